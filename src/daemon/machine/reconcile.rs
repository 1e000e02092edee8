//! What the machine does after every event: begin steps, save the state, answer the requests
//! that are done, and become ready or exit.

use std::time::Instant;

use super::messages::{Effect, Gated, SavedState, Step, Task};
use super::state::{Machine, Pause, Phase, STUCK_AFTER};
use super::task_state::{Allowed, TaskState};
use super::waiters::Goal;
use crate::desktop::screen_lock::LockWatch;

impl Machine {
    /// Emits the effects that bring what is running nearer to what is wanted.
    pub(super) fn reconcile(&mut self, now: Instant) {
        for task in Task::ALL {
            self.reconcile_task(task, now);
            // The recording comes first, so the other tasks see whether it has ended the pause.
            if task == Task::Record && self.pause == Pause::EndsIfRecording {
                self.decide_pause();
            }
        }
        if !self.is_quitting() {
            self.pruner.begin_if_due(now, &mut self.out);
        }
        let is_stopped =
            Task::ALL.map(|task| task.is_automatic(self.config()) && !self.task(task).is_wanted());
        self.save_if_changed(is_stopped);
        self.answer_finished_requests(now);
        self.advance_phase(now);
    }

    fn reconcile_task(&mut self, task: Task, now: Instant) {
        // A start that has to wait for a pause or a lock to end has succeeded as far as it can.
        if self.allowed(task) == Allowed::Nothing {
            self.task_mut(task).end_trial();
        }
        let allowed = self.allowed(task);
        if self.task_mut(task).close_gate(allowed) {
            self.out.push(Effect::CloseGate(Gated::Task(task)));
        }
        if let Some(next) = self.task_mut(task).begin_step(allowed, now) {
            if next.opens_gate {
                self.out.push(Effect::OpenGate(Gated::Task(task)));
            }
            let config = self.config().clone();
            self.out.push(Effect::Step(task, next.step, config));
            self.work_began_at = now;
        }
    }

    /// Resolves [`Pause::EndsIfRecording`], once the command to record has worked or failed.
    fn decide_pause(&mut self) {
        let record = self.task(Task::Record);
        if !record.is_wanted() {
            self.pause = Pause::Yes;
        } else if self.lock.is_locked || record.is_running() && record.step().is_none() {
            self.resume_capture();
        }
    }

    fn save_if_changed(&mut self, is_stopped: [bool; 3]) {
        let state = SavedState {
            is_paused: self.pause != Pause::No,
            is_locked: self.lock.is_locked,
            has_masks: self.config().has_masks(),
            is_stopped,
        };
        if state != self.saved {
            self.saved = state;
            self.out.push(Effect::Save(state));
        }
    }

    fn answer_finished_requests(&mut self, now: Instant) {
        for task in Task::ALL {
            let state = self.task(task);
            let must_wait = self.allowed(task) == Allowed::Nothing;
            let outcome = if !state.is_wanted() {
                Err("it was stopped before it began".to_owned())
            } else if must_wait || state.is_running() && state.step().is_none() {
                let has_file = task == Task::Record && state.is_running();
                Ok(self.health.file.clone().filter(|_| has_file))
            } else {
                continue;
            };
            self.answer_waiters(Goal::Started(task), &outcome);
        }
        if self.task(Task::Broadcast).step() != Some(Step::Pause) {
            self.answer_waiters(Goal::BroadcastPaused, &Ok(None));
        }
        if self.is_settled() {
            self.answer_waiters(Goal::Settled, &Ok(None));
        }
        self.waiters.answer_overdue(now, &mut self.out);
    }

    fn advance_phase(&mut self, now: Instant) {
        let is_settled = self.is_settled();
        let is_all_off = self.tasks.iter().all(TaskState::is_off);
        match &mut self.phase {
            Phase::Starting(deadline) if is_settled || *deadline <= now => {
                self.phase = Phase::Running;
                self.out.push(Effect::Ready);
            }
            Phase::Quitting {
                since,
                clients,
                outcome,
            } if is_all_off && (self.one_offs == 0 || now - *since >= STUCK_AFTER) => {
                let exit = Effect::Exit(std::mem::take(clients), outcome.clone());
                self.out.push(exit);
                // After an orderly exit, the next daemon starts what its config says, and does
                // not inherit a lock that D-Bus no longer confirms.
                self.lock.is_locked &= self.lock.watch == LockWatch::Working;
                self.save_if_changed([false; 3]);
            }
            _ => {}
        }
    }
}
