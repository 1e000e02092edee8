//! The effects of one event, and what the user has been told so far.

use std::time::{Duration, Instant, SystemTime};

use super::messages::{Client, Effect, Outcome};
use crate::record::Moment;

/// A failure that comes again within this time is the same one, still going on.
const LASTING: Duration = Duration::from_secs(60);
const MOST_REMEMBERED: usize = 32;

#[derive(Default)]
pub struct Outbox {
    effects: Vec<Effect>,
    /// Kept apart, since an answer promises that the other effects have been carried out.
    answers: Vec<Effect>,
    /// The failures that were announced, and when each last came.
    recent: Vec<(String, Instant)>,
    last_error: Option<(String, SystemTime)>,
}

impl Outbox {
    pub fn push(&mut self, effect: Effect) {
        match effect {
            Effect::Answer(..) | Effect::AnswerBriefly(..) | Effect::Ready | Effect::Exit(..) => {
                self.answers.push(effect)
            }
            _ => self.effects.push(effect),
        }
    }

    pub fn answer(&mut self, client: Option<Client>, outcome: Outcome) {
        if let Some(client) = client {
            self.push(Effect::Answer(client, outcome));
        }
    }

    pub fn notify(&mut self, headline: impl Into<String>, detail: impl Into<String>) {
        self.push(Effect::Notify(headline.into(), detail.into()));
    }

    /// Tells of a failure, unless it is one that is still going on.
    pub fn fail(&mut self, problem: &str, now: Moment) {
        self.note_error(problem, now);
        self.recent.retain(|(_, at)| now.steady - *at < LASTING);
        match self.recent.iter_mut().find(|(text, _)| text == problem) {
            Some((_, at)) => *at = now.steady,
            None => {
                self.recent.truncate(MOST_REMEMBERED);
                self.recent.insert(0, (problem.to_owned(), now.steady));
                self.push(Effect::NotifyFailure(problem.to_owned()));
            }
        }
    }

    /// Tells of a failure that the caller knows to be news.
    pub fn announce(&mut self, problem: &str, now: Moment) {
        self.note_error(problem, now);
        self.push(Effect::NotifyFailure(problem.to_owned()));
    }

    /// Call at a command, whose failure is news even if it is the same as before.
    pub fn forget_failures(&mut self) {
        self.recent.clear();
    }

    /// Keeps a failure for the status, without announcing it.
    pub fn note_error(&mut self, problem: &str, now: Moment) {
        self.last_error = Some((problem.to_owned(), now.calendar));
    }

    pub fn last_error(&self) -> Option<&(String, SystemTime)> {
        self.last_error.as_ref()
    }

    pub fn take(&mut self) -> Vec<Effect> {
        self.effects.append(&mut self.answers);
        std::mem::take(&mut self.effects)
    }
}
