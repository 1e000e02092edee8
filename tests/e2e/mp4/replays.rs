//! `[replay] format`

use super::{bars, bars_in};
use crate::rig::daemon::CONFIG;
use crate::rig::ffmpeg::Ffmpeg;
use crate::rig::process::Desk;
use crate::rig::pulse::Pulse;
use crate::rig::xvfb::Xvfb;

const SETTINGS: &str = "[capture]\ncursor = false\n[record]\ncodec = 'tiles'\n";
const REPLAY: &str = "[replay]\nlength = '1m'\ndirectory = '~/replays'\n";

fn wait_for_replay(desk: &Desk, seconds: f64) -> f64 {
    let held = |status: &serde_json::Value| status["replay"].as_f64().unwrap_or(0.0);
    held(&desk.status_when("the replay to fill", |status| held(status) >= seconds))
}

#[test]
fn a_replay_is_saved_in_the_format_of_the_config() {
    let pulse = Pulse::new();
    for (ffmpeg, keys, extension, codecs) in [
        (Ffmpeg::Debian, "format = 'mp4'", ".mp4", ["h264", "aac"]),
        (
            Ffmpeg::Current,
            "format = 'MKV'\nencoder = 'libvpx-vp9'",
            ".mkv",
            ["vp9", "aac"],
        ),
    ] {
        let xvfb = Xvfb::showing(&bars(0));
        let config = format!("{SETTINGS}audio = true\n{REPLAY}{keys}");
        let desk = ffmpeg.serve(pulse.serve(xvfb.desk().home(&config)));
        let _daemon = desk.daemon();
        wait_for_replay(&desk, 0.1);
        xvfb.draw(0, 0, &bars(1));
        let seconds = wait_for_replay(&desk, wait_for_replay(&desk, 0.1) + 1.0);
        let path = desk.ctl("save-replay");

        assert!(path.ends_with(extension), "{path}");
        assert_eq!(desk.files_in("replays").len(), 1);
        assert_eq!(desk.entries(&path, "stream=codec_name"), codecs);
        assert!(desk.probe(&path).duration > seconds - 0.05);
        let frames = desk.frames(&path);
        assert_eq!(bars_in(&frames[0]), Some(0));
        assert_eq!(bars_in(&frames[frames.len() - 1]), Some(1));
    }
}

#[test]
fn a_replay_that_cannot_be_converted_stays_as_an_avi_and_doctor_says_why() {
    let xvfb = Xvfb::showing(&bars(0));
    let config = format!("{SETTINGS}{REPLAY}format = 'mp4'\nencoder = 'nothing'");
    let desk = xvfb.desk().home(&config);
    let _daemon = desk.daemon();
    wait_for_replay(&desk, 0.1);
    let cause = "no video encoder named nothing";
    (desk.run("deskreel ctl save-replay")).failed(1, &[".avi, but cannot convert", cause]);
    let [saved] = &desk.files_in("replays")[..] else {
        panic!("{:?}", desk.files_in("replays"));
    };
    assert_eq!(desk.last_frame(&format!("replays/{saved}")), bars(0));
    assert!(desk.finding("ffmpeg").contains(cause));
}

#[test]
fn keys_that_do_not_apply_are_refused() {
    let desk = Desk::new().home("");
    for (keys, words) in [
        ("format = 'mp4'\ncodec = 'zmbv'", "for the format avi"),
        ("encoder = 'libx264'", "for the formats mp4"),
        ("format = 'mp3'", "did you mean \"mp4\""),
    ] {
        desk.write(CONFIG, format!("{REPLAY}{keys}"));
        let checked = desk.run("deskreel daemon --check");
        assert!(
            checked.code != Some(0) && checked.stderr.contains(words),
            "{checked:?}"
        );
    }
}
