//! The settings that choose a source and its target.

use super::backend::Backend;
use super::error::CaptureError;
use super::hide::HidePattern;
use super::queries;
use super::target::Target;

/// What to capture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceSettings {
    pub backend: Backend,
    pub target: Target,
    /// Whether the mouse cursor is in the picture.
    pub cursor: bool,
    /// The windows to keep out of the picture.
    pub hide: Vec<HidePattern>,
}

impl SourceSettings {
    /// Fails if there are windows to hide and this desktop cannot do it. It opens no dialog.
    pub fn check_hiding(&self) -> Result<(), CaptureError> {
        match self.hide.is_empty() {
            true => Ok(()),
            false => queries::check_hiding(self.backend),
        }
    }
}
