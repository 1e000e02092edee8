//! When to tell a service manager's watchdog that the daemon is alive.

use std::time::{Duration, Instant};

/// A thread that has been at one job for less than this is just busy, however tight the limit.
const MIN_STUCK: Duration = Duration::from_secs(1);

/// The schedule of pings. They stop while a thread is stuck, so that the daemon is restarted.
pub struct Watchdog {
    interval: Duration,
    due: Instant,
}

impl Watchdog {
    /// For a manager that allows `limit` between two pings. The first is due `now`.
    pub fn new(limit: Duration, now: Instant) -> Self {
        Self {
            interval: limit / 3,
            due: now,
        }
    }

    /// When [`Self::take_ping`] has to be called next.
    pub fn due(&self) -> Instant {
        self.due
    }

    /// Whether to ping now. A ping that is due is skipped if a thread has been `stuck_for` a whole
    /// interval.
    pub fn take_ping(&mut self, stuck_for: Duration, now: Instant) -> bool {
        if now < self.due {
            return false;
        }
        self.due = now + self.interval;
        stuck_for < self.interval.max(MIN_STUCK)
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    /// The times of the pings up to `end`, if it is asked at every millisecond and a thread hangs
    /// during `hang`. All are in milliseconds.
    fn pings(limit: u64, hang: Range<u64>, end: u64) -> Vec<u64> {
        let millis = Duration::from_millis;
        let start = Instant::now();
        let mut watchdog = Watchdog::new(millis(limit), start);
        let is_pinged = |time: &u64| {
            let stuck_for = if hang.contains(time) {
                time - hang.start
            } else {
                0
            };
            let now = start + millis(*time);
            let is_pinged = watchdog.take_ping(millis(stuck_for), now);
            assert!(watchdog.due() > now, "the main thread would spin");
            is_pinged
        };
        (0..=end).filter(is_pinged).collect()
    }

    #[test]
    fn it_pings_three_times_within_the_limit() {
        assert_eq!(pings(30_000, 0..0, 30_000), [0, 10_000, 20_000, 30_000]);
    }

    #[test]
    fn the_pings_stop_while_a_thread_is_stuck() {
        assert_eq!(pings(30_000, 5000..45_000, 50_000), [0, 10_000, 50_000]);
    }

    #[test]
    fn a_job_of_less_than_a_second_stops_no_ping() {
        assert_eq!(pings(900, 0..2000, 1800), [0, 300, 600, 900]);
    }
}
