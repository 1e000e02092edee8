//! Drives the machine through random commands, locks, reloads, crashes, stalls and failures.
//!
//! The `world` makes the moves, and its `threads` carry out the machine's effects. The
//! `witness` follows the commands on its own, and holds the gates and the answers to what the user
//! was promised. The `disk` does the same for every deletion. A failure names its seed.

mod disk;
mod threads;
mod witness;
mod world;

use std::collections::BTreeMap;

use world::World;

const SEEDS: u64 = 500;
const MOVES: usize = 2000;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31) % limit
    }

    fn one_in(&mut self, times: u64) -> bool {
        self.below(times) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize].clone()
    }
}

/// How often each situation that a promise is about has come up.
type Seen = BTreeMap<&'static str, u64>;

fn note(seen: &mut Seen, situation: &'static str) {
    *seen.entry(situation).or_default() += 1;
}

#[test]
fn a_million_random_moves_break_no_promise() {
    let (mut seen, configs) = (Seen::new(), world::configs());
    for seed in 0..SEEDS {
        let run = std::panic::AssertUnwindSafe(|| {
            let mut world = World::new(seed, &configs, &mut seen);
            for _ in 0..MOVES {
                world.make_a_move();
            }
            world.recover();
        });
        assert!(std::panic::catch_unwind(run).is_ok(), "with seed {seed}");
    }
    // A promise that was never put to the test would prove nothing.
    for situation in [
        "a task captures",
        "a pause while a task's thread is busy",
        "a lock while a task's thread is busy",
        "a broadcast starts in a pause",
        "a start fails in a pause",
        "a crash in a pause",
        "a crash after a stop",
        "a start in a lock that D-Bus does not tell of",
        "a window closes",
        "a screenshot",
        "a reload changes the masks",
        "a reload finds no file",
        "a start finds no file, and had masks",
        "a reload changes the link",
        "a quick answer while something hangs",
        "a deletion for age",
        "a deletion for size",
        "a deletion for room",
        "a deletion that frees nothing",
        "a deletion that a reload calls off",
        "room that is out of reach",
        "an ambiguous rule spares a file",
    ] {
        let times = seen.get(situation).copied().unwrap_or_default();
        assert!(times >= 20, "{situation}: {times} times in {seen:#?}");
    }
}
