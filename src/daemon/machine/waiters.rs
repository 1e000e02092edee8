//! The requests that are not answered yet.
//!
//! Drop policy: when too many wait, one that has no deadline is told so at once. Its command is in
//! force all the same.

use std::time::Instant;

use super::messages::{Client, Outcome, Task};
use super::outbox::Outbox;

const MAX_WAITERS: usize = 32;

/// What a request waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The scrolling screenshot has its first frame.
    ScrollingBegun,
    ScrollingSaved,
    Started(Task),
    Stopped(Task),
    /// The broadcast has told its viewers of a pause.
    BroadcastPaused,
    /// The reading of the config file that is in progress has ended.
    Reload,
    /// The reading after that has ended. The one in progress may have missed a change.
    NextReload,
    /// No step and no reload is in progress.
    Settled,
}

/// A request that is not answered yet.
struct Waiter {
    client: Client,
    goal: Goal,
    /// When it is answered as a success, even if its goal is not reached.
    deadline: Option<Instant>,
}

/// The waiting requests, oldest first.
#[derive(Default)]
pub struct Waiters(Vec<Waiter>);

impl Waiters {
    /// Has `client`, if there is one, wait for `goal` or until `deadline`.
    pub fn add(
        &mut self,
        client: Option<Client>,
        goal: Goal,
        deadline: Option<Instant>,
        out: &mut Outbox,
    ) {
        if deadline.is_none() && self.0.len() >= MAX_WAITERS {
            let busy =
                "the command is in force, but it and many others wait for the disk or the display";
            return out.answer(client, Err(busy.to_owned()));
        }
        if let Some(client) = client {
            self.0.push(Waiter {
                client,
                goal,
                deadline,
            });
        }
    }

    /// Gives `outcome` to all that wait for `goal`.
    pub fn answer(&mut self, goal: Goal, outcome: &Outcome, out: &mut Outbox) {
        for waiter in self.0.extract_if(.., |waiter| waiter.goal == goal) {
            out.answer(Some(waiter.client), outcome.clone());
        }
    }

    /// Has those that wait for `from` wait for `to` instead, with a new `deadline`.
    pub fn redirect(&mut self, from: Goal, to: Goal, deadline: Option<Instant>) {
        for waiter in self.0.iter_mut().filter(|waiter| waiter.goal == from) {
            waiter.goal = to;
            waiter.deadline = deadline;
        }
    }

    /// Answers those whose deadline has come, as a success.
    pub fn answer_overdue(&mut self, now: Instant, out: &mut Outbox) {
        let is_overdue = |waiter: &mut Waiter| waiter.deadline.is_some_and(|at| at <= now);
        for waiter in self.0.extract_if(.., is_overdue) {
            out.answer(Some(waiter.client), Ok(None));
        }
    }

    /// When [`Self::answer_overdue`] next has something to do.
    pub fn next_deadline(&self) -> Option<Instant> {
        self.0.iter().filter_map(|waiter| waiter.deadline).min()
    }
}
