//! When to try for a new session after the desktop has interrupted one, and when to give up.

use std::time::{Duration, Instant};

use super::status::SETTLE_TIME;
use crate::capture::error::CaptureError;
use crate::capture::tracker::MISSING_TIMEOUT;

/// How often to try for a new session, as while the screen is locked.
const RETRY_INTERVAL: Duration = Duration::from_millis(500);

/// The schedule of attempts after one interruption.
pub struct Reconnect {
    /// When the session was interrupted, or the screen was last found locked.
    since: Instant,
    next_attempt: Instant,
}

impl Reconnect {
    /// For a session that was interrupted `now`. The first attempt lets the monitors settle.
    pub fn new(now: Instant) -> Self {
        Self {
            since: now,
            next_attempt: now + SETTLE_TIME,
        }
    }

    /// Whether it is time for an attempt.
    pub fn is_due(&self, now: Instant) -> bool {
        now >= self.next_attempt
    }

    /// Takes an attempt's `error`, and returns it if capture is to give up: at once after a
    /// refusal, never for a locked screen, and otherwise after [`MISSING_TIMEOUT`].
    pub fn note_failure(&mut self, error: CaptureError, now: Instant) -> Result<(), CaptureError> {
        match error {
            CaptureError::Locked => self.since = now,
            CaptureError::Declined => return Err(error),
            _ if now - self.since > MISSING_TIMEOUT => return Err(error),
            _ => {}
        }
        self.next_attempt = now + RETRY_INTERVAL;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tenths of a second, in a minute, at which attempts are made, and the error that ends
    /// them. `error_at` gives each attempt's error.
    fn attempts(error_at: fn(u32) -> CaptureError) -> (Vec<u32>, Option<CaptureError>) {
        let start = Instant::now();
        let mut reconnect = Reconnect::new(start);
        let mut attempts = Vec::new();
        for tenth in 0..600 {
            let now = start + Duration::from_millis(100) * tenth;
            if reconnect.is_due(now) {
                attempts.push(tenth);
                if let Err(error) = reconnect.note_failure(error_at(tenth), now) {
                    return (attempts, Some(error));
                }
            }
        }
        (attempts, None)
    }

    #[test]
    fn it_tries_twice_a_second_for_three_seconds() {
        assert_eq!(
            attempts(|_| CaptureError::NoMonitors),
            (
                vec![3, 8, 13, 18, 23, 28, 33],
                Some(CaptureError::NoMonitors)
            )
        );
    }

    #[test]
    fn a_refusal_is_not_asked_again() {
        assert_eq!(
            attempts(|_| CaptureError::Declined),
            (vec![3], Some(CaptureError::Declined))
        );
    }

    #[test]
    fn the_time_of_a_lock_does_not_count() {
        assert_eq!(attempts(|_| CaptureError::Locked).1, None);
        let (made, error) = attempts(|tenth| match tenth {
            ..400 => CaptureError::Locked,
            _ => CaptureError::NoMonitors,
        });
        assert_eq!(
            (made.last(), error),
            (Some(&433), Some(CaptureError::NoMonitors))
        );
    }
}
