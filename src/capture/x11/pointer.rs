//! The cursor's shape and place.
//!
//! Moving it raises no damage, and asking where it is wakes the server, which
//! would be most of the cost of a still screen. So it is asked for at every grab
//! only while it moves. XInput says when a device starts to move it; a program
//! that warps it raises no event, and is noticed by a slow poll.

use std::sync::Once;
use std::time::{Duration, Instant};

use x11rb::errors::ReplyError;
use x11rb::protocol::ErrorKind;
use x11rb::protocol::xfixes::{ConnectionExt as _, CursorNotifyMask};
use x11rb::protocol::xinput::{ConnectionExt as _, Device, EventMask, XIEventMask};
use x11rb::protocol::xproto::ConnectionExt as _;

use super::{Display, granted};
use crate::capture::{CaptureError, Cursor};
use crate::frame::{Point, Rect};

const RESTING_POLL: Duration = Duration::from_millis(250);
/// How long after its last move the pointer counts as moving.
const MOMENTUM: Duration = Duration::from_secs(1);

pub struct Pointer {
    /// The cursor as it lies when the pointer is at the origin.
    shape: Option<Cursor>,
    /// `None` on another of the server's screens.
    position: Option<Point>,
    asked: Option<Instant>,
    moved: Option<Instant>,
    /// Set by the caller on `CursorNotify`.
    pub shape_changed: bool,
    /// Set by the caller on `RawMotion`.
    pub nudged: bool,
}

impl Pointer {
    /// Begins to watch the cursor, if the server can.
    pub fn watch(display: &Display) -> Result<Option<Self>, CaptureError> {
        if !display.has.xfixes {
            tracing::warn!("the display lacks the XFIXES extension, so the cursor is left out");
            return Ok(None);
        }
        let (connection, root) = (&display.connection, display.root);
        connection.xfixes_select_cursor_input(root, CursorNotifyMask::DISPLAY_CURSOR)?;
        if display.has.xinput {
            let motion = EventMask {
                deviceid: Device::ALL_MASTER.into(),
                mask: vec![XIEventMask::RAW_MOTION],
            };
            connection.xinput_xi_select_events(root, &[motion])?;
        }
        Ok(Some(Self {
            shape: None,
            position: None,
            asked: None,
            moved: None,
            shape_changed: true,
            nudged: false,
        }))
    }

    /// When to ask next where it is, if not at every grab.
    pub fn rests_until(&self, display: &Display) -> Option<Instant> {
        let is_moving = self.nudged || self.moved.is_some_and(|time| time.elapsed() < MOMENTUM);
        (display.has.xinput && !is_moving && !self.shape_changed)
            .then_some(self.asked? + RESTING_POLL)
    }

    /// The cursor where it is on the desktop.
    pub fn cursor(&mut self, display: &Display) -> Result<Option<Cursor>, CaptureError> {
        if self
            .rests_until(display)
            .is_none_or(|time| time <= Instant::now())
        {
            self.nudged = false;
            let reply = display.connection.query_pointer(display.root)?.reply()?;
            let (x, y) = (reply.root_x.into(), reply.root_y.into());
            let position = reply.same_screen.then_some(Point { x, y });
            if self.asked.replace(Instant::now()).is_some() && position != self.position {
                self.moved = self.asked;
            }
            self.position = position;
        }
        if std::mem::take(&mut self.shape_changed) {
            self.shape = shape(display)?;
        }
        let placed = self.shape.as_ref().zip(self.position);
        Ok(placed.map(|(shape, position)| shape.moved(position)))
    }
}

/// The cursor as it lies when the pointer is at the origin.
fn shape(display: &Display) -> Result<Option<Cursor>, CaptureError> {
    static TOLD: Once = Once::new();
    let reply = display.connection.xfixes_get_cursor_image()?.reply();
    // The server shows a cursor whose maker has gone, such as xsetroot's, but lets nobody read it.
    if matches!(&reply, Err(ReplyError::X11Error(error)) if error.error_kind == ErrorKind::Access) {
        TOLD.call_once(|| {
            tracing::warn!("the display does not give this cursor's shape, so an arrow stands in");
        });
        return Ok(Some(Cursor::arrow()));
    }
    Ok(granted(reply)?.map(|image| {
        let (x, y) = (-i32::from(image.xhot), -i32::from(image.yhot));
        Cursor {
            area: Rect::new(x, y, image.width.into(), image.height.into()),
            pixels: image.cursor_image.into(),
        }
    }))
}
