//! Opens Wayland sources, and answers questions about the compositor's desktop.

use super::compositor::Compositor;
use super::focus::WaylandFocus;
use super::source::WaylandSource;
use super::{hide, slurp};
use crate::capture::driver::{Driver, OpenRequest};
use crate::capture::error::CaptureError;
use crate::capture::focus::FocusWatcher;
use crate::capture::hide::HidePattern;
use crate::capture::source::Source;
use crate::capture::target::{Desktop, Target, Window};
use crate::desktop::idle;

/// The driver of the compositor that `WAYLAND_DISPLAY` names.
pub struct WaylandDriver;

impl Driver for WaylandDriver {
    fn open(&self, request: OpenRequest<'_>) -> Result<Box<dyn Source>, CaptureError> {
        Ok(Box::new(WaylandSource::new(&request)?))
    }

    fn desktop(&self) -> Result<Desktop, CaptureError> {
        let mut compositor = Compositor::connect()?;
        // Monitors that cannot be captured are not listed.
        compositor.protocol()?;
        compositor.desktop()
    }

    fn check_hiding(&self) -> Result<(), CaptureError> {
        hide::check(&Compositor::connect()?)
    }

    fn windows(&self) -> Result<Vec<Window>, CaptureError> {
        Compositor::connect()?.list_windows()
    }

    fn select(&self) -> Result<Target, CaptureError> {
        slurp::select()
    }

    fn watch_focus(&self, hide: &[HidePattern]) -> Result<Box<dyn FocusWatcher>, CaptureError> {
        Ok(Box::new(WaylandFocus::new(hide)?))
    }

    fn knows_window_positions(&self) -> bool {
        false
    }

    fn idle_display(&self) -> Option<idle::Display> {
        Some(idle::Display::Wayland)
    }
}
