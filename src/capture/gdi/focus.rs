//! Which window has the focus.

use std::time::Duration;

use super::monitors;
use super::window::Window;
use super::window_lister::WindowLister;
use crate::base::windows::pixels::TruePixels;
use crate::capture::error::CaptureError;
use crate::capture::focus::{FocusWatcher, FocusedWindow};
use crate::capture::hide::HidePattern;
use crate::capture::target::Desktop;

/// How long to wait before asking again.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Asks for the focus again and again.
pub struct GdiFocus {
    /// Absent if nothing is to be hidden.
    lister: Option<WindowLister>,
}

impl GdiFocus {
    /// For a capture that hides the windows that `hide` names.
    pub fn new(hide: &[HidePattern]) -> Self {
        let lister = (!hide.is_empty()).then(|| WindowLister::new(hide));
        Self { lister }
    }
}

impl FocusWatcher for GdiFocus {
    fn focused(&mut self) -> Result<Option<FocusedWindow>, CaptureError> {
        let _pixels = TruePixels::begin();
        let Some(window) = Window::active().filter(|it| it.is_shown() && !it.is_background())
        else {
            return Ok(None);
        };
        // The names are read first, so that the list below is no older than they are.
        let names = window.names();
        if let Some(lister) = &mut self.lister {
            lister.update()?;
            if lister.hidden.is_hidden(window.0) {
                return Ok(None);
            }
        }
        let area = window.visible_area().filter(|_| window.is_shown());
        Ok(area.map(|area| FocusedWindow {
            window: names,
            area,
        }))
    }

    fn desktop(&mut self) -> Result<Desktop, CaptureError> {
        Ok(monitors::desktop())
    }

    fn wait(&mut self, timeout: Duration) -> Result<bool, CaptureError> {
        std::thread::sleep(timeout.min(POLL_INTERVAL));
        Ok(true)
    }
}
