//! What the machine says of itself, for the status and the tray.

use std::fmt;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::messages::Task;
use super::{Machine, Pause, STUCK, STUCK_TEXT};
use crate::capture::CaptureError;
use crate::desktop::screen_lock::LockWatch;

const SILENT: &str =
    "silence is recorded for a sound device that is missing; see \"deskreel doctor\"";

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

pub struct Summary {
    pub state: State,
    /// By the user, even if nothing is switched on.
    pub is_paused: bool,
    pub is_locked: bool,
    pub lock_watch: LockWatch,
    /// By [`Task`].
    pub is_wanted: [bool; 3],
    /// What is wrong now.
    pub failure: Option<String>,
    pub last_error: Option<(String, SystemTime)>,
}

impl Machine {
    pub fn summary(&self, now: SystemTime) -> Summary {
        let (record, is_paused) = (self.job(Task::Record), self.pause == Pause::Yes);
        let state = if (is_paused || self.lock.is_locked) && self.is_active() {
            State::Paused
        } else if record.is_running() {
            State::Recording
        } else if record.is_wanted() {
            State::Waiting
        } else {
            State::Idle
        };
        let is_stuck = self.health.stuck_for > STUCK;
        let failure = (self.jobs.iter().find_map(|job| job.retry.problem()))
            .or(is_stuck.then_some(STUCK_TEXT))
            .or(self.pruner.complaint())
            .or(self.health.lacks_sound.then_some(SILENT));
        let is_starting = self
            .jobs
            .iter()
            .any(|job| job.is_wanted() && job.step().is_some());
        let last_error = match self.health.is_asking && is_starting {
            true => Some((CaptureError::Asking.to_string(), now)),
            false => self.out.last_error().cloned(),
        };
        Summary {
            state,
            is_paused,
            is_locked: self.lock.is_locked,
            lock_watch: self.lock.watch,
            is_wanted: Task::ALL.map(|task| self.job(task).is_wanted()),
            failure: failure.map(str::to_owned),
            last_error,
        }
    }
}
