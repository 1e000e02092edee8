//! Tells a window from a later one with the same id.
//!
//! The server gives the ids of a program that has ended to the next one. So a captured window gets
//! a property with a number of its own, which ends with the window.

use std::time::SystemTime;

use x11rb::cookie::Cookie;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ConnectionExt as _, GetPropertyReply, PropMode, Window,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::display::Display;
use super::error::unless_refused;
use crate::capture::error::CaptureError;

/// The number in a window's `_DESKREEL_MARK` property.
pub struct Mark {
    window: Window,
    property: Atom,
    /// `None` if the server lets us set no property there.
    pub number: Option<u32>,
}

/// The request for a window's number.
pub struct MarkRequest<'a>(Cookie<'a, RustConnection, GetPropertyReply>);

impl MarkRequest<'_> {
    /// The window's number; `None` if it has none, or is gone.
    pub fn reply(self) -> Result<Option<u32>, CaptureError> {
        Ok(unless_refused(self.0.reply())?.and_then(|reply| reply.value32()?.next()))
    }
}

impl Mark {
    /// The mark that `window` has now.
    pub fn read(display: &Display, window: Window) -> Result<Self, CaptureError> {
        let name = display.connection.intern_atom(false, b"_DESKREEL_MARK")?;
        let mut mark = Self {
            window,
            property: name.reply()?.atom,
            number: None,
        };
        mark.number = mark.request(display)?.reply()?;
        Ok(mark)
    }

    /// The mark that `window` has, which is first set if it has none.
    pub fn ensure(display: &Display, window: Window) -> Result<Self, CaptureError> {
        let mut mark = Self::read(display, window)?;
        if mark.number.is_none() {
            let number = SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .subsec_nanos();
            // Of two captures that do this at once, the first one's number holds.
            let mode = PropMode::APPEND;
            (display.connection)
                .change_property32(mode, window, mark.property, AtomEnum::CARDINAL, &[number])?
                .ignore_error();
            mark.number = mark.request(display)?.reply()?;
        }
        Ok(mark)
    }

    /// Sends a request for the number that the window with this id has now.
    pub fn request<'a>(&self, display: &'a Display) -> Result<MarkRequest<'a>, CaptureError> {
        let connection = &display.connection;
        let request =
            connection.get_property(false, self.window, self.property, AtomEnum::CARDINAL, 0, 1)?;
        Ok(MarkRequest(request))
    }
}
