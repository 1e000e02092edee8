//! What a kind of source tells of the window that has the focus.

use std::time::Duration;

use super::error::CaptureError;
use super::target::{Desktop, Window};
use crate::frame::Rect;

/// The window that has the focus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FocusedWindow {
    /// Its id is empty if the desktop does not tell it.
    pub window: Window,
    /// A part of the desktop that holds it and its title bar.
    pub area: Rect,
}

/// Follows the focus through a connection of its own.
pub trait FocusWatcher {
    /// `None` if no window has the focus, or a hidden one has.
    fn focused(&mut self) -> Result<Option<FocusedWindow>, CaptureError>;

    /// The monitors as they are now.
    fn desktop(&mut self) -> Result<Desktop, CaptureError>;

    /// Waits up to `timeout`, and says whether [`Self::focused`] may have a new answer.
    fn wait(&mut self, timeout: Duration) -> Result<bool, CaptureError>;
}
