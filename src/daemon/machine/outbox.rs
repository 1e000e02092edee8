//! The effects of one event, and what the user has been told so far.

use std::time::{Duration, Instant, SystemTime};

use super::messages::{Client, Effect, Outcome};
use crate::base::clock::ClockReading;

/// A failure that comes again within this time counts as still going on, and is not notified.
const REPEAT_WINDOW: Duration = Duration::from_secs(60);
/// How many earlier failures are kept beside the newest, to recognise a repeat.
const MAX_REMEMBERED: usize = 32;

/// Collects effects, and limits how often the user is notified of a failure.
#[derive(Default)]
pub struct Outbox {
    effects: Vec<Effect>,
    /// These go last, since an answer tells a client that the other effects have been carried out.
    answers: Vec<Effect>,
    /// The failures that were notified, newest first, and when each last came.
    recent: Vec<(String, Instant)>,
    last_error: Option<(String, SystemTime)>,
}

impl Outbox {
    /// Adds an effect.
    pub fn push(&mut self, effect: Effect) {
        match effect {
            Effect::Answer(..)
            | Effect::AnswerWithoutStatus(..)
            | Effect::AnswerWithText(..)
            | Effect::Ready
            | Effect::Exit(..) => self.answers.push(effect),
            _ => self.effects.push(effect),
        }
    }

    /// Answers `client`, if there is one, with `outcome` and the status.
    pub fn answer(&mut self, client: Option<Client>, outcome: Outcome) {
        if let Some(client) = client {
            self.push(Effect::Answer(client, outcome));
        }
    }

    /// Writes `line` to the log.
    pub fn log(&mut self, line: &str) {
        self.push(Effect::Log(line.to_owned()));
    }

    /// Shows a notification, which is logged too.
    pub fn notify(&mut self, headline: impl Into<String>, detail: impl Into<String>) {
        self.push(Effect::Notify(headline.into(), detail.into()));
    }

    /// Notifies the user of a failure, unless the same one came within [`REPEAT_WINDOW`].
    pub fn report_failure(&mut self, problem: &str, now: ClockReading) {
        self.set_last_error(problem, now);
        self.recent
            .retain(|(_, at)| now.steady - *at < REPEAT_WINDOW);
        match self.recent.iter_mut().find(|(text, _)| text == problem) {
            Some((_, at)) => *at = now.steady,
            None => {
                self.recent.truncate(MAX_REMEMBERED);
                self.recent.insert(0, (problem.to_owned(), now.steady));
                self.push(Effect::NotifyFailure(problem.to_owned()));
            }
        }
    }

    /// Notifies the user of a failure, for a caller that limits its own repeats.
    pub fn report_new_failure(&mut self, problem: &str, now: ClockReading) {
        self.set_last_error(problem, now);
        self.push(Effect::NotifyFailure(problem.to_owned()));
    }

    /// Has the next failure notified even if it is a repeat. A user who gives a command expects
    /// to hear how it went.
    pub fn forget_failures(&mut self) {
        self.recent.clear();
    }

    /// Keeps a failure for the status, without a notification.
    pub fn set_last_error(&mut self, problem: &str, now: ClockReading) {
        self.last_error = Some((problem.to_owned(), now.calendar));
    }

    /// The latest failure, and its time.
    pub fn last_error(&self) -> Option<&(String, SystemTime)> {
        self.last_error.as_ref()
    }

    /// Removes and returns the effects, with the answers last.
    pub fn take(&mut self) -> Vec<Effect> {
        self.effects.append(&mut self.answers);
        std::mem::take(&mut self.effects)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reports `problem` so many seconds after `start`, and returns whether it was notified.
    fn is_notified(out: &mut Outbox, problem: &str, start: ClockReading, seconds: u64) -> bool {
        let delay = Duration::from_secs(seconds);
        let now = ClockReading {
            steady: start.steady + delay,
            calendar: start.calendar + delay,
        };
        out.report_failure(problem, now);
        assert_eq!(out.last_error(), Some(&(problem.to_owned(), now.calendar)));
        matches!(&out.take()[..], [Effect::NotifyFailure(text)] if text == problem)
    }

    #[test]
    fn a_failure_is_notified_again_only_after_a_minute_without_it() {
        let mut out = Outbox::default();
        let start = ClockReading::now();
        let times = [0, 1, 60, 119, 179, 180].into_iter();
        let notified = times.filter(|seconds| is_notified(&mut out, "full", start, *seconds));
        assert_eq!(Vec::from_iter(notified), [0, 179]);
    }

    #[test]
    fn failures_that_alternate_are_each_notified_once() {
        let mut out = Outbox::default();
        let start = ClockReading::now();
        let notified = ["a", "b", "a", "b"].map(|problem| is_notified(&mut out, problem, start, 0));
        assert_eq!(notified, [true, true, false, false]);
    }

    #[test]
    fn a_flood_of_different_failures_takes_bounded_memory() {
        let mut out = Outbox::default();
        let start = ClockReading::now();
        for number in 0..1000 {
            assert!(is_notified(&mut out, &number.to_string(), start, 0));
        }
        assert_eq!(out.recent.len(), MAX_REMEMBERED + 1);
        assert!(!is_notified(&mut out, "999", start, 0));
    }
}
