//! One task: whether it is wanted, how far it has got, and the next step between the two.
//!
//! ```text
//!        Start           Pause
//! Off ──────────► Live ◄────────► Paused
//!  ▲               │     Resume     │
//!  └───── Stop ────┴────────────────┘
//! ```
//!
//! A step may hang with a disk or a display. Closing the task's gate, which stops its capture, is
//! therefore not a step, and never waits for one.

use std::time::Instant;

use super::messages::{Step, StepReport};
use super::retry::Retry;

/// Where the last finished step has left a task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Off,
    Live,
    Paused,
}

/// What the machine knows of one task. A new one is switched off.
#[derive(Default)]
pub struct TaskState {
    is_wanted: bool,
    /// Whether it is switched off again if it does not start.
    is_trial: bool,
    stage: Stage,
    /// The step that the task's thread is working on.
    step: Option<Step>,
    is_gate_open: bool,
    /// Whether the present run has to end, even if another follows.
    is_outdated: bool,
    pub retry: Retry,
}

/// What the pause and the screen lock allow a task to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Allowed {
    Capture,
    /// It may start, with its gate closed.
    StartPaused,
    Nothing,
}

/// A step that has just begun.
pub struct NextStep {
    pub step: Step,
    /// Whether the task's gate has to be opened before it.
    pub opens_gate: bool,
}

impl TaskState {
    /// Whether it is switched on.
    pub fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    /// Whether a command has switched it on, and is taken back if the start fails.
    pub fn is_trial(&self) -> bool {
        self.is_trial
    }

    /// The step in progress.
    pub fn step(&self) -> Option<Step> {
        self.step
    }

    /// Whether the present run has to end.
    pub fn is_outdated(&self) -> bool {
        self.is_outdated
    }

    /// Whether it has started, and is not about to stop.
    pub fn is_running(&self) -> bool {
        self.stage != Stage::Off && !self.is_outdated
    }

    /// Whether it has no run and no step in progress.
    pub fn is_off(&self) -> bool {
        self.stage == Stage::Off && self.step.is_none()
    }

    /// Switches it on. It is tried again and again until it works.
    pub fn switch_on_by_config(&mut self) {
        self.is_wanted = true;
    }

    /// Switches it on, without waiting for a retry that is pending. If it was off, this is a trial.
    pub fn switch_on_by_command(&mut self) {
        self.is_trial |= !self.is_wanted;
        self.is_wanted = true;
        if !self.is_running() {
            self.retry = Retry::default();
        }
    }

    /// Keeps it switched on from now on, even if it fails.
    pub fn end_trial(&mut self) {
        self.is_trial = false;
    }

    /// Ends the present run, and forgets its failures.
    pub fn switch_off(&mut self) {
        self.mark_outdated();
        self.is_wanted = false;
        self.is_trial = false;
        self.retry = Retry::default();
    }

    /// Ends the present run, if there is one. If it is wanted, it then starts again.
    pub fn mark_outdated(&mut self) {
        self.is_outdated = !self.is_off();
    }

    fn may_capture(&self, allowed: Allowed) -> bool {
        self.is_wanted && !self.is_outdated && allowed == Allowed::Capture
    }

    /// Marks the gate as closed if it is open and must not be. Returns whether it did.
    pub fn close_gate(&mut self, allowed: Allowed) -> bool {
        let closes = self.is_gate_open && !self.may_capture(allowed);
        self.is_gate_open &= !closes;
        closes
    }

    /// Begins the next step, if one is due.
    pub fn begin_step(&mut self, allowed: Allowed, now: Instant) -> Option<NextStep> {
        let may_capture = self.may_capture(allowed);
        let is_trial = self.is_trial;
        let step = match self.stage {
            _ if self.step.is_some() => return None,
            Stage::Off if self.start_time(allowed, now)? <= now => Step::Start { is_trial },
            Stage::Live | Stage::Paused if self.is_outdated => Step::Stop,
            Stage::Live if !self.is_gate_open => Step::Pause,
            Stage::Paused if may_capture => Step::Resume,
            _ => return None,
        };
        let opens_gate = may_capture && matches!(step, Step::Start { .. } | Step::Resume);
        self.step = Some(step);
        self.is_gate_open |= opens_gate;
        Some(NextStep { step, opens_gate })
    }

    /// When its next start is due; `None` if it is not waiting to start.
    pub fn start_time(&self, allowed: Allowed, now: Instant) -> Option<Instant> {
        let may_start = self.is_wanted && self.is_off() && allowed != Allowed::Nothing;
        may_start.then(|| self.retry.due().unwrap_or(now))
    }

    /// Ends the step in progress, which `report` describes, and returns it.
    pub fn end_step(&mut self, report: &StepReport) -> Option<Step> {
        let has_worked = report.problem.is_none();
        let step = self.step.take()?;
        self.stage = match (step, has_worked) {
            (Step::Start { .. } | Step::Resume, true) => Stage::Live,
            (Step::Pause, _) | (Step::Resume, false) => Stage::Paused,
            (Step::Stop, _) | (Step::Start { .. }, false) => Stage::Off,
        };
        self.is_outdated &= self.stage != Stage::Off;
        Some(step)
    }
}
