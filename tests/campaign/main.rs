//! The fault campaign, which `scripts/campaign` and `scripts/power-cuts` run. Each fault must end in
//! a file that plays, and a message that is true.

#[path = "../rig/mod.rs"]
mod rig;

mod disks;
mod displays;
mod guest;
mod history_kills;
mod kills;
mod power_cuts;
mod viewers;

use std::time::Duration;

use rig::process::Desk;

/// What to record with.
const CODECS: [&str; 6] = [
    "mjpeg",
    "zmbv",
    "tiles",
    "tiles --video-areas jpeg",
    "raw",
    "mjpeg --max-size 8KB --refresh 0.3s",
];

/// The same time below `millis` for the same `number`, on every run.
fn some_time(number: usize, millis: u64) -> Duration {
    let mixed = (number as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    Duration::from_micros((mixed >> 20) % (millis * 1000))
}

/// The time of day at which a recording ends, in milliseconds.
fn end_of(desk: &Desk, name: &str) -> i64 {
    let info = desk.info(name);
    rig::history::millis(&info["start"]) + (1e3 * info["duration"].as_f64().unwrap()) as i64
}

/// Asserts that all of a file decodes as it is, that `info` agrees with it, and
/// that `repair` completes it. Returns its length in seconds.
#[track_caller]
fn assert_plays(desk: &Desk, name: &str) -> f64 {
    assert_plays_but_for(desk, name, 0)
}

/// The same, where `info` may find up to `uncounted` frames more than FFmpeg plays,
/// provided that it says so.
#[track_caller]
fn assert_plays_but_for(desk: &Desk, name: &str, uncounted: u64) -> f64 {
    desk.assert_decodes(name);
    let (probe, info) = (desk.probe(name), desk.info(name));
    let (stored, played) = (
        info["stored_frames"].as_u64().unwrap(),
        probe.packets.len() as u64,
    );
    let is_header_behind = info["problems"].to_string().contains("it claims");
    let most = played + if is_header_behind { uncounted } else { 0 };
    assert!((played..=most).contains(&stored), "{played}: {info}");
    desk.run(&format!("deskreel repair {name} -fo repaired.avi"))
        .ok();
    desk.assert_decodes("repaired.avi");
    let repaired = desk.info("repaired.avi");
    assert!(
        repaired["complete"] == true && repaired["frames"] == info["frames"],
        "{repaired}"
    );
    probe.duration
}
