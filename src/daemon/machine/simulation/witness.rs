//! What the user has asked for, worked out from the commands alone, and the promises that follow.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, bounded};

use super::super::{Client, Outcome, Task};
use crate::base::gate::Permit;
use crate::config::Config;
use crate::daemon::control::{Reply, Request, Switch};

const AT_ONCE: Duration = Duration::from_millis(500);

struct Question {
    request: Request,
    client: Client,
    _answer: Receiver<Reply>,
    asked: Instant,
}

#[derive(Default)]
pub struct Witness {
    /// From a pause, through crashes and restarts, until a command to resume or to record.
    pub is_paused: bool,
    pub is_locked: bool,
    /// By task: from a stop, through crashes, until something asks for it again.
    pub is_stopped: [bool; 3],
    /// The last that was read whole from a file.
    pub config: Option<Arc<Config>>,
    /// The version of the token file at the last reload.
    pub secret: u8,
    /// Those of screenshots that a pause has overtaken, and of deletions that a reload has.
    pub must_revoke: Vec<Permit>,
    questions: Vec<Question>,
}

/// What is going on behind an open gate.
pub struct Activity<'a> {
    pub task: Option<Task>,
    pub config: &'a Config,
    /// The version of the token file that a broadcast has read.
    pub secret: Option<u8>,
}

impl Witness {
    pub fn ask(&mut self, request: Request, now: Instant) -> Client {
        let (client, answer) = bounded(1);
        self.questions.push(Question {
            request,
            client: client.clone(),
            _answer: answer,
            asked: now,
        });
        client
    }

    /// Notes a command, whose toggles are resolved, and that the daemon has not refused.
    pub fn command(&mut self, request: Request) {
        match request {
            Request::Pause => self.is_paused = true,
            Request::Resume => self.is_paused = false,
            Request::Start => {
                self.is_paused = false;
                self.is_stopped[Task::Record as usize] = false;
            }
            Request::Stop => self.is_stopped[Task::Record as usize] = true,
            Request::Broadcast { switch } => {
                self.is_stopped[Task::Broadcast as usize] = switch == Switch::Off
            }
            _ => {}
        }
    }

    /// Notes a config that was read whole. What it newly starts by itself is asked for.
    pub fn read(&mut self, new: Arc<Config>) {
        for task in Task::ALL {
            let was_automatic = self
                .config
                .as_ref()
                .is_some_and(|old| task.is_automatic(old));
            self.is_stopped[task as usize] &= was_automatic || !task.is_automatic(&new);
        }
        self.config = Some(new);
    }

    /// Each request is answered once. Returns which one this was.
    pub fn answered(&mut self, client: &Client, outcome: &Outcome) -> Request {
        let place = self
            .questions
            .iter()
            .position(|it| it.client.same_channel(client));
        let request = self
            .questions
            .swap_remove(place.expect("a second answer"))
            .request;
        assert!(request != Request::Status || outcome.is_ok());
        request
    }

    pub fn forget_questions(&mut self) {
        self.questions.clear();
    }

    pub fn is_waiting(&self) -> bool {
        !self.questions.is_empty()
    }

    pub fn check_answers(&self, now: Instant) {
        for question in self.questions.iter().filter(|it| is_urgent(it.request)) {
            assert!(
                now - question.asked <= AT_ONCE,
                "{:?} waits",
                question.request
            );
        }
    }

    pub fn check(&self, activity: &Activity<'_>) {
        let task = activity.task;
        assert!(!self.is_locked, "{task:?} captures a locked screen");
        assert!(!self.is_paused, "{task:?} captures in a pause");
        self.check_masks(activity.config);
        if let Some(task) = task {
            assert!(
                !self.is_stopped[task as usize],
                "{task:?} captures after its stop"
            );
        }
        assert!(
            activity.secret.is_none_or(|secret| secret >= self.secret),
            "an old link works"
        );
    }

    pub fn check_masks(&self, used: &Config) {
        if let Some(read) = &self.config {
            let has = |mask| used.capture.masks.contains(mask);
            assert!(read.capture.masks.iter().all(has), "a mask is dropped");
        }
    }
}

pub fn is_urgent(request: Request) -> bool {
    let off = Request::Broadcast {
        switch: Switch::Off,
    };
    [Request::Status, Request::Pause, off].contains(&request)
}
