//! The files in recordings/, which the released binary wrote.

use std::fs::File;
use std::time::{Duration, SystemTime};

use serde_json::Value;

use super::{fixture, fixture_text};
use crate::control::DEMO;
use crate::rig::daemon::CONFIG;
use crate::rig::image::Image;
use crate::rig::process::Desk;
use crate::rig::pulse::{RATE, amplitude};
use crate::rig::wait_until;

pub const SEGMENTS: [&str; 2] = [
    "deskreel-2026-12-24_23-57-06+0530.avi",
    "deskreel-2026-12-24_23-57-12+0530.avi",
];
const REPLAY: &str = "replay-2026-12-24_23-57-14.avi";
const CRASHED: &str = "crashed/deskreel-2026-12-24_23-57-14+0530.avi";

/// A home with a copy of the recordings, in another time zone than they were made in.
pub fn desk_with_recordings() -> Desk {
    let desk = Desk::new().home("").with("TZ", "UTC");
    let mut copy = desk.command("cp -r");
    crate::rig::process::run(copy.arg(fixture("recordings/.")).arg(".")).ok();
    desk
}

/// Dates the file at `name` this many days back.
pub fn set_age(desk: &Desk, name: &str, days: u32) {
    let then = SystemTime::now() - days * Duration::from_secs(24 * 60 * 60);
    let file = File::open(desk.path(name)).unwrap();
    file.set_modified(then).unwrap();
}

/// Whether `now` says all that `released` does. An object may have gained fields.
pub fn says_the_same(now: &Value, released: &Value) -> bool {
    match (now, released) {
        (Value::Object(now), Value::Object(released)) => released
            .iter()
            .all(|(name, old)| now.get(name).is_some_and(|new| says_the_same(new, old))),
        (Value::Array(now), Value::Array(released)) => {
            let mut pairs = now.iter().zip(released);
            now.len() == released.len() && pairs.all(|(new, old)| says_the_same(new, old))
        }
        (Value::Number(now), Value::Number(released)) => now.as_f64() == released.as_f64(),
        _ => now == released,
    }
}

/// Runs each command of a file in answers/, and compares its output with the one noted there.
fn assert_answers(name: &str) {
    let desk = desk_with_recordings();
    let transcript = fixture_text(&format!("answers/{name}"));
    let mut made_by = "";
    for entry in transcript.strip_prefix("$ ").unwrap().split("\n$ ") {
        let (line, released) = entry.split_once('\n').unwrap_or((entry, ""));
        if let Some(line) = line.strip_suffix(" >/dev/null") {
            desk.run(line).ok();
            made_by = line;
            continue;
        }
        let now = desk.run(line).ok();
        let is_same = match serde_json::from_str(released) {
            Ok(released) => says_the_same(&now.json(), &released),
            Err(_) => now.text().trim() == released.trim(),
        };
        let now = now.text();
        assert!(is_same, "{made_by}\n{line}\nwas {released}\nis {now}");
    }
}

#[test]
fn info_and_the_list_of_spans_say_what_they_said() {
    assert_answers("info.txt");
}

#[test]
fn lossless_pictures_keep_their_digests() {
    assert_answers("stills.txt");
}

#[test]
fn cuts_by_offset_and_by_time_of_day_hold_the_same_frames() {
    assert_answers("cuts.txt");
}

#[test]
fn repair_recovers_the_same_frames() {
    assert_answers("repairs.txt");
}

#[test]
fn our_pictures_are_those_that_ffmpeg_decodes() {
    let desk = desk_with_recordings();
    let names = desk.files().into_iter();
    let names: Vec<_> = names.filter(|name| name.ends_with(".avi")).collect();
    assert!(names.len() >= 20, "{names:?}");
    for name in names {
        let info = desk.info(&name);
        let last_slot = info["frames"].as_f64().unwrap() - 1.0;
        let seconds = (last_slot + 0.5) / info["fps"].as_f64().unwrap();
        let line = format!("deskreel clip {name} --at {seconds}s -o -");
        let png = desk.run(&line).ok().stdout;
        let ours = image::load_from_memory(&png).unwrap().into_rgb8();
        let ours = Image::from_rgb(ours.width() as usize, ours.height() as usize, &ours);
        // Decoders differ in how they enlarge a JPEG's colour, and widen five bits to eight.
        let least = match (info["codec"].as_str(), info["bits_per_pixel"].as_u64()) {
            (Some("mjpeg"), _) => 28.0,
            (_, Some(16)) => 48.0,
            _ => f64::INFINITY,
        };
        let decibels = ours.psnr(&desk.last_frame(&name));
        assert!(decibels >= least, "{name}: {decibels:.1} dB");
    }
}

#[test]
fn a_copy_of_the_sound_is_the_same_tone() {
    let desk = desk_with_recordings();
    let recorded = desk.sound("sound.avi");
    assert_eq!(recorded.len(), RATE * 4 / 10);
    assert!(amplitude(&recorded[RATE / 5..], 440) > 10_000.0);
    for command in ["clip", "repair"] {
        desk.run(&format!("deskreel {command} sound.avi -f -o copy.avi"))
            .ok();
        assert!(desk.sound("copy.avi") == recorded, "{command}");
    }
}

/// Decoders of Opus may round differently, so there is no digest of this.
#[test]
fn the_opus_of_tiles_is_the_same_tone_at_the_same_times() {
    let desk = desk_with_recordings();
    desk.run("deskreel clip tiles-opus.avi -o copy.avi").ok();
    let sound = desk.sound("copy.avi");
    assert_eq!(sound.len(), 2 * RATE);
    assert!(
        sound[RATE * 6 / 10..RATE * 14 / 10]
            .iter()
            .all(|it| *it == 0)
    );
    for n in (RATE / 10..RATE * 4 / 10).chain(RATE * 16 / 10..RATE * 19 / 10) {
        let played = 16_384.0 * (std::f64::consts::TAU * 440.0 * n as f64 / RATE as f64).sin();
        assert!((f64::from(sound[n]) - played).abs() < 900.0, "at {n}");
    }
}

#[test]
fn retention_deletes_old_segments_but_no_replay_and_no_renamed_segment() {
    let desk = desk_with_recordings();
    let renamed = "deskreel-2020-01-01_00-00-00+0530.avi";
    desk.write(&format!("archive/{renamed}"), desk.read("mjpeg-paused.avi"));
    for name in desk.files_in("archive") {
        set_age(&desk, &format!("archive/{name}"), 3);
    }
    let config = "[record]\ndirectory = '~/archive'\nkeep-for = '2d'";
    desk.write(CONFIG, format!("{DEMO}{config}"));
    let _daemon = desk.daemon();
    desk.ctl("start");
    let is_there = |name: &str| desk.path("archive").join(name).exists();
    wait_until("the segments to go", || !SEGMENTS.into_iter().any(is_there));
    assert!(is_there(REPLAY) && is_there(renamed));
}

#[test]
fn the_daemon_completes_a_segment_that_a_crash_left() {
    let desk = desk_with_recordings();
    let pictures = desk.frames(CRASHED);
    desk.write(CONFIG, format!("{DEMO}[record]\ndirectory = '~/crashed'"));
    let _daemon = desk.daemon();
    wait_until("the repair", || desk.info(CRASHED)["complete"] == true);
    assert_eq!(desk.frames(CRASHED), pictures);
}
