//! What a session's thread has found out, and who is told when that changes.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::interruption::CAUSE_WINDOW;
use crate::base::waker::Waker;
use crate::capture::consent::Consent;
use crate::capture::target::Monitor;

/// For this long after a change of monitors, frames of the old layout may still come, and more
/// changes.
pub const SETTLE_TIME: Duration = Duration::from_millis(300);

/// Whether a session is open, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Open,
    /// Closed, for a reason that is not yet known.
    Closed,
    /// Closed by the desktop itself. The consent still holds.
    Interrupted,
    /// Closed by the user.
    Stopped,
}

/// The state of a session, which its thread writes and the sources read.
pub struct Status {
    pub phase: Phase,
    /// The compositor's monitors; empty if it cannot be reached.
    pub monitors: Vec<Monitor>,
    /// When the monitors last changed in this session.
    pub rearranged_at: Option<Instant>,
    /// Woken at every change of the fields above.
    wakers: Vec<Weak<Waker>>,
    /// Refused when the user stops the session, even if nothing is being grabbed then.
    consents: Vec<Weak<Consent>>,
}

impl Status {
    /// The status of a session that has just opened.
    pub fn new(monitors: Vec<Monitor>) -> Self {
        Self {
            phase: Phase::Open,
            monitors,
            rearranged_at: None,
            wakers: Vec::new(),
            consents: Vec::new(),
        }
    }

    /// Whether the monitors have been unchanged for [`SETTLE_TIME`].
    pub fn is_settled(&self, now: Instant) -> bool {
        self.rearranged_at.is_none_or(|at| now - at > SETTLE_TIME)
    }

    /// Has `waker` woken at every later change.
    pub fn add_waker(&mut self, waker: &Arc<Waker>) {
        self.wakers.retain(|old| old.strong_count() > 0);
        self.wakers.push(Arc::downgrade(waker));
    }

    /// Has `consent` told how the session ends, even if it has ended already.
    pub fn add_consent(&mut self, consent: &Arc<Consent>, now: Instant) {
        let added = Arc::downgrade(consent);
        self.consents
            .retain(|old| old.strong_count() > 0 && !old.ptr_eq(&added));
        self.consents.push(added);
        self.notify(now);
    }

    /// Moves to `phase`, and tells the consents and the wakers.
    pub fn set_phase(&mut self, phase: Phase, now: Instant) {
        self.phase = phase;
        self.notify(now);
    }

    /// Tells the consents and the wakers. Call it after any change to the fields.
    pub fn notify(&self, now: Instant) {
        for consent in self.consents.iter().filter_map(Weak::upgrade) {
            match self.phase {
                Phase::Open => continue,
                Phase::Stopped => consent.refuse(),
                Phase::Closed | Phase::Interrupted => {}
            }
            let is_undecided = self.phase == Phase::Closed;
            consent.set_undecided_until(is_undecided.then(|| now + 2 * CAUSE_WINDOW));
        }
        for waker in self.wakers.iter().filter_map(Weak::upgrade) {
            waker.wake();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::clock::Clock;
    use crate::capture::CaptureError;

    const SECOND: Duration = Duration::from_secs(1);

    /// The outcome and the length of a check of consent just after a session has closed, if its
    /// phase becomes `later` after a second.
    fn check_after_closing(later: Option<Phase>) -> (Result<(), CaptureError>, Duration) {
        let clock = Clock::simulated();
        let start = clock.now();
        let consent = Arc::default();
        let mut status = Status::new(Vec::new());
        status.add_consent(&consent, start);
        status.set_phase(Phase::Closed, start);
        if let Some(phase) = later {
            clock.schedule(SECOND, move || status.set_phase(phase, start + SECOND));
        }
        (consent.check(&clock), clock.since(start))
    }

    #[test]
    fn a_new_session_waits_to_learn_whether_the_user_stopped_the_last() {
        let declined = Err(CaptureError::Declined);
        assert_eq!(
            check_after_closing(Some(Phase::Stopped)),
            (declined, SECOND)
        );
        assert_eq!(
            check_after_closing(Some(Phase::Interrupted)),
            (Ok(()), SECOND)
        );
        assert_eq!(check_after_closing(None), (Ok(()), 4 * SECOND));
    }

    #[test]
    fn monitors_settle_a_moment_after_their_last_change() {
        let start = Instant::now();
        let mut status = Status::new(Vec::new());
        assert!(status.is_settled(start));
        status.rearranged_at = Some(start);
        let settled =
            [300, 301].map(|millis| status.is_settled(start + Duration::from_millis(millis)));
        assert_eq!(settled, [false, true]);
    }
}
