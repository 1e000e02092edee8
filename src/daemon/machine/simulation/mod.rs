//! Drives the machine through random commands, locks, reloads, crashes, stalls and failures.
//!
//! `simulator` makes the random moves, and `threads` carries out the machine's effects.
//! `expectations` works out from the commands alone what the user was promised, and checks the
//! gates and the answers against that. `disk` does the same for every deletion. A failure names
//! its seed.

mod coverage;
mod disk;
mod expectations;
mod process;
mod random;
mod simulator;
mod threads;

use coverage::Coverage;
use simulator::Simulator;

const SEEDS: u64 = 500;
const MOVES: usize = 2000;

#[test]
fn a_million_random_moves_break_no_promise() {
    let mut coverage = Coverage::new();
    let configs = simulator::configs();
    for seed in 0..SEEDS {
        let run = std::panic::AssertUnwindSafe(|| {
            let mut simulator = Simulator::new(seed, &configs, &mut coverage);
            for _ in 0..MOVES {
                simulator.random_move();
            }
            simulator.recover();
        });
        assert!(std::panic::catch_unwind(run).is_ok(), "with seed {seed}");
    }
    // The checks prove nothing about a situation that never came up.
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
        "a request ends a scrolling screenshot",
        "a quit ends a scrolling screenshot",
        "a closed gate ends a scrolling screenshot",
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
        let times = coverage.get(situation).copied().unwrap_or_default();
        assert!(times >= 20, "{situation}: {times} times in {coverage:#?}");
    }
}
