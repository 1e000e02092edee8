//! The limit on bytes a second.
//!
//! Each frame is paid for with time. A new one may be written while less than
//! [`BURST`] is owed, so over any stretch the bytes pass the rate by no more than that
//! and one frame.

use std::num::NonZeroU64;
use std::time::{Duration, Instant};

const BURST: Duration = Duration::from_secs(2);

pub struct Budget {
    rate: Option<NonZeroU64>,
    paid_at: Instant,
}

impl Budget {
    pub fn new(rate: Option<NonZeroU64>, now: Instant) -> Self {
        Self { rate, paid_at: now }
    }

    pub fn spend(&mut self, bytes: usize, now: Instant) {
        let seconds = self
            .rate
            .map_or(0.0, |rate| bytes as f64 / rate.get() as f64);
        self.paid_at = self.paid_at.max(now) + Duration::from_secs_f64(seconds);
    }

    /// How long a new picture has to wait.
    pub fn wait(&self, now: Instant) -> Duration {
        self.paid_at.saturating_duration_since(now + BURST)
    }

    /// Repeats stop sooner, so that they leave room for what is new.
    pub fn allows_repeat(&self, now: Instant) -> bool {
        self.paid_at <= now + BURST / 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_is_held_to_the_rate_and_a_quiet_hour_saves_up_nothing() {
        let start = Instant::now();
        let mut budget = Budget::new(NonZeroU64::new(1_000_000), start);
        let mut written = 0;
        for tenth in 36_000..37_000 {
            let now = start + Duration::from_millis(tenth * 100);
            if budget.wait(now).is_zero() {
                budget.spend(500_000, now);
                written += 500_000;
            }
        }
        assert_eq!(written, 102_000_000);
    }
}
