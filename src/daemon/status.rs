//! What `deskreel ctl status`, systemd and the tray are told. docs/daemon.md explains the fields.

use std::sync::atomic::Ordering;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::hotkeys::KeyReport;
use super::machine::{State, Summary};
use super::outputs::Readings;
use super::tray::TrayView;
use crate::config::Config;
use crate::desktop::screen_lock::LockWatch;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    pub state: State,
    #[serde(default)]
    pub paused: bool,
    pub locked: bool,
    /// An older daemon does not say.
    #[serde(default)]
    pub lock_watch: Option<LockWatch>,
    pub file: Option<String>,
    pub duration: f64,
    pub frames: u64,
    pub dropped: u64,
    pub limited: u64,
    pub replay: Option<f64>,
    pub broadcasting: bool,
    pub link: Option<String>,
    pub viewers: u64,
    pub disk_used: u64,
    pub disk_free: Option<u64>,
    #[serde(default)]
    pub failing: Option<String>,
    pub last_error: Option<String>,
    pub last_error_time: Option<String>,
    pub pid: u32,
    #[serde(default)]
    pub hotkeys: Option<Vec<KeyReport>>,
}

impl Status {
    /// Without the disk's figures, which the client's own thread waits for.
    pub(super) fn new(
        summary: Summary,
        readings: Readings,
        config: &Config,
        hotkeys: Option<Vec<KeyReport>>,
    ) -> Self {
        let progress = readings.recording.unwrap_or_default();
        let frames = progress.frames.load(Ordering::Relaxed);
        let (last_error, time) = summary.last_error.unzip();
        Self {
            state: summary.state,
            paused: summary.is_paused,
            locked: summary.is_locked,
            lock_watch: Some(summary.lock_watch),
            file: progress.path().map(|path| path.display().to_string()),
            duration: config.record.fps.start_of(frames).as_secs_f64(),
            frames,
            dropped: progress.dropped.load(Ordering::Relaxed),
            limited: progress.limited.load(Ordering::Relaxed),
            replay: readings.replay.map(|length| length.as_secs_f64()),
            broadcasting: readings.link.is_some(),
            link: readings.link,
            viewers: readings.viewers,
            disk_used: 0,
            disk_free: None,
            failing: summary.failure,
            last_error,
            last_error_time: time.and_then(local_time),
            pid: std::process::id(),
            hotkeys,
        }
    }
}

fn local_time(time: SystemTime) -> Option<String> {
    let time = jiff::ZonedDateTime::try_from(time).ok()?;
    Some(time.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string())
}

/// For `systemctl status`.
pub(super) fn line(summary: &Summary, readings: &Readings) -> String {
    let file = readings.recording.as_ref().and_then(|it| it.path());
    let parts = [
        Some(summary.state.to_string()),
        file.map(|file| file.display().to_string()),
        readings.replay.map(|_| "replay on".to_owned()),
        (readings.link.as_ref()).map(|_| format!("broadcasting to {}", readings.viewers)),
        summary.failure.clone(),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

pub(super) fn tray_view(summary: Summary, readings: Readings, config: &Config) -> TrayView {
    let [is_recording, has_replay, is_broadcasting] = summary.is_wanted;
    TrayView {
        is_recording,
        has_replay,
        is_broadcasting,
        link: readings.link,
        viewers: readings.viewers,
        is_paused: summary.is_paused,
        is_locked: summary.is_locked,
        failure: summary.failure,
        directory: config.segments.directory.clone(),
    }
}
