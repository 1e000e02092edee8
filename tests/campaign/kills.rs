//! `kill -9` of a recording at any moment.

use std::thread::sleep;
use std::time::Instant;

use crate::rig::ffmpeg::Ffmpeg;
use crate::rig::history::now;
use crate::rig::process::{Desk, Signal};
use crate::rig::pulse::Pulse;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;
use crate::{CODECS, assert_plays, assert_plays_but_for, end_of, some_time};

const AT_ONCE: usize = 3;
/// Frames are written before the header that counts them, which follows within 0.3 s.
/// After a kill between the two, a player may stop short of them.
const UNCOUNTED: u64 = 10;
/// A busy screen, and a still one.
const SOURCES: [&str; 2] = ["--source demo --scale 50%", "--source x11"];

/// Calls `kill` with each number below `kills`, for the seconds that it has cost.
fn assert_each_costs_under_a_second(kills: usize, kill: impl Fn(usize) -> f64 + Sync) {
    let worst_from = |first| {
        (first..kills)
            .step_by(AT_ONCE)
            .map(&kill)
            .fold(0.0, f64::max)
    };
    let worst = std::thread::scope(|scope| {
        let workers =
            Vec::from_iter((0..AT_ONCE).map(|first| scope.spawn(move || worst_from(first))));
        let results = workers.into_iter().map(|worker| worker.join().unwrap());
        results.fold(0.0, f64::max)
    });
    println!("the most that one of {kills} kills cost was {worst:.2} s");
    assert!(worst < 1.0);
}

/// A still screen, and a tone.
fn screen_and_sound() -> (Xvfb, Pulse) {
    let (xvfb, pulse) = (Xvfb::new(320, 200), Pulse::new());
    pulse.play_tone("speakers", 437);
    (xvfb, pulse)
}

/// One of `choices`, by the lowest digit of `number` in that base, which is then taken off.
fn pick<T: Copy, const N: usize>(number: &mut usize, choices: [T; N]) -> T {
    let choice = choices[*number % N];
    *number /= N;
    choice
}

#[test]
fn a_recording_to_avi_plays_as_it_is() {
    let (xvfb, pulse) = screen_and_sound();
    assert_each_costs_under_a_second(400, |number| {
        let desk: Desk = pulse.serve(xvfb.desk());
        let digits = &mut { number };
        let (codec, source) = (pick(digits, CODECS), pick(digits, SOURCES));
        let sound = pick(digits, ["", "--audio"]);
        let recorder = desk.record(&format!("-o out.avi {source} {sound} --codec {codec}"));
        let start = Instant::now();
        sleep(some_time(number, 2500));
        let lived = start.elapsed().as_secs_f64();
        recorder.stop(Signal::SIGKILL);
        assert_eq!(desk.files(), ["out.avi"]);
        assert_eq!(desk.info("out.avi")["complete"], false);
        lived - assert_plays_but_for(&desk, "out.avi", UNCOUNTED)
    });
}

#[test]
fn a_recording_through_ffmpeg_plays_whichever_process_is_killed() {
    let (xvfb, pulse) = screen_and_sound();
    assert_each_costs_under_a_second(200, |number| {
        let digits = &mut { number };
        let name = pick(digits, ["out.mp4", "out.mkv", "out.mp4", "out.webm"]);
        let (kills_ours, kills_ffmpeg) = pick(digits, [(true, false), (false, true), (true, true)]);
        let source = pick(digits, ["--source demo --scale 20%", "--source x11"]);
        let sound = pick(digits, ["", "--audio"]);
        let desk = pick(digits, Ffmpeg::BOTH).serve(pulse.serve(xvfb.desk()));
        let recorder = desk.record(&format!("-o {name} {source} {sound}"));
        let start = Instant::now();
        sleep(some_time(number, 2500));
        let lived = start.elapsed().as_secs_f64();
        if kills_ours {
            // So that it cannot finish the file in between.
            recorder.signal(Signal::SIGSTOP);
        }
        if kills_ffmpeg {
            recorder.signal_ffmpeg(Signal::SIGKILL);
        }
        match kills_ours {
            true => recorder.stop(Signal::SIGKILL),
            false => (recorder.wait()).failed(1, &["FFmpeg failed", "plays up to that point"]),
        };
        assert_eq!(desk.files(), [name], "kill {number}");
        desk.assert_decodes(name);
        let times = desk.entries(name, "packet=pts_time -select_streams v");
        lived - times.last().unwrap().parse::<f64>().unwrap()
    });
}

#[test]
fn the_next_daemon_completes_what_a_killed_one_left() {
    let (xvfb, pulse) = screen_and_sound();
    assert_each_costs_under_a_second(100, |number| {
        let digits = &mut { number };
        let codec = pick(digits, ["tiles", "zmbv", "tiles", "mjpeg"]);
        let source = pick(digits, ["source = 'demo'\nscale = '25%'", "source = 'x11'"]);
        let has_sound = pick(digits, [false, true]);
        let desk = pulse.serve(xvfb.desk()).home(&format!(
            "[capture]\n{source}\n[record]\ncodec = '{codec}'\naudio = {has_sound}\nsegment = '1s'\n\
            [replay]\nlength = '5s'\n[history]\ntitles = true\n"
        ));
        let daemon = desk.daemon();
        desk.ctl("start");
        sleep(some_time(number, 2500));
        let killed = now();
        daemon.stop(Signal::SIGKILL);
        let left = desk.segments();
        for name in &left {
            assert_plays_but_for(&desk, name, UNCOUNTED);
        }

        let daemon = desk.daemon();
        let is_complete = |name: &String| desk.info(name)["complete"] == true;
        wait_until("the repair", || left.iter().all(is_complete));
        daemon.stop(Signal::SIGTERM).ok();
        assert_eq!(desk.segments(), left);
        let last = left.last().unwrap();
        assert_plays(&desk, last);
        (killed - end_of(&desk, last)) as f64 / 1e3
    });
}
