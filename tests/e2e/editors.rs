//! MLT, the engine of Kdenlive and Shotcut, shows each change when it happened.

use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::xvfb::Xvfb;

const SHADES: [u8; 3] = [30, 130, 230];

/// When the picture changes, in seconds.
fn changes(desk: &Desk, name: &str) -> Vec<f64> {
    let mut frames = desk.timed_frames(name);
    frames.dedup_by_key(|(_, frame)| frame.at(frame.width / 2, frame.height / 2)[1] / 85);
    frames[1..].iter().map(|(time, _)| *time).collect()
}

#[test]
fn melt_shows_no_change_early() {
    let xvfb = Xvfb::showing(&Image::flat(96, 64, [SHADES[0]; 3]));
    let config = "[capture]\ncursor = false\n[replay]\nlength = '1m'";
    let desk = xvfb.desk().home(config);
    let _daemon = desk.daemon();
    let recorders = [
        "-o default.avi",
        "-o zmbv.avi --codec zmbv",
        "-o tiles.avi --codec tiles",
        "-o slow.avi --fps 5",
        "-o direct.mp4",
    ]
    .map(|options| desk.record(&format!("--no-cursor {options}")));
    for shade in &SHADES[1..] {
        desk.let_grow("default.avi", 1.5);
        xvfb.draw(0, 0, &Image::flat(96, 64, [*shade; 3]));
    }
    desk.let_grow("default.avi", 1.0);
    let replay = desk.ctl("save-replay");
    for recorder in recorders {
        recorder.stop(Signal::SIGINT).ok();
    }
    desk.run("deskreel clip tiles.avi -o of-tiles.avi").ok();
    desk.run("deskreel clip default.avi --from 0.3 -o cut.avi")
        .ok();

    let recorded = ["default.avi", "zmbv.avi", "slow.avi", "direct.mp4"];
    for name in recorded.iter().chain(&["of-tiles.avi", "cut.avi", &replay]) {
        // By itself it would take an MP4's mean rate for that of the project.
        let rate = match name.ends_with("mp4") {
            true => "frame_rate_num=30 frame_rate_den=1",
            false => "",
        };
        desk.run(&format!(
            "melt {name} -consumer avformat:out.mkv vcodec=ffv1 {rate}"
        ))
        .ok();
        let (stored, shown) = (changes(&desk, name), changes(&desk, "out.mkv"));
        assert_eq!((stored.len(), shown.len()), (2, 2), "{name}");
        for (stored, shown) in stored.iter().zip(shown) {
            assert!((stored - shown).abs() < 0.25, "{name}: {stored} at {shown}");
        }
    }
}
