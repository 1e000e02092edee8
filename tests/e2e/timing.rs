//! Playing time is clock time, whatever stalls.

use std::io::Read;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::rig::image::Image;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::xvfb::Xvfb;

const STALL: Duration = Duration::from_millis(1500);

#[test]
fn a_duration_is_exact_at_a_fractional_rate() {
    let desk = Desk::new();
    desk.run("deskreel record --source demo -o out.avi -d 1.001s --fps 30000/1001")
        .ok();
    let probe = desk.probe("out.avi");
    assert_eq!((probe.duration, probe.slots().last()), (1.001, Some(&29)));
}

#[test]
fn a_duration_shorter_than_a_frame_ends_on_time() {
    let desk = Desk::new();
    desk.run("deskreel record --source demo -o out.avi -d 0.2s --fps 1/3600")
        .ok();
    assert_eq!(desk.info("out.avi")["frames"], 1);
}

#[test]
fn a_stalled_recorder_or_server_loses_frames_but_no_time() {
    for stall_server in [false, true] {
        let xvfb = Xvfb::showing(&Image::pattern(160, 120, 0));
        let desk = xvfb.desk();
        let before_start = Instant::now();
        let recorder = desk.record("-o out.avi --fps 20 --codec raw");
        let after_start = Instant::now();
        let victim = if stall_server {
            &xvfb.server
        } else {
            &recorder
        };
        victim.signal(Signal::SIGSTOP);
        sleep(STALL);
        victim.signal(Signal::SIGCONT);
        let earliest_change = after_start.elapsed().as_secs_f64();
        xvfb.draw(0, 0, &Image::pattern(160, 120, 1));
        desk.let_grow("out.avi", 2.5);

        let shortest = after_start.elapsed().as_secs_f64();
        recorder.stop(Signal::SIGINT).ok();
        let (longest, probe) = (before_start.elapsed().as_secs_f64(), desk.probe("out.avi"));
        assert!(
            (shortest - 0.05..longest + 0.05).contains(&probe.duration),
            "{probe:?}"
        );
        let change = probe.slots()[1] as f64 / 20.0;
        assert!(
            change > earliest_change - 0.11 && change < shortest,
            "{probe:?}"
        );
    }
}

#[test]
fn a_slow_output_costs_counted_frames_but_no_time() {
    let desk = Desk::new();
    let line =
        "deskreel record --source demo -o - --refresh 5s -d 2s --codec raw --region 320x180+0+0";
    let mut recorder = Process::start_piped(&mut desk.command(line));
    recorder.wait_to_say("Recording");
    sleep(STALL);
    let mut bytes = Vec::new();
    recorder
        .child
        .stdout
        .take()
        .unwrap()
        .read_to_end(&mut bytes)
        .unwrap();
    assert!(!recorder.wait().ok().stderr.contains(" 0 dropped"));

    desk.write("out.avi", bytes);
    let slots = desk.probe("out.avi").slots();
    assert!(slots.len() < 50 && slots.last() == Some(&59), "{slots:?}");
}
