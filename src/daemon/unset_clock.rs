//! What the calendar would say if nobody had set it since the daemon started.

use std::time::{Duration, SystemTime};

use rustix::time::{ClockId, clock_gettime};

#[derive(Clone, Copy)]
pub struct UnsetClock {
    started: SystemTime,
    uptime_then: Duration,
}

/// Unlike `Instant`, this runs on during a suspend.
fn uptime() -> Duration {
    Duration::try_from(clock_gettime(ClockId::Boottime)).unwrap_or_default()
}

impl UnsetClock {
    pub fn start() -> Self {
        // In this order it is never behind a calendar that nobody sets.
        let uptime_then = uptime();
        Self {
            started: SystemTime::now(),
            uptime_then,
        }
    }

    pub fn now(self) -> SystemTime {
        self.started + uptime().saturating_sub(self.uptime_then)
    }
}
