//! Questions about the desktop that need no open source.

use super::backend::Backend;
use super::error::CaptureError;
use super::target::{Monitor, Target, Window};
use super::wait::with_timeout;

/// Fails, with the reason, if `backend` cannot hide windows here. It opens no dialog.
pub fn check_hiding(backend: Backend) -> Result<(), CaptureError> {
    with_timeout(move || backend.driver()?.check_hiding())
}

/// The monitors, in the order that gives them their indexes.
pub fn monitors(backend: Backend) -> Result<Vec<Monitor>, CaptureError> {
    Ok(with_timeout(move || backend.driver()?.desktop())?.monitors)
}

/// The windows that can be captured by their ids.
pub fn windows(backend: Backend) -> Result<Vec<Window>, CaptureError> {
    with_timeout(move || backend.driver()?.windows())
}

/// Lets the user pick a target with the mouse, however long that takes.
pub fn select(backend: Backend) -> Result<Target, CaptureError> {
    backend.driver()?.select()
}
