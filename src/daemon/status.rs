//! What `deskreel ctl status` tells. docs/daemon.md explains the fields.

use std::fmt;
use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};

use super::Service;
use super::hotkeys::KeyReport;
use crate::base::files;
use crate::broadcast::Broadcast;
use crate::record::Recording;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    pub state: State,
    pub locked: bool,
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
    pub last_error: Option<String>,
    pub last_error_time: Option<String>,
    pub pid: u32,
    #[serde(default)]
    pub hotkeys: Option<Vec<KeyReport>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Idle,
    Recording,
    Paused,
    Waiting,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Service {
    fn state(&self) -> State {
        match (self.record.wanted, &self.record.running) {
            _ if self.is_held() && self.is_active() => State::Paused,
            (true, Some(_)) => State::Recording,
            (true, None) => State::Waiting,
            (false, _) => State::Idle,
        }
    }

    pub(super) fn status_line(&self) -> String {
        let file = self.record.running.as_ref().and_then(Recording::path);
        let parts = [
            Some(self.state().to_string()),
            file.map(|file| file.display().to_string()),
            self.replay.running.as_ref().map(|_| "replay on".to_owned()),
            self.broadcast
                .running
                .as_ref()
                .map(|on| format!("broadcasting to {}", on.viewers())),
            self.was_stuck.then(|| "stuck".to_owned()),
            self.last_error
                .as_ref()
                .filter(|_| self.state() == State::Waiting)
                .map(|(error, _)| error.clone()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    pub(super) fn status(&self) -> Status {
        let progress = self
            .record
            .running
            .as_ref()
            .map(Recording::progress)
            .unwrap_or_default();
        let (frames, broadcast) = (
            progress.frames.load(Ordering::Relaxed),
            self.broadcast.running.as_ref(),
        );
        let (last_error, last_error_time) = self.last_error.clone().unzip();
        Status {
            state: self.state(),
            locked: self.locked,
            file: progress.path().map(|path| path.display().to_string()),
            duration: self.config.record.fps.start_of(frames).as_secs_f64(),
            frames,
            dropped: progress.dropped.load(Ordering::Relaxed),
            limited: progress.limited.load(Ordering::Relaxed),
            replay: self
                .ring
                .as_ref()
                .map(|ring| ring.replay().length().as_secs_f64()),
            broadcasting: broadcast.is_some(),
            link: broadcast.map(|on| on.link.clone()),
            viewers: broadcast.map_or(0, Broadcast::viewers),
            disk_used: self.janitor.used(),
            disk_free: files::free_bytes(&self.config.segments.directory),
            last_error,
            last_error_time,
            pid: std::process::id(),
            hotkeys: self
                .hotkeys
                .as_ref()
                .and_then(|keys| keys.reporter.latest()),
        }
    }
}
