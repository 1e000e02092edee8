//! Opens sources through the portal, and answers what it lets us know of the desktop.

use super::monitors::MonitorSource;
use super::screenshot;
use super::window::WindowSource;
use crate::base::advice::Cure;
use crate::base::fps::Fps;
use crate::capture::cursor::CursorMode;
use crate::capture::driver::{Driver, OpenRequest};
use crate::capture::error::CaptureError;
use crate::capture::source::Source;
use crate::capture::target::{Desktop, Target, Window};
use crate::desktop::idle;

/// The driver of the ScreenCast portal.
pub struct PortalDriver;

impl Driver for PortalDriver {
    fn open(&self, request: OpenRequest<'_>) -> Result<Box<dyn Source>, CaptureError> {
        Ok(match request.target {
            Target::Window(_) => Box::new(WindowSource::new(request)?),
            _ => Box::new(MonitorSource::new(&request)?),
        })
    }

    /// Only a session tells which monitors are shared, so this opens one, and may ask the user.
    fn desktop(&self) -> Result<Desktop, CaptureError> {
        let source = MonitorSource::new(&OpenRequest {
            target: &mut Target::Primary,
            cursor: CursorMode::Hidden,
            hide: &[],
            fps: Fps::ONE,
            consent: &Default::default(),
            state: &mut None,
        })?;
        Ok(source.desktop())
    }

    fn check_hiding(&self) -> Result<(), CaptureError> {
        Err(CaptureError::CannotHide(
            "the portal, through which GNOME and KDE are captured, tells nothing of windows",
            Some(Cure::PickedWindowOrMask),
        ))
    }

    fn windows(&self) -> Result<Vec<Window>, CaptureError> {
        Err(CaptureError::WindowPickNeeded)
    }

    fn select(&self) -> Result<Target, CaptureError> {
        screenshot::select()
    }

    fn knows_window_positions(&self) -> bool {
        false
    }

    fn idle_display(&self) -> Option<idle::Display> {
        Some(idle::Display::Portal)
    }
}
