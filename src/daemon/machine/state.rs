//! What the machine knows, and the questions and changes that its event handlers share.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::messages::{Client, Effect, Gated, Health, Outcome, SavedState, TargetSearch, Task};
use super::outbox::Outbox;
use super::pruner::Pruner;
use super::settings::Settings;
use super::task_state::{Allowed, TaskState};
use super::waiters::{Goal, Waiters};
use crate::base::clock::ClockReading;
use crate::capture::CaptureError;
use crate::config::Config;
use crate::daemon::protocol::ScrollState;
use crate::desktop::screen_lock::LockState;

/// The longest that the daemon's start, `resume` and `reload` wait for the tasks to follow.
pub const SETTLE_TIMEOUT: Duration = Duration::from_secs(6);
/// A thread that has made no progress for longer than this is reported.
pub const STUCK_AFTER: Duration = Duration::from_secs(10);
/// What the user is told of a stuck thread.
pub const STUCK_MESSAGE: &str = "the display or the disk has stopped answering";

/// Whether the user has paused capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    No,
    Yes,
    /// A command to record came during a pause, which ends if the recording starts. Until that is
    /// known, the other tasks stay paused.
    EndsIfRecording,
}

/// How far the daemon is between its start and its exit.
pub enum Phase {
    /// Until the first steps are done, or until this time at the latest.
    Starting(Instant),
    Running,
    Quitting {
        since: Instant,
        /// Those who sent `quit`.
        clients: Vec<Client>,
        /// Their answer: the last file, or the first failure to finish one.
        outcome: Outcome,
    },
}

/// All the state on which the daemon's decisions depend.
pub struct Machine {
    pub(super) settings: Settings,
    pub(super) pause: Pause,
    pub(super) lock: LockState,
    /// Whether the last daemon ended with the session locked, and D-Bus has said nothing since.
    pub(super) is_lock_inherited: bool,
    /// Indexed by [`Task`].
    pub(super) tasks: [TaskState; 3],
    /// How many screenshots and saves of the replay are in progress.
    pub(super) one_offs: usize,
    /// Of the scrolling screenshot, which is one of those.
    pub(super) scrolling: Option<ScrollState>,
    pub(super) pruner: Pruner,
    pub(super) health: Health,
    pub(super) phase: Phase,
    /// When the latest step or reload began.
    pub(super) work_began_at: Instant,
    /// The state that was last saved.
    pub(super) saved: SavedState,
    pub(super) waiters: Waiters,
    pub(super) out: Outbox,
}

impl Machine {
    /// The config in force.
    pub fn config(&self) -> &Arc<Config> {
        &self.settings.config
    }

    /// The state of one task.
    pub(super) fn task(&self, task: Task) -> &TaskState {
        &self.tasks[task as usize]
    }

    /// The state of one task, to change it.
    pub(super) fn task_mut(&mut self, task: Task) -> &mut TaskState {
        &mut self.tasks[task as usize]
    }

    /// Whether any task is switched on, even if it is paused or failing.
    pub(super) fn is_any_wanted(&self) -> bool {
        self.tasks.iter().any(TaskState::is_wanted)
    }

    /// Whether `quit` has been received.
    pub(super) fn is_quitting(&self) -> bool {
        matches!(self.phase, Phase::Quitting { .. })
    }

    /// Whether no step, reload or binding of hotkeys is in progress.
    pub(super) fn is_settled(&self) -> bool {
        let is_stepping = self.tasks.iter().any(|task| task.step().is_some());
        !is_stepping && !self.settings.is_busy()
    }

    /// What the pause and the screen lock allow `task` to do.
    pub(super) fn allowed(&self, task: Task) -> Allowed {
        let is_paused = match self.pause {
            Pause::No => false,
            Pause::EndsIfRecording => task != Task::Record,
            Pause::Yes => true,
        };
        let is_locked = self.lock.is_locked;
        if !is_locked && !is_paused {
            Allowed::Capture
        } else if task == Task::Broadcast && (!is_locked || self.task(task).is_trial()) {
            // A paused broadcast captures nothing, but has a link that the user can give out.
            Allowed::StartPaused
        } else {
            Allowed::Nothing
        }
    }

    /// Pauses every task, and cancels the screenshots in progress.
    pub(super) fn pause_capture(&mut self) {
        self.out.push(Effect::CloseGate(Gated::Shots));
        if self.pause == Pause::No {
            self.out.notify("Capture paused", "");
        }
        self.pause = Pause::Yes;
    }

    /// Ends the user's pause, if there is one.
    pub(super) fn resume_capture(&mut self) {
        if self.pause != Pause::No {
            self.out.notify("Capture resumed", "");
        }
        self.pause = Pause::No;
    }

    /// Takes back an earlier refusal to share the screen, because the user asks for capture.
    pub(super) fn allow_dialog(&mut self, search: TargetSearch) {
        self.health.is_refused = false;
        self.out.push(Effect::AllowDialog(search));
    }

    /// Switches `task` off, and for the replay also drops what it holds.
    pub(super) fn switch_off(&mut self, task: Task) {
        self.switch_off_keeping_replay(task);
        if task == Task::Replay {
            self.out.push(Effect::ClearReplay);
        }
    }

    /// Switches `task` off. What the replay holds can still be saved.
    pub(super) fn switch_off_keeping_replay(&mut self, task: Task) {
        self.task_mut(task).switch_off();
        self.out.push(Effect::Release(task));
    }

    /// Switches everything off, because the user has declined or stopped the sharing.
    pub(super) fn stop_after_refusal(&mut self, now: ClockReading) {
        if !self.is_any_wanted() {
            return;
        }
        let why = CaptureError::Declined.to_string();
        for task in Task::ALL {
            self.switch_off(task);
            self.answer_waiters(Goal::Started(task), &Err(why.clone()));
        }
        self.out.set_last_error(&why, now);
        self.out.notify("Capture has stopped", why);
    }

    /// Gives `outcome` to every request that waits for `goal`.
    pub(super) fn answer_waiters(&mut self, goal: Goal, outcome: &Outcome) {
        self.waiters.answer(goal, outcome, &mut self.out);
    }
}
