//! What the user has asked for, worked out from the commands alone, and the promises that follow.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, bounded};

use super::process::Run;
use crate::base::gate::Permit;
use crate::config::Config;
use crate::daemon::machine::messages::{Client, Outcome, Task};
use crate::daemon::protocol::{Reply, Request, Switch};

const QUICK_ANSWER_TIMEOUT: Duration = Duration::from_millis(500);

/// A request that has not been answered.
struct PendingRequest {
    request: Request,
    client: Client,
    _answer: Receiver<Reply>,
    sent_at: Instant,
}

/// A model of what the machine must and must not do. Unlike the machine, it outlasts crashes.
#[derive(Default)]
pub struct Expectations {
    /// From a pause, through crashes and restarts, until a command to resume or to record.
    pub is_paused: bool,
    pub is_locked: bool,
    /// By task: from a stop, through crashes, until something asks for it again.
    pub is_stopped: [bool; 3],
    /// The last valid config that was read from a file.
    pub config: Option<Arc<Config>>,
    /// The version of the token file at the last reload.
    pub token_version: u8,
    /// The permits of screenshots that a pause has to cancel, and of deletions that a reload has
    /// to.
    pub must_revoke: Vec<Permit>,
    pending: Vec<PendingRequest>,
}

impl Expectations {
    /// Notes that `request` is sent `now`, and returns its client.
    pub fn expect_answer(&mut self, request: Request, now: Instant) -> Client {
        let (client, answer) = bounded(1);
        self.pending.push(PendingRequest {
            request,
            client: client.clone(),
            _answer: answer,
            sent_at: now,
        });
        client
    }

    /// Notes a command, whose toggles are resolved, and that the daemon has not refused.
    pub fn note_command(&mut self, request: Request) {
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

    /// Notes a valid config. A task that it newly makes automatic no longer counts as stopped.
    pub fn note_config(&mut self, new: Arc<Config>) {
        for task in Task::ALL {
            let was_automatic = self
                .config
                .as_ref()
                .is_some_and(|old| task.is_automatic(old));
            self.is_stopped[task as usize] &= was_automatic || !task.is_automatic(&new);
        }
        self.config = Some(new);
    }

    /// Checks that `client` has had no answer before, and returns its request.
    pub fn note_answer(&mut self, client: &Client, outcome: &Outcome) -> Request {
        let place = self
            .pending
            .iter()
            .position(|it| it.client.same_channel(client));
        let request = self
            .pending
            .swap_remove(place.expect("a second answer"))
            .request;
        assert!(request != Request::Status || outcome.is_ok());
        request
    }

    /// Expects no more answers, because the daemon has ended.
    pub fn drop_pending(&mut self) {
        self.pending.clear();
    }

    /// Whether any request is not answered yet.
    pub fn is_waiting(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Checks that no request that [`must_be_quick`] is overdue.
    pub fn check_answers(&self, now: Instant) {
        for pending in self.pending.iter().filter(|it| must_be_quick(it.request)) {
            assert!(
                now - pending.sent_at <= QUICK_ANSWER_TIMEOUT,
                "{:?} waits",
                pending.request
            );
        }
    }

    /// Checks that `task`, whose gate is open, may capture now and with these settings.
    pub fn check_capture(&self, task: Task, run: &Run) {
        assert!(!self.is_locked, "{task:?} captures a locked screen");
        assert!(!self.is_paused, "{task:?} captures in a pause");
        self.check_masks(&run.config);
        assert!(
            !self.is_stopped[task as usize],
            "{task:?} captures after its stop"
        );
        assert!(
            run.token_version
                .is_none_or(|version| version >= self.token_version),
            "an old link works"
        );
    }

    /// Checks that the config `used` for a capture has every mask of the last one read.
    pub fn check_masks(&self, used: &Config) {
        if let Some(read) = &self.config {
            let has = |mask| used.capture.masks.contains(mask);
            assert!(read.capture.masks.iter().all(has), "a mask is dropped");
        }
    }
}

/// Whether `request` has to be answered in time even while a disk or the display hangs.
pub fn must_be_quick(request: Request) -> bool {
    let off = Request::Broadcast {
        switch: Switch::Off,
    };
    [Request::Status, Request::Pause, off].contains(&request)
}
