//! Whatever befalls either process or the disk, the file plays, at the right speed.

use std::time::{Duration, Instant};

use super::{NAMES, assert_ends_on, bars, bars_in, bars_in_mpv, open_video};
use crate::rig::browser::Browser;
use crate::rig::ffmpeg::Ffmpeg;
use crate::rig::firefox::Firefox;
use crate::rig::image::Image;
use crate::rig::process::{DESKREEL, Desk, Process, Signal};
use crate::rig::pulse::Pulse;
use crate::rig::tab::Tab;
use crate::rig::wait_until;
use crate::rig::xvfb::Xvfb;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Killed {
    Deskreel,
    Ffmpeg,
    Both,
}

#[test]
fn a_kill_of_either_process_or_both_costs_under_a_second() {
    let pulse = Pulse::new();
    let mut left = Vec::new();
    for (killed, ffmpeg, name, sound) in [
        (Killed::Deskreel, Ffmpeg::Debian, NAMES[0], ""),
        (Killed::Deskreel, Ffmpeg::Current, NAMES[2], "--audio"),
        (Killed::Ffmpeg, Ffmpeg::Current, NAMES[0], ""),
        (Killed::Ffmpeg, Ffmpeg::Debian, NAMES[2], "--audio"),
        (Killed::Both, Ffmpeg::Current, NAMES[0], "--audio"),
        (Killed::Both, Ffmpeg::Debian, NAMES[1], ""),
    ] {
        let what = format!("{killed:?} killed, {name} by {ffmpeg:?}");
        let xvfb = Xvfb::showing(&bars(0));
        let desk = ffmpeg.serve(pulse.serve(xvfb.desk()));
        let recorder = desk.record(&format!("-o {name} --no-cursor {sound}"));
        let start = Instant::now();
        desk.let_video_grow(name, 0.3);
        xvfb.draw(0, 0, &bars(1));
        desk.let_video_grow(name, 1.2);
        // Each at another moment between two writes.
        std::thread::sleep(Duration::from_millis(90) * left.len() as u32);
        let lived = start.elapsed().as_secs_f64();
        if killed == Killed::Both {
            // So that it cannot finish the file in between.
            recorder.signal(Signal::SIGSTOP);
        }
        if killed != Killed::Deskreel {
            recorder.signal_ffmpeg(Signal::SIGKILL);
        }
        match killed {
            Killed::Ffmpeg => {
                (recorder.wait()).failed(1, &["FFmpeg failed", "SIGKILL", "plays up to that point"])
            }
            _ => recorder.stop(Signal::SIGKILL),
        };

        assert_eq!(desk.files(), [name]);
        desk.assert_decodes(name);
        let (time, last) = desk.timed_frames(name).pop().unwrap();
        assert!(time > lived - 1.0, "{what}: {time} of {lived}");
        assert!(desk.probe(name).duration > time, "{what}");
        assert_eq!(bars_in(&last), Some(1), "{what}");
        assert_eq!(bars_in_mpv(&desk, name, time - 0.1), Some(1), "{what}");
        left.push((desk, name, time));
    }

    let in_browser = |tab: &mut dyn Tab| {
        for (desk, name, time) in &left {
            open_video(tab, desk, name);
            assert_ends_on(tab, 1);
            assert!(tab.eval("video.currentTime").as_f64().unwrap() >= *time);
        }
    };
    in_browser(&mut Browser::new(320, 200));
    in_browser(&mut Firefox::new(320, 200));
}

#[test]
fn at_a_low_rate_a_frame_reaches_the_file_before_the_next_one_is_due() {
    let (xvfb, pulse) = (Xvfb::showing(&bars(0)), Pulse::new());
    for ffmpeg in Ffmpeg::BOTH {
        for (name, sound) in [("a.mp4", ""), ("a.mp4", "--audio"), ("a.mkv", "")] {
            let desk = ffmpeg.serve(pulse.serve(xvfb.desk()));
            let recorder = desk.record(&format!("-o {name} --no-cursor --fps 0.01 {sound}"));
            wait_until("the file", || desk.files() == [name]);
            recorder.stop(Signal::SIGKILL);
            assert_eq!(bars_in(&desk.last_frame(name)), Some(0), "{name}");
            let kinds = desk.entries(name, "stream=codec_type");
            assert_eq!(kinds.contains(&"audio".to_owned()), !sound.is_empty());
        }
    }
}

