//! Answering the requests to start that had to wait for the desktop's dialog.

use super::commands::Outcome;
use super::control::Reply;
use super::service::Service;
use super::tasks::Task;
use crate::capture::CaptureError;

impl Service {
    pub(super) fn answer_pending(&mut self, task: Task, outcome: Outcome) {
        let answers = Vec::from_iter(self.pending.extract_if(.., |(other, _)| *other == task));
        for (_, answer) in answers {
            let _ = answer.send(Reply {
                status: Some(self.status()),
                ..Reply::of(outcome.clone())
            });
        }
    }

    /// Answers those whose task now runs, or is no longer wanted.
    pub(super) fn answer_settled(&mut self) {
        let tasks = [
            (
                Task::Record,
                self.record.wanted,
                self.record.running.is_some(),
            ),
            (
                Task::Broadcast,
                self.broadcast.wanted,
                self.broadcast.running.is_some(),
            ),
        ];
        if self.replay.running.is_some() || tasks.iter().any(|(.., runs)| *runs) {
            let asking = CaptureError::Asking.to_string();
            self.last_error.take_if(|(problem, _)| *problem == asking);
        }
        for (task, is_wanted, runs) in tasks {
            if runs {
                let file = self.started(task);
                self.answer_pending(task, Ok(file));
            } else if !is_wanted {
                self.answer_pending(task, Err("it was stopped before it began".to_owned()));
            }
        }
    }
}
