//! What follows when a task's thread has ended a step.

use super::messages::{Cause, Problem, Step, StepReport, Task};
use super::state::{Machine, Pause, Phase};
use super::waiters::Goal;
use crate::base::clock::ClockReading;

impl Machine {
    /// Notes that the step in progress for `task` has ended, and tells the user what came of it.
    pub(super) fn handle_step_done(&mut self, task: Task, report: StepReport, now: ClockReading) {
        let was_outdated = self.task(task).is_outdated();
        let Some(step) = self.task_mut(task).end_step(&report) else {
            return;
        };
        match (step, report.problem.clone()) {
            (Step::Start { .. }, None) => self.handle_started(task, report, now),
            (Step::Stop, _) => self.handle_stopped(task, report, now),
            (_, Some(problem)) if problem.cause != Cause::Interrupted && !was_outdated => {
                self.task_mut(task).mark_outdated();
                self.handle_failure(task, &problem, now);
            }
            _ => {}
        }
        if self.task(task).is_off() {
            self.answer_waiters(Goal::Stopped(task), &Ok(None));
        }
    }

    fn handle_started(&mut self, task: Task, report: StepReport, now: ClockReading) {
        if task == Task::Broadcast {
            self.settings.credentials = report.credentials;
        }
        if self.task_mut(task).retry.started(now.steady) {
            let is_paused = self.pause == Pause::Yes || self.lock.is_locked;
            let how = if is_paused { ", and is paused" } else { "" };
            self.out
                .notify(format!("{} started{how}", task.name()), report.detail);
        }
        if self.task(task).is_running() {
            self.task_mut(task).end_trial();
            // The user shares the screen again, so a replay that a refusal ended goes on too.
            if task == Task::Record
                && self.task(task).is_wanted()
                && Task::Replay.is_automatic(self.config())
            {
                self.task_mut(Task::Replay).switch_on_by_config();
            }
        }
    }

    fn handle_stopped(&mut self, task: Task, report: StepReport, now: ClockReading) {
        let is_wanted = self.task(task).is_wanted();
        let is_failing = self.task(task).retry.problem().is_some();
        let mut outcome = Ok(report.file.clone());
        match report.problem {
            Some(problem) if problem.cause == Cause::Resized => {
                let detail = format!("{}; a new file begins", problem.text);
                self.out.notify("The picture has a new size", detail);
                // The restart waits, since a window whose edge is dragged has many sizes.
                self.task_mut(task).retry.postpone(now.steady);
            }
            // The user may have asked for capture since. `Health` says if the refusal still holds.
            Some(problem) if problem.cause == Cause::Declined => {
                self.task_mut(task).retry.postpone(now.steady)
            }
            Some(problem) => {
                match is_wanted {
                    true => self.handle_failure(task, &problem, now),
                    false => self.out.report_failure(&problem.text, now),
                }
                outcome = Err(problem.text);
            }
            None if is_failing => {}
            None => {
                let file = report.file.unwrap_or_default();
                self.out.notify(
                    format!("{} stopped", task.name()),
                    file.display().to_string(),
                );
            }
        }
        self.answer_waiters(Goal::Stopped(task), &outcome);
        if let Phase::Quitting {
            outcome: last @ Ok(_),
            ..
        } = &mut self.phase
            && outcome != Ok(None)
        {
            *last = outcome;
        }
    }

    fn handle_failure(&mut self, task: Task, problem: &Problem, now: ClockReading) {
        if problem.cause == Cause::Declined {
            return self.stop_after_refusal(now);
        }
        if task == Task::Record && self.pause == Pause::EndsIfRecording {
            self.pause = Pause::Yes;
        }
        // The disk may be full.
        self.pruner.schedule_now();
        self.answer_waiters(Goal::Started(task), &Err(problem.text.clone()));
        if self.task(task).is_trial() {
            self.switch_off(task);
            return self.out.report_failure(&problem.text, now);
        }
        // A closed window is not retried: a window that matched later would be another one.
        if problem.cause == Cause::WindowGone {
            self.switch_off_keeping_replay(task);
            self.out.set_last_error(&problem.text, now);
            return (self.out).notify(format!("{} stopped", task.name()), &problem.text);
        }
        // Tasks that fail for one reason share one notification.
        let is_shared = self
            .tasks
            .iter()
            .any(|other| other.retry.problem() == Some(&problem.text));
        let is_repeat = self.task(task).retry.problem() == Some(&problem.text);
        let should_notify = self.task_mut(task).retry.failed(problem, now.steady);
        let text = format!(
            "{} is waiting, and goes on by itself: {}",
            task.name(),
            problem.text
        );
        if should_notify && !is_shared {
            self.out.report_new_failure(&text, now);
        } else if !is_repeat {
            self.out.set_last_error(&text, now);
        }
    }
}
