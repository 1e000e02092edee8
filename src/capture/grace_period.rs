//! A limit on how long some condition is put up with.

use std::time::{Duration, Instant};

/// A timer that starts when a condition is first seen, and is reset when the condition is gone.
pub struct GracePeriod {
    length: Duration,
    end: Option<Instant>,
}

impl GracePeriod {
    /// A period of `length` that has not started.
    pub fn new(length: Duration) -> Self {
        Self { length, end: None }
    }

    /// Starts the period unless it has started already, and returns when it ends.
    pub fn start(&mut self, now: Instant) -> Instant {
        *self.end.get_or_insert(now + self.length)
    }

    /// Notes that the condition holds at `now`. True until the period has run out.
    pub fn tolerates(&mut self, now: Instant) -> bool {
        now < self.start(now)
    }

    /// When the period ends, if it has started.
    pub fn end(&self) -> Option<Instant> {
        self.end
    }

    /// Notes that the condition is gone, so that its next time gets a whole period.
    pub fn reset(&mut self) {
        self.end = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_runs_from_the_first_time_since_a_reset() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let mut period = GracePeriod::new(Duration::from_secs(3));
        assert_eq!(period.end(), None);
        let tolerated = [10, 12, 13, 50].map(|second| period.tolerates(at(second)));
        assert_eq!(tolerated, [true, true, false, false]);
        period.reset();
        assert!(period.tolerates(at(60)));
        assert_eq!(period.end(), Some(at(63)));
    }
}
