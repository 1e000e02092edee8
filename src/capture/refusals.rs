//! Puts up with a display that refuses to be captured for a moment, as GDI and xcap do when a
//! monitor changes.

use std::time::{Duration, Instant};

use super::error::CaptureError;
use super::grace_period::GracePeriod;

/// How long a display may keep refusing.
const LIMIT: Duration = Duration::from_secs(3);

/// For how long a source's copies have been refused.
pub struct Refusals(GracePeriod);

impl Refusals {
    /// Before the first copy.
    pub fn new() -> Self {
        Self(GracePeriod::new(LIMIT))
    }

    /// Passes on the outcome of a copy. A refusal becomes nothing to see, until refusals have
    /// lasted for [`LIMIT`].
    pub fn tolerate<T>(
        &mut self,
        copied: Result<Option<T>, CaptureError>,
        now: Instant,
    ) -> Result<Option<T>, CaptureError> {
        if matches!(copied, Err(CaptureError::Refused(_))) && self.0.tolerates(now) {
            return Ok(None);
        }
        self.0.reset();
        copied
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_refusals_are_tolerated_and_for_three_seconds_in_a_row() {
        let start = Instant::now();
        let mut refusals = Refusals::new();
        let mut at =
            |seconds, copied| refusals.tolerate(copied, start + Duration::from_secs(seconds));
        let refused = || Err(CaptureError::Refused(String::new()));
        assert_eq!(at(0, refused()), Ok(None));
        assert_eq!(at(2, Ok(Some(()))), Ok(Some(())));
        assert_eq!(at(4, refused()), Ok(None));
        assert_eq!(at(7, refused()), refused());
        assert_eq!(at(8, Err(CaptureError::Locked)), Err(CaptureError::Locked));
    }
}
