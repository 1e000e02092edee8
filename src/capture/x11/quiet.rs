//! Waiting until drawing has stopped.

use std::time::{Duration, Instant};

use crate::base::clock::Clock;
use crate::capture::error::CaptureError;

/// The timings of a wait for a time without drawing.
pub struct QuietWait {
    /// How long nothing must be drawn.
    pub quiet: Duration,
    /// How long to wait for that.
    pub timeout: Duration,
    pub poll_interval: Duration,
}

impl QuietWait {
    /// Waits for the quiet time, and returns false if the timeout came first. `poll` returns when
    /// something was last drawn, or `None` to count from the start of the wait.
    pub fn run(
        &self,
        clock: &Clock,
        mut poll: impl FnMut() -> Result<Option<Instant>, CaptureError>,
    ) -> Result<bool, CaptureError> {
        let start = clock.now();
        while clock.since(start) < self.timeout {
            clock.sleep(self.poll_interval);
            let last_drawn = poll()?.unwrap_or(start);
            if clock.since(last_drawn) >= self.quiet {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The outcome of a wait, and its milliseconds, if drawing goes on for `drawing` milliseconds.
    fn wait(drawing: Option<u64>) -> (bool, u128) {
        let clock = Clock::simulated();
        let start = clock.now();
        let wait = QuietWait {
            quiet: Duration::from_millis(60),
            timeout: Duration::from_millis(300),
            poll_interval: Duration::from_millis(10),
        };
        let drawing_ends = drawing.map(|millis| start + Duration::from_millis(millis));
        let is_quiet = wait.run(&clock, || Ok(drawing_ends.map(|end| end.min(clock.now()))));
        (is_quiet.unwrap(), clock.since(start).as_millis())
    }

    #[test]
    fn the_wait_ends_a_quiet_time_after_the_last_drawing_or_at_its_timeout() {
        assert_eq!(wait(None), (true, 60));
        assert_eq!(wait(Some(100)), (true, 160));
        assert_eq!(wait(Some(250)), (false, 300));
    }
}
