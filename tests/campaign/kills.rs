//! `kill -9` at any moment.

use std::time::Instant;

use crate::rig::process::{Desk, Signal};
use crate::rig::pulse::Pulse;
use crate::rig::xvfb::Xvfb;
use crate::{CODECS, assert_plays_but_for, some_time};

const KILLS: usize = 200;
const AT_ONCE: usize = 3;
/// Frames are written before the header that counts them, which follows within 0.3 s.
/// After a kill between the two, a player may stop short of them.
const UNCOUNTED: u64 = 10;

#[test]
fn two_hundred_kills_each_cost_under_a_second() {
    let (xvfb, pulse) = (Xvfb::new(320, 200), Pulse::new());
    pulse.play_tone("speakers", 437);
    let kill = |number: usize| {
        let desk: Desk = pulse.serve(xvfb.desk());
        let source = ["--source demo --scale 50%", "--source x11"][number / CODECS.len() % 2];
        let sound = ["", "--audio"][number / CODECS.len() / 2 % 2];
        let recorder = desk.record(&format!(
            "-o out.avi {source} {sound} --codec {}",
            CODECS[number % CODECS.len()]
        ));
        let start = Instant::now();
        std::thread::sleep(some_time(number, 2500));
        let lived = start.elapsed().as_secs_f64();
        recorder.stop(Signal::SIGKILL);
        assert_eq!(desk.files(), ["out.avi"]);
        assert_eq!(desk.info("out.avi")["complete"], false);
        lived - assert_plays_but_for(&desk, "out.avi", UNCOUNTED)
    };
    let worst = std::thread::scope(|scope| {
        let worker = |first| {
            scope.spawn(move || {
                (first..KILLS)
                    .step_by(AT_ONCE)
                    .map(kill)
                    .fold(0.0, f64::max)
            })
        };
        let workers: Vec<_> = (0..AT_ONCE).map(worker).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap())
            .fold(0.0, f64::max)
    });
    println!("the most that a kill cost was {worst:.2} s");
    assert!(worst < 1.0);
}
