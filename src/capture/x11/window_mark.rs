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

use super::{Display, granted};
use crate::capture::CaptureError;

pub struct Mark {
    window: Window,
    property: Atom,
    /// `None` if the server lets us set no property there.
    pub number: Option<u32>,
}

/// The request for a window's number.
pub struct Question<'a>(Cookie<'a, RustConnection, GetPropertyReply>);

impl Question<'_> {
    pub fn answer(self) -> Result<Option<u32>, CaptureError> {
        Ok(granted(self.0.reply())?.and_then(|reply| reply.value32()?.next()))
    }
}

impl Mark {
    /// The one that `window` has now.
    pub fn read(display: &Display, window: Window) -> Result<Self, CaptureError> {
        let name = display.connection.intern_atom(false, b"_DESKREEL_MARK")?;
        let mut mark = Self {
            window,
            property: name.reply()?.atom,
            number: None,
        };
        mark.number = mark.ask(display)?.answer()?;
        Ok(mark)
    }

    /// The one that `window` has, or else a new one.
    pub fn ensure(display: &Display, window: Window) -> Result<Self, CaptureError> {
        let mut mark = Self::read(display, window)?;
        if mark.number.is_none() {
            let number = SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .subsec_nanos();
            // Of two captures that do this at once, the first one's number holds.
            let (mode, kind) = (PropMode::APPEND, AtomEnum::CARDINAL);
            (display.connection)
                .change_property32(mode, window, mark.property, kind, &[number])?
                .ignore_error();
            mark.number = mark.ask(display)?.answer()?;
        }
        Ok(mark)
    }

    pub fn ask<'a>(&self, display: &'a Display) -> Result<Question<'a>, CaptureError> {
        let (connection, kind) = (&display.connection, AtomEnum::CARDINAL);
        let request = connection.get_property(false, self.window, self.property, kind, 0, 1)?;
        Ok(Question(request))
    }
}
