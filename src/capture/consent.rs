//! What the user has said to the desktop's dialog, so that nothing asks again after a "no".

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::CaptureError;
use crate::base::threads::lock;

static OPEN_DIALOGS: AtomicUsize = AtomicUsize::new(0);
static LAST_ANSWER: Mutex<Option<Instant>> = Mutex::new(None);

/// Whether a dialog may be open. A source is then slow for a good reason.
pub fn is_asking() -> bool {
    OPEN_DIALOGS.load(Ordering::Relaxed) > 0
}

/// For how long no dialog has been open. A source's time to answer begins only then.
pub fn time_since_asking() -> Duration {
    match is_asking() {
        true => Duration::ZERO,
        false => lock(&LAST_ANSWER).map_or(Duration::MAX, |time| time.elapsed()),
    }
}

/// Runs something that may wait for the user.
pub(super) fn asking<T>(dialog: impl FnOnce() -> T) -> T {
    struct Open;
    impl Drop for Open {
        fn drop(&mut self) {
            *lock(&LAST_ANSWER) = Some(Instant::now());
            OPEN_DIALOGS.fetch_sub(1, Ordering::Relaxed);
        }
    }
    OPEN_DIALOGS.fetch_add(1, Ordering::Relaxed);
    let _open = Open;
    dialog()
}

/// The answers for one capture.
#[derive(Default)]
pub struct Consent {
    is_refused: AtomicBool,
    is_silent: AtomicBool,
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

    pub(super) fn refuse(&self) {
        self.is_refused.store(true, Ordering::Relaxed);
    }

    /// Call when the user asks for capture, which takes back a refusal.
    pub fn clear_refusal(&self) {
        self.is_refused.store(false, Ordering::Relaxed);
    }

    /// Stops waiting for the monitors that were shared, so that the user may choose others.
    pub fn forget_monitors(&self) {
        lock(&self.monitors).clear();
    }

    pub(super) fn set_undecided_until(&self, time: Option<Instant>) {
        *lock(&self.undecided_until) = time;
    }

    /// Fails after a refusal, and first waits to learn whether there has just been one.
    pub(super) fn check(&self) -> Result<(), CaptureError> {
        while lock(&self.undecided_until).is_some_and(|until| Instant::now() < until) {
            std::thread::sleep(Duration::from_millis(20));
        }
        match self.is_refused() {
            true => Err(CaptureError::Declined),
            false => Ok(()),
        }
    }

    /// Makes capture fail where it is not sure to start without a dialog.
    pub fn forbid_dialogs(&self) {
        self.is_silent.store(true, Ordering::Relaxed);
    }

    pub(super) fn allows_dialogs(&self) -> bool {
        !self.is_silent.load(Ordering::Relaxed)
    }

    pub(super) fn shared_monitors(&self) -> Vec<String> {
        lock(&self.monitors).clone()
    }

    pub(super) fn set_shared_monitors(&self, names: Vec<String>) {
        *lock(&self.monitors) = names;
    }
}
