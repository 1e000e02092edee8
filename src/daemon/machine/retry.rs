//! A task that fails: when to try it again, and what is worth telling the user.
//!
//! Failures belong to one spell until the task has run for [`RECOVERED`]. In a spell, each cause is
//! announced once, whatever its words, and so is the first start that follows. If that start is
//! the last that the user has heard, and the task then fails for as long, they are told again.

use std::time::{Duration, Instant};

use super::messages::{Cause, Problem};

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
const RECOVERED: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Retry {
    started: Option<Instant>,
    due: Option<Instant>,
    wait: Duration,
    /// Why it does not run now.
    problem: Option<String>,
    failing_since: Option<Instant>,
    announced: Vec<Cause>,
    has_announced_start: bool,
}

impl Retry {
    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    /// Notes that it runs. True unless that is the last thing that the user has heard of it.
    pub fn started(&mut self, now: Instant) -> bool {
        self.started = Some(now);
        self.due = None;
        self.failing_since = None;
        let was_failing = self.problem.take().is_some();
        !(was_failing && std::mem::replace(&mut self.has_announced_start, true))
    }

    /// Notes that it has ended, and waits a little longer each time that happens.
    pub fn postpone(&mut self, now: Instant) {
        if self.started.take().is_some_and(|at| now - at >= RECOVERED) {
            *self = Self::default();
        }
        self.wait = (self.wait * 2).clamp(FIRST_RETRY, LONGEST_RETRY);
        self.due = Some(now + self.wait);
    }

    /// Notes that it has failed or would not start. True if the user has not heard of this yet.
    pub fn failed(&mut self, problem: &Problem, now: Instant) -> bool {
        self.postpone(now);
        self.problem = Some(problem.text.clone());
        let is_lasting = now - *self.failing_since.get_or_insert(now) >= RECOVERED;
        let is_new_cause = !self.announced.contains(&problem.cause);
        self.announced.extend(is_new_cause.then_some(problem.cause));
        let is_news = is_new_cause || is_lasting && self.has_announced_start;
        self.has_announced_start &= !is_news;
        is_news
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_of_one_cause_is_said_once_and_retried_calmly() {
        let (mut retry, start) = (Retry::default(), Instant::now());
        let (mut now, mut failures, mut starts, mut tries) = (start, 0, 0, 0);
        let problem = |number| Problem {
            cause: Cause::Disk,
            text: format!("cannot create {number}.avi"),
        };
        while now - start < Duration::from_secs(86_400) {
            failures += u32::from(retry.failed(&problem(tries), now));
            tries += 1;
            now = retry.due().unwrap();
            // Every other try gets as far as a file.
            starts += u32::from(tries % 2 == 0 && retry.started(now));
        }
        assert_eq!((failures, starts, tries), (1, 1, 43_203));

        retry.started(now);
        assert!(retry.failed(&problem(0), now + RECOVERED));
        assert_eq!(retry.due(), Some(now + RECOVERED + FIRST_RETRY));
    }

    #[test]
    fn the_last_word_on_a_task_that_has_failed_for_good_is_not_that_it_started() {
        let (mut retry, start) = (Retry::default(), Instant::now());
        let (cause, text) = (Cause::Display, String::new());
        let problem = Problem { cause, text };
        assert!(retry.failed(&problem, start) && retry.started(start));
        let is_said = |second: &u64| retry.failed(&problem, start + Duration::from_secs(*second));
        assert_eq!(Vec::from_iter((1..100).filter(is_said)), [11]);
    }
}
