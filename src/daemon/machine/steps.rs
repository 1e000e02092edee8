//! What follows when a task's thread has ended a step.

use super::messages::{Cause, Problem, Step, StepReport, Task};
use super::waiters::Goal;
use super::{Life, Machine, Pause};
use crate::record::Moment;

impl Machine {
    pub(super) fn handle_step_done(&mut self, task: Task, report: StepReport, now: Moment) {
        let was_outdated = self.job(task).is_outdated();
        let Some(step) = self.job_mut(task).end_step(report.problem.is_none()) else {
            return;
        };
        match (step, report.problem.clone()) {
            (Step::Start { .. }, None) => self.started(task, report, now),
            (Step::Stop, _) => self.stopped(task, report, now),
            (_, Some(problem)) if problem.cause != Cause::Interrupted && !was_outdated => {
                self.job_mut(task).outdate();
                self.failed(task, &problem, now);
            }
            _ => {}
        }
        if self.job(task).is_off() {
            self.waiters
                .answer(Goal::Stopped(task), &Ok(None), &mut self.out);
        }
    }

    fn started(&mut self, task: Task, report: StepReport, now: Moment) {
        if task == Task::Broadcast {
            self.settings.broadcast_started_with(report.credentials);
        }
        if self.job_mut(task).retry.started(now.steady) {
            let is_paused = self.pause == Pause::Yes || self.lock.is_locked;
            let how = if is_paused { ", and is paused" } else { "" };
            self.out
                .notify(format!("{} started{how}", task.name()), report.detail);
        }
        if self.job(task).is_running() {
            self.job_mut(task).end_trial();
            // The user shares the screen again, so a replay that a refusal ended goes on too.
            if task == Task::Record
                && self.job(task).is_wanted()
                && Task::Replay.is_automatic(self.config())
            {
                self.job_mut(Task::Replay).keep_on();
            }
        }
    }

    fn stopped(&mut self, task: Task, report: StepReport, now: Moment) {
        let is_wanted = self.job(task).is_wanted();
        let is_failing = self.job(task).retry.problem().is_some();
        let mut outcome = Ok(report.file.clone());
        match report.problem {
            Some(problem) if problem.cause == Cause::Resized => {
                let detail = format!("{}; a new file begins", problem.text);
                self.out.notify("The picture has a new size", detail);
                // After a moment, since a window that is dragged has many sizes.
                self.job_mut(task).retry.postpone(now.steady);
            }
            // Whether the refusal still holds is for `Health` to say.
            Some(problem) if problem.cause == Cause::Declined => {
                self.job_mut(task).retry.postpone(now.steady)
            }
            Some(problem) => {
                match is_wanted {
                    true => self.failed(task, &problem, now),
                    false => self.out.fail(&problem.text, now),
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
        self.waiters
            .answer(Goal::Stopped(task), &outcome, &mut self.out);
        if let Life::Quitting {
            outcome: last @ Ok(_),
            ..
        } = &mut self.life
            && outcome != Ok(None)
        {
            *last = outcome;
        }
    }

    fn failed(&mut self, task: Task, problem: &Problem, now: Moment) {
        if problem.cause == Cause::Declined {
            return self.heed_refusal(now);
        }
        if task == Task::Record && self.pause == Pause::EndsIfRecording {
            self.pause = Pause::Yes;
        }
        self.pruner.hurry();
        self.waiters.answer(
            Goal::Started(task),
            &Err(problem.text.clone()),
            &mut self.out,
        );
        if self.job(task).is_trial() {
            self.switch_off(task);
            return self.out.fail(&problem.text, now);
        }
        // Whatever window came next would be another one.
        if problem.cause == Cause::WindowGone {
            self.end_task(task);
            self.out.note_error(&problem.text, now);
            return (self.out).notify(format!("{} stopped", task.name()), &problem.text);
        }
        // Tasks that fail for one reason share one notice.
        let is_shared = self
            .jobs
            .iter()
            .any(|job| job.retry.problem() == Some(&problem.text));
        let is_repeat = self.job(task).retry.problem() == Some(&problem.text);
        let is_news = self.job_mut(task).retry.failed(problem, now.steady);
        let text = format!(
            "{} is waiting, and goes on by itself: {}",
            task.name(),
            problem.text
        );
        if is_news && !is_shared {
            self.out.announce(&text, now);
        } else if !is_repeat {
            self.out.note_error(&text, now);
        }
    }
}