#[test]
fn an_ffmpeg_that_is_killed_before_its_first_picture_is_not_blamed_on_the_size() {
    let desk = Desk::new();
    let recorder = desk.record("--source demo --region 64x48+0+0 --fps 0.01 -o a.webm");
    recorder.signal_ffmpeg(Signal::SIGKILL);
    let ended = recorder.wait().failed(1, &["it was killed"]);
    assert!(!ended.stderr.contains("--scale"), "{}", ended.stderr);
}

#[test]
fn a_slow_encoder_costs_counted_frames_and_gets_no_backlog() {
    // The pipe alone would hold 200 of the small frames, and holds none of the large ones.
    for (ffmpeg, width, height) in [(Ffmpeg::Current, 64, 36), (Ffmpeg::Debian, 1280, 720)] {
        // Four frames a second.
        let throttle = format!(
            "import sys, time\n\
             trial_size = bytes([0, 1, 0, 0] * 2)\n\
             is_trial = trial_size in sys.stdin.buffer.peek()[:80]\n\
             while data := sys.stdin.buffer.read({width} * {height} * 3 // 2 + 100):\n  \
             sys.stdout.buffer.write(data); sys.stdout.flush(); time.sleep(0 if is_trial else 0.25)"
        );
        let real = ffmpeg.directory().join("ffmpeg");
        let script = format!(
            "/usr/bin/python3 -c '{throttle}' | {} \"$@\"",
            real.display()
        );
        let desk = Desk::new().with_program("ffmpeg", &script);
        let options = format!("--source demo --scale {width}x{height} -d 3s -o out.webm");
        let said = desk.run(&format!("deskreel record {options}")).ok().stderr;
        let dropped = said.rsplit_once(" dropped").unwrap().0.rsplit(' ').next();
        let dropped: usize = dropped.unwrap().parse().unwrap();

        let probe = desk.probe("out.webm");
        assert!((probe.duration - 3.0).abs() < 0.002, "{probe:?}");
        let stored = probe.packets.len();
        assert!(stored < 26 && stored + dropped > 70, "{stored}: {said}");
        assert!(dropped < 90, "{said}");
    }
}

#[test]
fn an_ffmpeg_that_hangs_outlasts_neither_ctrl_c_nor_the_duration() {
    let desk = Desk::new();
    let [stopped, timed] = [("a.mp4", ""), ("b.mp4", "-d 8s")].map(|(name, duration)| {
        let recorder = desk.record(&format!("--source demo --fps 10 -o {name} {duration}"));
        desk.let_video_grow(name, 0.1);
        recorder.signal_ffmpeg(Signal::SIGSTOP);
        recorder
    });
    for (name, ended) in [
        ("a.mp4", stopped.stop(Signal::SIGINT)),
        ("b.mp4", timed.wait()),
    ] {
        ended.failed(1, &["has stalled", "plays up to that point"]);
        desk.assert_decodes(name);
        assert!(desk.probe(name).duration > 0.1);
    }
}

#[test]
fn a_full_disk_leaves_a_valid_file_or_none() {
    let xvfb = Xvfb::new(128, 96);
    for (name, kibibytes) in [("out.mp4", 120), ("out.webm", 50)] {
        let desk = xvfb.desk();
        let script = format!(
            "mount -t tmpfs -o size={kibibytes}k none disk && $DESKREEL record -o disk/{name}; \
             code=$?; cp disk/{name} .; exit $code"
        );
        std::fs::create_dir(desk.path("disk")).unwrap();
        let mut command = desk.command("unshare -rm sh -c");
        let command = command.arg(script).env("DESKREEL", DESKREEL);
        let mut recorder = Process::start(command);
        recorder.wait_to_say("Recording");
        let mut seed = 0;
        wait_until("the disk to fill", || {
            seed += 1;
            xvfb.draw(0, 0, &Image::noise(64, 48, seed));
            std::thread::sleep(Duration::from_millis(50));
            recorder.child.try_wait().unwrap().is_some()
        });
        (recorder.wait()).failed(1, &["No space left", "plays up to that point"]);
        desk.assert_decodes(name);
        assert!(desk.probe(name).packets.len() > 3);
    }

    let desk = Desk::new();
    desk.write("out.mp4", "mine");
    let script = "ulimit -f 10; $DESKREEL record --source demo --region 64x48+0+0 -fo out.mp4";
    desk.shell(script).failed(1, &["File too large"]);
    assert_eq!(desk.files(), ["out.mp4"]);
    assert_eq!(desk.read("out.mp4"), b"mine");
}
