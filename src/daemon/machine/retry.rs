//! A task that fails: when to try it again, and what is worth telling the user.
//!
//! Failures belong to one series until the task has run for [`RECOVERY_TIME`]. Within a series the
//! user is notified of each cause once, whatever its text, and of the first start that follows. If
//! that start was the last notification, and the task then keeps failing for [`RECOVERY_TIME`],
//! the failure is notified again.

use std::time::{Duration, Instant};

use super::messages::{Cause, Problem};

const FIRST_RETRY: Duration = Duration::from_millis(250);
const MAX_RETRY: Duration = Duration::from_secs(2);
const RECOVERY_TIME: Duration = Duration::from_secs(10);

/// The failures of one task.
#[derive(Default)]
pub struct Retry {
    started_at: Option<Instant>,
    due: Option<Instant>,
    /// The latest wait before a retry.
    delay: Duration,
    /// Why it does not run now.
    problem: Option<String>,
    failing_since: Option<Instant>,
    notified_causes: Vec<Cause>,
    has_notified_start: bool,
}

impl Retry {
    /// The earliest time for the next start; `None` if it need not wait.
    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    /// Why the task does not run now, if it is failing.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    /// Notes that the task runs. Returns whether to notify the user.
    pub fn started(&mut self, now: Instant) -> bool {
        self.started_at = Some(now);
        self.due = None;
        self.failing_since = None;
        let was_failing = self.problem.take().is_some();
        !(was_failing && std::mem::replace(&mut self.has_notified_start, true))
    }

    /// Notes that the task has ended, and doubles the wait before its next start.
    pub fn postpone(&mut self, now: Instant) {
        if self
            .started_at
            .take()
            .is_some_and(|at| now - at >= RECOVERY_TIME)
        {
            *self = Self::default();
        }
        self.delay = (self.delay * 2).clamp(FIRST_RETRY, MAX_RETRY);
        self.due = Some(now + self.delay);
    }

    /// Notes that the task has failed or would not start. Returns whether to notify the user.
    pub fn failed(&mut self, problem: &Problem, now: Instant) -> bool {
        self.postpone(now);
        self.problem = Some(problem.text.clone());
        let is_lasting = now - *self.failing_since.get_or_insert(now) >= RECOVERY_TIME;
        let is_new_cause = !self.notified_causes.contains(&problem.cause);
        if is_new_cause {
            self.notified_causes.push(problem.cause);
        }
        let should_notify = is_new_cause || is_lasting && self.has_notified_start;
        self.has_notified_start &= !should_notify;
        should_notify
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_of_one_cause_is_notified_once_and_retried_every_two_seconds() {
        let mut retry = Retry::default();
        let start = Instant::now();
        let mut now = start;
        let mut failures = 0;
        let mut starts = 0;
        let mut tries = 0;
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
        assert!(retry.failed(&problem(0), now + RECOVERY_TIME));
        assert_eq!(retry.due(), Some(now + RECOVERY_TIME + FIRST_RETRY));
    }

    #[test]
    fn a_lasting_failure_after_a_notified_start_is_notified_again() {
        let mut retry = Retry::default();
        let start = Instant::now();
        let problem = Problem {
            cause: Cause::Display,
            text: String::new(),
        };
        assert!(retry.failed(&problem, start) && retry.started(start));
        let is_notified =
            |second: &u64| retry.failed(&problem, start + Duration::from_secs(*second));
        assert_eq!(Vec::from_iter((1..100).filter(is_notified)), [11]);
    }
}
