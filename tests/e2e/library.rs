//! The public Rust API.

use deskreel::{Codec, Screen};

use crate::rig::process::Desk;

#[test]
fn a_recorder_completes_its_file_when_stopped_or_dropped_and_replaces_none() {
    let (desk, screen) = (Desk::new(), Screen::demo());
    let stopped = screen
        .record(desk.path("zmbv.avi"), Codec::Zmbv, 10)
        .unwrap();
    let dropped = screen
        .record(desk.path("mjpeg.avi"), Codec::Mjpeg, 10)
        .unwrap();
    screen.screenshot(desk.path("shot.webp")).unwrap();
    stopped.stop().unwrap();
    drop(dropped);
    for codec in ["zmbv", "mjpeg"] {
        let name = format!("{codec}.avi");
        assert!(desk.probe(&name).codec == codec && desk.info(&name)["complete"] == true);
    }
    assert_eq!(desk.probe("shot.webp").width, 1280);

    let refusal = screen
        .record(desk.path("zmbv.avi"), Codec::Zmbv, 10)
        .unwrap_err();
    assert!(refusal.to_string().contains("already exists"));
    assert!(screen.record(desk.path("new.avi"), Codec::Zmbv, 0).is_err());
}
