//! What the user has said to the desktop's dialog, so that nothing asks again after a "no", and
//! whether such a dialog is open.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::error::CaptureError;
use crate::base::clock::Clock;
use crate::base::threads::lock;

/// How often [`Consent::check`] looks whether the reason for a closed session is known.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// The dialogs of all captures in this process.
static DIALOGS: Dialogs = Dialogs::new();

/// How many dialogs may be open, and when the last one closed.
pub(super) struct Dialogs {
    open: AtomicUsize,
    last_closed: Mutex<Option<Instant>>,
}

impl Dialogs {
    /// The state before any dialog.
    pub const fn new() -> Self {
        Self {
            open: AtomicUsize::new(0),
            last_closed: Mutex::new(None),
        }
    }

    /// Notes that a dialog may have opened.
    pub fn opened(&self) {
        self.open.fetch_add(1, Ordering::Relaxed);
    }

    /// Notes that a dialog has closed.
    pub fn closed(&self, now: Instant) {
        *lock(&self.last_closed) = Some(now);
        self.open.fetch_sub(1, Ordering::Relaxed);
    }

    fn is_any_open(&self) -> bool {
        self.open.load(Ordering::Relaxed) > 0
    }

    /// For how long no dialog has been open; the longest duration if none ever was.
    pub fn time_since(&self, now: Instant) -> Duration {
        match self.is_any_open() {
            true => Duration::ZERO,
            false => lock(&self.last_closed).map_or(Duration::MAX, |closed| now - closed),
        }
    }
}

/// Whether a dialog may be open. A source is then slow for a good reason.
pub fn is_asking() -> bool {
    DIALOGS.is_any_open()
}

/// For how long no dialog has been open. A source's timeout counts only that time.
pub fn time_since_asking() -> Duration {
    DIALOGS.time_since(Instant::now())
}

/// Runs `body`, which may wait for the user, and counts a dialog as open meanwhile.
pub(super) fn with_dialog<T>(body: impl FnOnce() -> T) -> T {
    struct CloseOnDrop;
    impl Drop for CloseOnDrop {
        fn drop(&mut self) {
            DIALOGS.closed(Instant::now());
        }
    }
    DIALOGS.opened();
    let _close = CloseOnDrop;
    body()
}

/// Whether opening a source may bring up a dialog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DialogPolicy {
    Allowed,
    /// Opening fails unless it is sure to need none.
    Forbidden,
}

/// The user's answers for one capture, which all its threads share.
#[derive(Default)]
pub struct Consent {
    is_refused: AtomicBool,
    forbids_dialogs: AtomicBool,
    /// A session has closed, and until this time it may yet turn out that the user stopped it.
    undecided_until: Mutex<Option<Instant>>,
    /// The monitors that were shared last. While none of them is plugged in, capture waits for
    /// them. Starting anyway would bring up a dialog, and cost the stored consent.
    monitors: Mutex<Vec<String>>,
}

impl Consent {
    /// Whether the user has declined, or stopped the sharing.
    pub fn is_refused(&self) -> bool {
        self.is_refused.load(Ordering::Relaxed)
    }

    /// Notes that the user has declined, or stopped the sharing.
    pub(super) fn refuse(&self) {
        self.is_refused.store(true, Ordering::Relaxed);
    }

    /// Has the user pick a target through `select`, which counts as a dialog. Cancelling is a refusal.
    pub(super) fn pick<T>(
        &self,
        select: impl FnOnce() -> Result<T, CaptureError>,
    ) -> Result<T, CaptureError> {
        if self.dialog_policy() == DialogPolicy::Forbidden {
            return Err(CaptureError::WouldAsk);
        }
        self.check(&Clock::system())?;
        let picked = with_dialog(select);
        if matches!(picked, Err(CaptureError::Cancelled)) {
            self.refuse();
        }
        picked
    }

    /// Takes back a refusal. Call it when the user asks for capture.
    pub fn clear_refusal(&self) {
        self.is_refused.store(false, Ordering::Relaxed);
    }

    /// Stops waiting for the monitors that were shared, so that the user may choose others.
    pub fn forget_monitors(&self) {
        lock(&self.monitors).clear();
    }

    /// Makes [`Self::check`] wait until `time` at most, or with `None` ends that wait.
    pub(super) fn set_undecided_until(&self, time: Option<Instant>) {
        *lock(&self.undecided_until) = time;
    }

    /// Fails after a refusal. If a session has just closed, it first waits to learn whether the
    /// user closed it.
    pub(super) fn check(&self, clock: &Clock) -> Result<(), CaptureError> {
        while lock(&self.undecided_until).is_some_and(|until| clock.now() < until) {
            clock.sleep(POLL_INTERVAL);
        }
        match self.is_refused() {
            true => Err(CaptureError::Declined),
            false => Ok(()),
        }
    }

    /// Makes capture fail where it is not sure to start without a dialog.
    pub fn forbid_dialogs(&self) {
        self.forbids_dialogs.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::forbid_dialogs`] was called.
    pub(super) fn dialog_policy(&self) -> DialogPolicy {
        match self.forbids_dialogs.load(Ordering::Relaxed) {
            true => DialogPolicy::Forbidden,
            false => DialogPolicy::Allowed,
        }
    }

    /// The names of the monitors that the last session shared.
    pub(super) fn shared_monitors(&self) -> Vec<String> {
        lock(&self.monitors).clone()
    }

    /// Notes which monitors a new session shares.
    pub(super) fn set_shared_monitors(&self, names: Vec<String>) {
        *lock(&self.monitors) = names;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_since_a_dialog_begins_when_the_last_of_several_closes() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let dialogs = Dialogs::new();
        assert_eq!(dialogs.time_since(start), Duration::MAX);
        dialogs.opened();
        dialogs.opened();
        dialogs.closed(at(1));
        assert_eq!(dialogs.time_since(at(5)), Duration::ZERO);
        dialogs.closed(at(6));
        assert_eq!(dialogs.time_since(at(9)), Duration::from_secs(3));
    }

    #[test]
    fn a_dialog_counts_as_open_while_its_body_runs() {
        let during = with_dialog(|| (is_asking(), time_since_asking()));
        assert_eq!(during, (true, Duration::ZERO));
    }

    #[test]
    fn a_refusal_holds_until_it_is_cleared() {
        let clock = Clock::simulated();
        let consent = Consent::default();
        consent.refuse();
        assert_eq!(consent.check(&clock), Err(CaptureError::Declined));
        consent.clear_refusal();
        assert_eq!(consent.check(&clock), Ok(()));
    }
}
