//! Runs the target of `src/fuzzing.rs` that `TARGET` names, from its seeds in `CORPUS`.
//! Only `scripts/fuzz` can build it.
#![no_main]

use std::sync::OnceLock;

static TARGET: OnceLock<fn(&[u8])> = OnceLock::new();

fn choose() {
    let [wanted, corpus] = ["TARGET", "CORPUS"].map(|name| std::env::var(name).expect(name));
    let mut targets = deskreel::fuzzing::TARGETS.into_iter();
    let (_, target, seeds) = targets
        .find(|(name, ..)| *name == wanted)
        .expect("no such target");
    for (number, seed) in seeds().into_iter().enumerate() {
        std::fs::write(format!("{corpus}/seed-{number}"), seed).expect("cannot write a seed");
    }
    TARGET.get_or_init(|| target);
}

libfuzzer_sys::fuzz_target!(init: choose(), |input: &[u8]| TARGET.wait()(input));
