//! Puts together what `deskreel ctl status`, systemd and the tray show.

use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::SystemTime;

use super::machine::Summary;
use super::outputs::OutputStats;
use super::protocol::{KeyReport, Status};
use super::tray::TrayView;
use crate::config::Config;

/// The status in a reply. It lacks the disk's figures, which the client's own thread waits for.
pub fn for_client(
    summary: Summary,
    stats: OutputStats,
    config: &Config,
    hotkeys: Option<Vec<KeyReport>>,
) -> Status {
    let progress = stats.recording.unwrap_or_default();
    let frames = progress.frames.load(Ordering::Relaxed);
    let (last_error, time) = summary.last_error.unzip();
    Status {
        state: summary.state,
        paused: summary.is_paused,
        locked: summary.is_locked,
        lock_watch: Some(summary.lock_watch),
        file: progress.path().map(|path| path.display().to_string()),
        duration: config.record.fps.start_of(frames).as_secs_f64(),
        frames,
        dropped: progress.dropped.load(Ordering::Relaxed),
        limited: progress.limited.load(Ordering::Relaxed),
        replay: stats.replay.map(|length| length.as_secs_f64()),
        broadcasting: stats.link.is_some(),
        link: stats.link,
        viewers: stats.viewers,
        disk_used: 0,
        scrolling: summary.scrolling,
        disk_free: None,
        failing: summary.failure,
        last_error,
        last_error_time: time.and_then(local_time),
        pid: std::process::id(),
        hotkeys,
    }
}

fn local_time(time: SystemTime) -> Option<String> {
    let time = jiff::ZonedDateTime::try_from(time).ok()?;
    Some(time.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string())
}

/// The line that `systemctl status` shows.
pub fn for_systemd(summary: &Summary, stats: &OutputStats) -> String {
    let file = stats.recording.as_ref().and_then(|it| it.path());
    let parts = [
        Some(summary.state.to_string()),
        file.map(|file| file.display().to_string()),
        stats.replay.map(|_| "replay on".to_owned()),
        (stats.link.as_ref()).map(|_| format!("broadcasting to {}", stats.viewers)),
        summary.scrolling.map(|_| "scrolling screenshot".to_owned()),
        summary.failure.clone(),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// What the tray's icon and menu show.
pub fn for_tray(
    summary: Summary,
    stats: OutputStats,
    config: &Config,
    config_path: &Path,
) -> TrayView {
    let [is_recording, has_replay, is_broadcasting] = summary.is_wanted;
    TrayView {
        is_recording,
        has_replay,
        is_broadcasting,
        scrolling: summary.scrolling,
        broadcast_sound: config.broadcast.audio.as_ref().map(ToString::to_string),
        link: stats.link,
        viewers: stats.viewers,
        is_paused: summary.is_paused,
        is_locked: summary.is_locked,
        failure: summary.failure,
        directory: config.segments.directory.clone(),
        config_path: config_path.to_owned(),
    }
}
