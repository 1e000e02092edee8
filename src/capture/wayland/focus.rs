//! Follows the focus through wlr-foreign-toplevel-management. That tells on which monitors a
//! window is, but not where on them.

use std::time::{Duration, Instant};

use super::compositor::Compositor;
use crate::capture::error::CaptureError;
use crate::capture::focus::{FocusWatcher, FocusedWindow};
use crate::capture::hide::HidePattern;
use crate::capture::target::Desktop;
use crate::frame::Rect;

/// The [`FocusWatcher`] of a compositor.
pub struct WaylandFocus(Compositor);

impl WaylandFocus {
    /// Connects to the compositor, on which `hide` keeps windows out of the picture.
    pub fn new(hide: &[HidePattern]) -> Result<Self, CaptureError> {
        let mut compositor = Compositor::connect()?;
        if !compositor.tells_focus() {
            return Err(CaptureError::NoTitles);
        }
        compositor.desktop()?;
        compositor.watch_windows(hide)?;
        Ok(Self(compositor))
    }
}

impl FocusWatcher for WaylandFocus {
    fn focused(&mut self) -> Result<Option<FocusedWindow>, CaptureError> {
        let desktop = self.0.desktop()?;
        self.0.dispatch(Duration::ZERO)?;
        let state = &self.0.state;
        let Some(focused) = state.toplevels.focused(Instant::now()) else {
            return Ok(None);
        };
        let mut window = focused.window.clone();
        // The other list has the ids, and only names link the two.
        let others = state.toplevels.capturable.iter().map(|it| &it.window);
        if let [only] = Vec::from_iter(others.filter(|it| it.has_same_names(&window)))[..] {
            window.id = only.id.clone();
        }
        let monitors = (state.outputs.iter()).filter(|it| focused.outputs.contains(&it.handle));
        let area = monitors.map(|it| it.area).reduce(Rect::union);
        let area = area.unwrap_or(desktop.area);
        Ok(Some(FocusedWindow { window, area }))
    }

    fn desktop(&mut self) -> Result<Desktop, CaptureError> {
        self.0.desktop()
    }

    /// Always true, since an answer takes no request.
    fn wait(&mut self, timeout: Duration) -> Result<bool, CaptureError> {
        self.0.dispatch(timeout).map(|()| true)
    }
}
