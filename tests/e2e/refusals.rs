//! Bad calls get a clear answer, and leave nothing behind.

use crate::rig::process::{Desk, Signal};
use crate::rig::xvfb::Xvfb;

#[test]
fn bad_recordings_are_refused_with_the_cause_and_no_file() {
    let xvfb = Xvfb::new(640, 480);
    let desk = xvfb.desk();
    for (options, code, words) in [
        (
            "--monitor HDMI-9",
            1,
            "only screen (0); see \"deskreel monitors\"",
        ),
        ("--monitor 1", 1, "no monitor \"1\""),
        (
            "--region 200x100+500+0",
            1,
            "200x100+500+0 reaches past the desktop (640x480)",
        ),
        ("--region 10x10-1+0", 1, "reaches past"),
        ("--region 16385x10+0+0", 2, "from 1 to 16384"),
        ("--region 10x10+0+0 --monitor all", 2, "cannot be used with"),
        ("--window 0x7654321", 1, "no window 0x7654321"),
        ("--window active", 1, "no window is active"),
        ("--fps 0", 2, "from 1/3600 to 240"),
        ("--duration 0s", 2, "longer than zero"),
        ("--quality 101", 2, "from 1 to 100"),
        ("--pixel-format rgb32", 2, "only rgb24, gray8"),
        ("--codec raw --quality 50", 2, "takes no --quality"),
        ("-o missing/out.avi", 1, "create its directory"),
        (
            "-o /proc/version/out.avi",
            1,
            "cannot create /proc/version/out.avi",
        ),
        ("-o .", 1, "is a directory"),
        ("-o out.mov", 2, "name it out.mp4"),
    ] {
        let refused = desk
            .run(&format!("deskreel record {options}"))
            .failed(code, &[words]);
        assert_eq!((refused.text(), desk.files()), (String::new(), Vec::new()));
    }
}

#[test]
fn without_a_display_the_demo_is_offered_but_not_chosen() {
    let desk = Desk::new();
    desk.run("deskreel record")
        .failed(1, &["DISPLAY is not set", "--source demo"]);
    let desk = desk.with("DISPLAY", "nonsense");
    desk.run("deskreel record")
        .failed(1, &["cannot open display nonsense"]);
    assert_eq!(desk.files(), [""; 0]);
}

#[test]
fn displays_that_cannot_be_recorded_say_why() {
    let (wide, indexed, frozen) = (
        Xvfb::new(16400, 8),
        Xvfb::with(64, 64, 8, ""),
        Xvfb::new(64, 64),
    );
    frozen.server.signal(Signal::SIGSTOP);
    let elsewhere = frozen.desk();
    let listing = elsewhere.start("deskreel monitors");
    for (xvfb, words) in [
        (&wide, "limit of 16384"),
        (&indexed, "depth 8"),
        (&frozen, "not frozen"),
    ] {
        let desk = xvfb.desk();
        desk.run("deskreel record").failed(1, &[words]);
        assert_eq!(desk.files(), [""; 0]);
    }
    listing.wait().failed(1, &["not frozen"]);
}

#[test]
fn a_file_is_replaced_only_by_force_and_only_by_a_recording_that_started() {
    let desk = Desk::new();
    desk.write("out.avi", "precious");
    desk.run("deskreel record --source demo -o out.avi")
        .failed(1, &["exists", "--force"]);
    desk.run("deskreel record -o out.avi --force")
        .failed(1, &["DISPLAY"]);
    assert_eq!(desk.read("out.avi"), b"precious");
    desk.run("deskreel record --source demo -o out.avi --force -d 0.1s")
        .ok();
    assert_eq!(desk.info("out.avi")["frames"], 3);
}
