//! The limit on bytes a second.
//!
//! Each frame is paid for with time. A new one may be written while less than
//! [`BURST`] is owed, so over any stretch the bytes pass the rate by no more than that
//! and one frame.

use std::num::NonZeroU64;
use std::time::{Duration, Instant};

const BURST: Duration = Duration::from_secs(2);

/// Counts the bytes written against the limit.
pub struct RateLimiter {
    rate: Option<NonZeroU64>,
    /// When the bytes so far will have been paid for.
    paid_at: Instant,
}

impl RateLimiter {
    /// A limit of `rate` bytes a second, or none.
    pub fn new(rate: Option<NonZeroU64>, now: Instant) -> Self {
        Self { rate, paid_at: now }
    }

    /// Counts `bytes` that are written `now`.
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

    /// Whether a still picture may be written again. Repeats stop sooner than new pictures,
    /// so that they leave room for what is new.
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
        let mut limiter = RateLimiter::new(NonZeroU64::new(1_000_000), start);
        let mut written = 0;
        for tenth in 36_000..37_000 {
            let now = start + Duration::from_millis(tenth * 100);
            if limiter.wait(now).is_zero() {
                limiter.spend(500_000, now);
                written += 500_000;
            }
        }
        assert_eq!(written, 102_000_000);
    }
}
