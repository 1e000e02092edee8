//! What a scrolling screenshot needs of its capture.

use crate::base::advice::Cure;
use crate::capture::Backend;
use crate::pipeline::CaptureSettings;

/// The refusal of a selection that the desktop's own screenshot tool would make.
#[derive(Debug, thiserror::Error)]
#[error(
    "this desktop's selection tool gives a single picture, which cannot be scrolled; {}",
    Cure::PickedWindow
)]
pub struct SelectionIsStill;

/// Fails if a selection with these `settings` would be a picture, and not a place on the screen.
pub fn check_selection(settings: &CaptureSettings) -> Result<(), SelectionIsStill> {
    match settings.source.backend.resolve() {
        Ok(Backend::Portal) => Err(SelectionIsStill),
        _ => Ok(()),
    }
}

/// What to capture with, for a picture with the `wanted` settings. Scaled frames would not match
/// each other, and the pointer and the time would be in each.
pub fn capture_settings(wanted: &CaptureSettings) -> CaptureSettings {
    let mut settings = wanted.clone();
    settings.source.cursor = false;
    settings.scale = None;
    settings.timestamp = false;
    settings
}
