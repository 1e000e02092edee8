//! Follows the focus on X11. It sleeps until the root or the focused window reports a change.

use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt as _, EventMask, Window};

use super::display::{Display, rect};
use super::error::unless_refused;
use super::hide::Hider;
use super::window;
use super::window_list::NameReader;
use crate::capture::error::CaptureError;
use crate::capture::focus::{FocusWatcher, FocusedWindow};
use crate::capture::hide::HidePattern;
use crate::capture::target::Desktop;
use crate::frame::Rect;

/// The [`FocusWatcher`] of an X server.
pub struct X11Focus {
    display: Display,
    names: NameReader,
    hider: Option<Hider>,
    /// The window whose events are asked for.
    watched: Option<Window>,
    /// Whether the last answer named a window. Without a window manager, no event says that one
    /// has taken the focus, so until then the server is asked after each wait.
    has_window: bool,
}

impl X11Focus {
    /// Begins to watch `display`, on which `hide` keeps windows out of the picture.
    pub fn new(display: Display, hide: &[HidePattern]) -> Result<Self, CaptureError> {
        let start_hider = || Hider::start(&display, hide, display.root);
        let this = Self {
            hider: (!hide.is_empty()).then(start_hider).transpose()?,
            names: NameReader::new(&display)?,
            watched: None,
            has_window: false,
            display,
        };
        this.listen(this.display.root, EventMask::PROPERTY_CHANGE)?;
        Ok(this)
    }

    fn listen(&self, window: Window, events: EventMask) -> Result<(), CaptureError> {
        let mask = ChangeWindowAttributesAux::new().event_mask(events);
        (self
            .display
            .connection
            .change_window_attributes(window, &mask)?)
        .ignore_error();
        Ok(())
    }

    /// Where `window` is, with the frame that the window manager has put around it. `None` if it
    /// has closed.
    fn frame_area(&self, mut window: Window) -> Result<Option<Rect>, CaptureError> {
        let connection = &self.display.connection;
        loop {
            match unless_refused(connection.query_tree(window)?.reply())? {
                Some(tree) if tree.parent == tree.root => break,
                Some(tree) => window = tree.parent,
                None => return Ok(None),
            }
        }
        let geometry = unless_refused(connection.get_geometry(window)?.reply())?;
        Ok(geometry.map(|it| rect(it.x, it.y, it.width, it.height)))
    }

    /// Whether any event has come since the last call.
    fn take_events(&self) -> Result<bool, CaptureError> {
        let mut has_come = false;
        while self.display.connection.poll_for_event()?.is_some() {
            has_come = true;
        }
        Ok(has_come)
    }
}

impl FocusWatcher for X11Focus {
    fn focused(&mut self) -> Result<Option<FocusedWindow>, CaptureError> {
        self.take_events()?;
        self.has_window = false;
        let Some(id) = window::active(&self.display)? else {
            return Ok(None);
        };
        if let Some(old) = self.watched.replace(id).filter(|old| *old != id) {
            self.listen(old, EventMask::NO_EVENT)?;
        }
        // Before the names are read, so that no change of them is missed.
        let changes =
            EventMask::PROPERTY_CHANGE | EventMask::STRUCTURE_NOTIFY | EventMask::FOCUS_CHANGE;
        self.listen(id, changes)?;
        let window = self.names.window(&self.display, id)?;
        let area = self.frame_area(id)?;
        // After they are read, so that the hider knows of any name that they include.
        let is_hidden = self.hider.as_ref().map_or(Ok(false), |it| it.hides(id))?;
        let focused = (area.filter(|_| !is_hidden)).map(|area| FocusedWindow { window, area });
        self.has_window = focused.is_some();
        Ok(focused)
    }

    fn desktop(&mut self) -> Result<Desktop, CaptureError> {
        self.display.desktop()
    }

    fn wait(&mut self, timeout: Duration) -> Result<bool, CaptureError> {
        if self.take_events()? {
            return Ok(true);
        }
        let socket = PollFd::new(self.display.connection.stream(), PollFlags::IN);
        let _ = poll(&mut [socket], timeout.try_into().ok().as_ref());
        Ok(self.take_events()? || !self.has_window)
    }
}
