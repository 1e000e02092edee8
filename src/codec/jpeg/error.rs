//! The refusal of a size limit.

use crate::base::advice::{Setting, Wording};
use crate::frame::Size;

/// A size limit that some pictures could not meet.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message(Wording::installed()))]
pub struct TooSmall {
    pub(super) limit: usize,
    pub(super) size: Size,
    pub(super) least: usize,
}

impl TooSmall {
    /// The message in a given wording. It displays in the installed one.
    pub fn message(&self, wording: Wording) -> String {
        let Self { limit, size, least } = self;
        format!(
            "{} {limit} cannot be met even by a bare {size} JPEG; the least that would do is {least} bytes",
            (wording.setting)(Setting::MaxSize)
        )
    }
}
