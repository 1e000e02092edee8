//! Something that should keep running: when to try it again, and when to say so.

use std::time::{Duration, Instant};

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(2);
/// A run this long has recovered, and the next failure is news even if it is the same.
const RECOVERED: Duration = Duration::from_secs(10);

pub struct Job<T> {
    pub wanted: bool,
    pub running: Option<T>,
    started: Option<Instant>,
    /// The last failure, while it has not recovered.
    failure: Option<String>,
    retry_at: Option<Instant>,
    wait: Duration,
}

impl<T> Job<T> {
    pub fn new(wanted: bool) -> Self {
        Self {
            wanted,
            running: None,
            started: None,
            failure: None,
            retry_at: None,
            wait: FIRST_RETRY,
        }
    }

    /// When it should be started, if it should.
    pub fn due(&self, now: Instant) -> Option<Instant> {
        (self.wanted && self.running.is_none()).then(|| self.retry_at.unwrap_or(now))
    }

    pub fn started(&mut self, running: T, now: Instant) {
        (self.running, self.started, self.retry_at) = (Some(running), Some(now), None);
    }

    /// Notes that it ended or would not start. True if the user has not heard this yet.
    pub fn failed(&mut self, why: &str, now: Instant) -> bool {
        if self
            .started
            .take()
            .is_some_and(|started| now - started >= RECOVERED)
        {
            (self.failure, self.wait) = (None, FIRST_RETRY);
        }
        self.retry_at = Some(now + self.wait);
        self.wait = LONGEST_RETRY.min(self.wait * 2);
        self.failure.replace(why.to_owned()).as_deref() != Some(why)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_of_the_same_failure_is_said_once_and_retried_calmly() {
        let (mut job, start) = (Job::new(true), Instant::now());
        let (mut now, mut said, mut tries) = (start, 0, 0);
        while now - start < Duration::from_secs(86_400) {
            (said, tries) = (said + u32::from(job.failed("no display", now)), tries + 1);
            now = job.due(now).unwrap();
        }
        assert_eq!((said, tries), (1, 43_203));

        job.started((), now);
        assert_eq!(job.due(now), None);
        job.running = None;
        assert!(job.failed("no display", now + RECOVERED));
        assert_eq!(job.due(now), Some(now + RECOVERED + FIRST_RETRY));
    }
}
