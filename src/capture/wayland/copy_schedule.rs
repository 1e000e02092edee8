//! When to ask the compositor for a copy, and when a grab waits for one.
//!
//! A copy shows the first change after its request. So at a fast rate the next copy is asked for
//! ahead, at the end of a grab, and no grab waits. At a slow rate such a copy would be old by the
//! next grab, so each grab asks for its own, and waits a moment for it.

use std::time::{Duration, Instant};

use crate::base::fps::Fps;

/// If the last grab was longer ago than this, a copy that it asked for may lack later changes.
const MAX_AGE: Duration = Duration::from_millis(120);

/// What is done at a grab about a request that the compositor has not answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unanswered {
    /// The screen has not changed, so the request stays.
    Keep,
    /// The compositor may be holding a change back, as niri does. See `Screencopy::catch_up`.
    CatchUp,
}

/// Whether a grab began by sending a request, or found that every copier had one out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Sent,
    NotNeeded,
}

/// What a grab does after its first requests.
#[derive(Debug, PartialEq, Eq)]
pub struct Plan {
    /// Whether it waits for their answers, even if there are older copies to show.
    pub waits: bool,
    /// Whether it ends by asking for the next grab's copies.
    pub requests_ahead: bool,
}

/// Plans each grab, from the rate and the time since the one before.
pub struct CopySchedule {
    pub unanswered: Unanswered,
    last_grab: Instant,
    /// Whether grabs are so far apart that a copy asked for ahead would be too old.
    is_slow: bool,
}

impl CopySchedule {
    /// The schedule of a source that is opened `now`.
    pub fn new(unanswered: Unanswered, now: Instant) -> Self {
        Self {
            unanswered,
            last_grab: now,
            is_slow: false,
        }
    }

    /// Notes how often grabs will come.
    pub fn set_rate(&mut self, fps: Fps) {
        self.is_slow = fps.start_of(1) > MAX_AGE;
    }

    /// Plans the grab that began at `now`.
    pub fn plan(&mut self, request: Request, now: Instant) -> Plan {
        let is_old = self.is_slow || now - self.last_grab > MAX_AGE;
        self.last_grab = now;
        let has_sent = request == Request::Sent;
        // If that request was answered at once, another now would make two copies for one frame.
        let has_sent_ahead = has_sent && !is_old && self.unanswered == Unanswered::Keep;
        Plan {
            waits: has_sent && is_old,
            requests_ahead: !self.is_slow && !has_sent_ahead,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Request::*;
    use super::Unanswered::*;
    use super::*;

    /// Whether a grab waits, and whether it asks ahead, `millis` after the one before it.
    fn plan(fps: u32, unanswered: Unanswered, millis: u64, request: Request) -> (bool, bool) {
        let start = Instant::now();
        let mut schedule = CopySchedule::new(unanswered, start);
        schedule.set_rate(Fps::new(fps, 1).unwrap());
        let previous = start + Duration::from_secs(60);
        schedule.plan(Sent, previous);
        let plan = schedule.plan(request, previous + Duration::from_millis(millis));
        (plan.waits, plan.requests_ahead)
    }

    #[test]
    fn a_fast_grab_never_waits_and_asks_for_one_copy() {
        assert_eq!(plan(30, Keep, 33, Sent), (false, false));
        assert_eq!(plan(30, Keep, 33, NotNeeded), (false, true));
        assert_eq!(plan(30, CatchUp, 33, Sent), (false, true));
    }

    #[test]
    fn a_grab_that_is_late_waits_for_a_new_copy_unless_nothing_has_changed() {
        assert_eq!(plan(30, Keep, 120, Sent), (false, false));
        assert_eq!(plan(30, Keep, 121, Sent), (true, true));
        assert_eq!(plan(30, Keep, 121, NotNeeded), (false, true));
    }

    #[test]
    fn a_slow_grab_waits_for_its_own_copy_and_asks_for_none_ahead() {
        assert_eq!(plan(8, Keep, 10, Sent), (true, false));
        assert_eq!(plan(8, Keep, 125, NotNeeded), (false, false));
    }
}
