//! What the user has said to the desktop's dialog. It holds for the whole process,
//! so that no part of it asks again after a "no".

use std::sync::atomic::{AtomicBool, Ordering};

static ASKING: AtomicBool = AtomicBool::new(false);
static REFUSED: AtomicBool = AtomicBool::new(false);

/// Whether a dialog may be open. A source is then slow for a good reason.
pub fn is_asking() -> bool {
    ASKING.load(Ordering::Relaxed)
}

/// Call when the user asks for capture, which takes back a refusal.
#[cfg(target_os = "linux")]
pub fn may_ask_again() {
    REFUSED.store(false, Ordering::Relaxed);
}

#[cfg(all(target_os = "linux", feature = "portal"))]
pub(super) fn refuse() {
    REFUSED.store(true, Ordering::Relaxed);
}

/// Runs `dialog`, unless the user has refused.
#[cfg(all(target_os = "linux", feature = "portal"))]
pub(super) fn ask<T>(
    dialog: impl FnOnce() -> Result<T, super::CaptureError>,
) -> Result<T, super::CaptureError> {
    if REFUSED.load(Ordering::Relaxed) {
        return Err(super::CaptureError::Declined);
    }
    ASKING.store(true, Ordering::Relaxed);
    let answer = dialog();
    if matches!(answer, Err(super::CaptureError::Declined)) {
        refuse();
    }
    ASKING.store(false, Ordering::Relaxed);
    answer
}
