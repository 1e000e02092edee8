//! One task: whether it is wanted, how far it has got, and the next step between the two.
//!
//! ```text
//!        Start           Pause
//! Off ──────────► Live ◄────────► Paused
//!  ▲               │     Resume     │
//!  └───── Stop ────┴────────────────┘
//! ```
//!
//! A step may take for ever. Closing the gate is therefore no step, and never waits for one.

use std::time::Instant;

use super::messages::Step;
use super::retry::Retry;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Off,
    Live,
    Paused,
}

#[derive(Default)]
pub struct Job {
    is_wanted: bool,
    /// Whether it is switched off again if it does not start.
    is_trial: bool,
    stage: Stage,
    /// The one that its thread is at.
    step: Option<Step>,
    is_gate_open: bool,
    /// Whether the present run has to end, even if another follows.
    is_outdated: bool,
    pub retry: Retry,
}

/// What a pause or a lock leaves a task free to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leave {
    Capture,
    StartPaused,
    Nothing,
}

impl Job {
    pub fn new(is_wanted: bool) -> Self {
        Self {
            is_wanted,
            ..Self::default()
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.is_wanted
    }

    pub fn is_trial(&self) -> bool {
        self.is_trial
    }

    pub fn step(&self) -> Option<Step> {
        self.step
    }

    pub fn is_outdated(&self) -> bool {
        self.is_outdated
    }

    /// Whether it has started, and is not about to stop.
    pub fn is_running(&self) -> bool {
        self.stage != Stage::Off && !self.is_outdated
    }

    pub fn is_off(&self) -> bool {
        self.stage == Stage::Off && self.step.is_none()
    }

    /// Switches it on as the config asks: it is tried until it works.
    pub fn keep_on(&mut self) {
        self.is_wanted = true;
    }

    /// Switches it on as a command asks: at once, and if it was off, only if that works.
    pub fn try_on(&mut self) {
        self.is_trial |= !self.is_wanted;
        self.is_wanted = true;
        if !self.is_running() {
            self.retry = Retry::default();
        }
    }

    pub fn end_trial(&mut self) {
        self.is_trial = false;
    }

    pub fn switch_off(&mut self) {
        self.outdate();
        self.is_wanted = false;
        self.is_trial = false;
        self.retry = Retry::default();
    }

    /// Ends the present run, if there is one. If it is wanted, it then starts again.
    pub fn outdate(&mut self) {
        self.is_outdated = !self.is_off();
    }

    fn may_capture(&self, leave: Leave) -> bool {
        self.is_wanted && !self.is_outdated && leave == Leave::Capture
    }

    /// True if the gate has to close now.
    pub fn close_gate(&mut self, leave: Leave) -> bool {
        let closes = self.is_gate_open && !self.may_capture(leave);
        self.is_gate_open &= !closes;
        closes
    }

    /// Begins the next step, if one is due, and says whether the gate opens for it.
    pub fn begin_step(&mut self, leave: Leave, now: Instant) -> Option<(Step, bool)> {
        let (may_capture, is_trial) = (self.may_capture(leave), self.is_trial);
        let step = match self.stage {
            _ if self.step.is_some() => return None,
            Stage::Off if self.start_time(leave, now)? <= now => Step::Start { is_trial },
            Stage::Live | Stage::Paused if self.is_outdated => Step::Stop,
            Stage::Live if !self.is_gate_open => Step::Pause,
            Stage::Paused if may_capture => Step::Resume,
            _ => return None,
        };
        let opens = may_capture && matches!(step, Step::Start { .. } | Step::Resume);
        self.step = Some(step);
        self.is_gate_open |= opens;
        Some((step, opens))
    }

    /// When it is to start, if it is.
    pub fn start_time(&self, leave: Leave, now: Instant) -> Option<Instant> {
        let may_start = self.is_wanted && self.is_off() && leave != Leave::Nothing;
        may_start.then(|| self.retry.due().unwrap_or(now))
    }

    /// Ends the step in progress, and returns it.
    pub fn end_step(&mut self, has_worked: bool) -> Option<Step> {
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
