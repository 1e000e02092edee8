//! The steady clock and the calendar, read together.

use std::time::{Duration, Instant, SystemTime};

use jiff::SignedDuration;

/// The calendar and the steady clock drift apart by far less than this between two readings.
const MIN_JUMP: Duration = Duration::from_secs(2);

/// One reading of both clocks. Only the calendar runs during a suspend, and only
/// it can be set.
#[derive(Clone, Copy, Debug)]
pub struct ClockReading {
    pub steady: Instant,
    pub calendar: SystemTime,
}

impl ClockReading {
    /// Reads the system's clocks.
    pub fn now() -> Self {
        Self {
            steady: Instant::now(),
            calendar: SystemTime::now(),
        }
    }

    /// What the calendar, as it is set now, says of `time`.
    pub fn calendar_at(self, time: Instant) -> SystemTime {
        self.calendar + time.saturating_duration_since(self.steady)
            - self.steady.saturating_duration_since(time)
    }

    /// How far the calendar has moved against the steady clock since `earlier`.
    pub fn shift_since(self, earlier: Self) -> Option<SignedDuration> {
        SignedDuration::system_until(earlier.calendar_at(self.steady), self.calendar).ok()
    }

    /// How far the calendar has jumped since `earlier`, by a suspend or by being set, if it has.
    pub fn jump_since(self, earlier: Self) -> Option<SignedDuration> {
        self.shift_since(earlier)
            .filter(|jump| jump.unsigned_abs() > MIN_JUMP)
    }
}
