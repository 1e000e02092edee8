//! However a recording ends, its file plays.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::playing::assert_plays_to_the_end;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Process, Signal};
use crate::rig::xvfb::Xvfb;

#[test]
fn killed_recording_of_a_still_screen_plays_to_the_last_second() {
    let picture = Image::pattern(320, 200, 0);
    let xvfb = Xvfb::showing(&picture);
    let desk = xvfb.desk();
    let recorder = desk.record("-o out.avi --no-cursor");
    let start = Instant::now();
    desk.let_grow("out.avi", 2.0);
    sleep(Duration::from_millis(150));
    let lived = start.elapsed().as_secs_f64();
    recorder.stop(Signal::SIGKILL);

    assert!(desk.probe("out.avi").duration > lived - 1.0);
    assert_plays_to_the_end(&desk, "out.avi", &picture, 34.0);
    assert_eq!(desk.info("out.avi")["complete"], false);
}

#[test]
fn busy_recording_killed_at_any_moment_plays_as_it_is() {
    for (millis, codec) in [
        (0, "mjpeg"),
        (37, "raw"),
        (410, "mjpeg"),
        (1333, "raw"),
        (1777, "mjpeg"),
    ] {
        let desk = Desk::new();
        let recorder = desk.record(&format!("--source demo -o out.avi --codec {codec}"));
        sleep(Duration::from_millis(millis));
        recorder.stop(Signal::SIGKILL);

        desk.assert_decodes("out.avi");
        let duration = desk.probe("out.avi").duration;
        assert!(duration > 0.0 && duration > millis as f64 / 1000.0 - 1.0);
        assert!(desk.gstreamer("out.avi").last_time > duration - 0.1);
        assert_eq!(desk.files(), ["out.avi"]);
    }
}

#[test]
fn each_signal_finishes_the_file_even_when_the_display_is_frozen() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let xvfb = Xvfb::new(64, 48);
        let desk = xvfb.desk();
        let recorder = desk.record("-o out.avi");
        xvfb.server.signal(Signal::SIGSTOP);
        desk.let_grow("out.avi", 0.5);
        recorder.stop(signal).ok();
        assert_eq!(desk.info("out.avi")["complete"], true);
        desk.assert_decodes("out.avi");
    }
}

#[test]
fn a_full_disk_leaves_a_valid_file() {
    let record = "$DESKREEL record --source demo";
    let small_disk = format!(
        "mkdir disk; unshare -rm sh -c 'mount -t tmpfs -o size=700k none disk && \
         {record} -o disk/out.avi; code=$?; cp disk/out.avi .; exit $code'"
    );
    let in_tiles = small_disk.replace("demo", "demo --codec tiles --fps 120 --scale 30%");
    let size_limit = format!("ulimit -f 700; {record} -o out.avi");
    for (script, cause) in [
        (small_disk, "No space left"),
        (in_tiles, "No space left"),
        (size_limit, "File too large"),
    ] {
        let desk = Desk::new();
        desk.shell(&script)
            .failed(1, &[cause, "plays up to that point"]);
        desk.assert_decodes("out.avi");
        let (probe, info) = (desk.probe("out.avi"), desk.info("out.avi"));
        assert!(probe.packets.len() > 5);
        assert_eq!(info["stored_frames"], probe.packets.len());
        assert!((info["duration"].as_f64().unwrap() - probe.duration).abs() < 0.001);
    }
}

#[test]
fn a_disk_too_small_for_one_frame_leaves_no_file() {
    let desk = Desk::new();
    let script = "ulimit -f 100; $DESKREEL record --source demo --codec raw -o out.avi";
    desk.shell(script).failed(1, &["File too large"]);
    assert_eq!(desk.files(), [""; 0]);
}

#[test]
fn a_lost_display_leaves_a_complete_file() {
    let picture = Image::pattern(160, 120, 0);
    let xvfb = Xvfb::showing(&picture);
    let desk = xvfb.desk();
    let recorder = desk.record("-o out.avi --codec raw --no-cursor");
    desk.let_grow("out.avi", 0.5);
    drop(xvfb);
    recorder
        .wait()
        .failed(1, &["lost the display", "out.avi plays"]);
    assert_eq!(desk.info("out.avi")["complete"], true);
    assert_eq!(desk.last_frame("out.avi"), picture);
}

#[test]
fn a_pipe_whose_reader_leaves_is_a_quiet_end() {
    let finished = Desk::new()
        .shell("$DESKREEL record --source demo -o - | head -c 4")
        .ok();
    assert_eq!(finished.text(), "RIFF");
    assert!(!finished.stderr.contains("error"), "{}", finished.stderr);
}

#[test]
fn a_pipe_whose_reader_sleeps_does_not_outlast_a_signal() {
    let desk = Desk::new();
    let mut recorder =
        Process::start_piped(&mut desk.command("deskreel record --source demo -o - --codec raw"));
    recorder.wait_to_say("Recording");
    recorder
        .stop(Signal::SIGTERM)
        .failed(1, &["reader takes nothing"]);
}

#[test]
fn a_running_recording_is_not_replaced_and_says_when_it_is_deleted() {
    let desk = Desk::new();
    let recorder = desk.record("--source demo -o out.avi");
    desk.run("deskreel record --source demo -o out.avi --force")
        .failed(1, &["being written"]);
    std::fs::remove_file(desk.path("out.avi")).unwrap();
    assert_eq!(recorder.wait().failed(1, &["was deleted"]).text(), "");
}
