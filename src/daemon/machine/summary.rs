//! What the machine says of itself, for the status and the tray.

use std::time::SystemTime;

use super::messages::Task;
use super::state::{Machine, Pause, STUCK_AFTER, STUCK_MESSAGE};
use crate::capture::CaptureError;
use crate::daemon::protocol::{ScrollState, State};
use crate::desktop::screen_lock::LockWatch;

const NO_SOUND: &str =
    "silence is recorded for a sound device that is missing; see \"deskreel doctor\"";

/// The part of the machine's state that the user is shown.
pub struct Summary {
    pub state: State,
    /// Whether the user has paused, even if nothing is switched on.
    pub is_paused: bool,
    pub is_locked: bool,
    pub lock_watch: LockWatch,
    /// Which tasks are switched on, indexed by [`Task`].
    pub is_wanted: [bool; 3],
    pub scrolling: Option<ScrollState>,
    /// What is wrong now.
    pub failure: Option<String>,
    /// The latest failure and its time, even if it is over.
    pub last_error: Option<(String, SystemTime)>,
}

impl Machine {
    /// The state to show at the time `now`.
    pub fn summary(&self, now: SystemTime) -> Summary {
        let record = self.task(Task::Record);
        let is_paused = self.pause == Pause::Yes;
        let state = if (is_paused || self.lock.is_locked) && self.is_any_wanted() {
            State::Paused
        } else if record.is_running() {
            State::Recording
        } else if record.is_wanted() {
            State::Waiting
        } else {
            State::Idle
        };
        let is_stuck = self.health.stuck_for > STUCK_AFTER;
        let failure = (self.tasks.iter().find_map(|task| task.retry.problem()))
            .or(is_stuck.then_some(STUCK_MESSAGE))
            .or(self.pruner.problem())
            .or(self.health.lacks_sound.then_some(NO_SOUND));
        let is_starting = self
            .tasks
            .iter()
            .any(|task| task.is_wanted() && task.step().is_some());
        let last_error = match self.health.is_asking && is_starting {
            true => Some((CaptureError::Asking.to_string(), now)),
            false => self.out.last_error().cloned(),
        };
        Summary {
            state,
            is_paused,
            is_locked: self.lock.is_locked,
            lock_watch: self.lock.watch,
            is_wanted: Task::ALL.map(|task| self.task(task).is_wanted()),
            scrolling: self.scrolling,
            failure: failure.map(str::to_owned),
            last_error,
        }
    }
}
