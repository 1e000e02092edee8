//! The cursor's shape and place. Moving it raises no damage, and a program that
//! warps it raises no input event, so its place is asked for at every grab.

use x11rb::protocol::xfixes::{ConnectionExt as _, CursorNotifyMask};
use x11rb::protocol::xproto::ConnectionExt as _;

use super::{Display, granted};
use crate::capture::{CaptureError, Cursor};
use crate::frame::{Point, Rect};

pub struct Pointer {
    /// The cursor as it lies when the pointer is at the origin.
    shape: Option<Cursor>,
    /// Set by the caller on `CursorNotify`.
    pub shape_changed: bool,
}

impl Pointer {
    /// Begins to watch the cursor, if the server can.
    pub fn watch(display: &Display) -> Result<Option<Self>, CaptureError> {
        if !display.has.xfixes {
            tracing::warn!("the display lacks the XFIXES extension, so the cursor is left out");
            return Ok(None);
        }
        let changes = CursorNotifyMask::DISPLAY_CURSOR;
        (display.connection).xfixes_select_cursor_input(display.root, changes)?;
        Ok(Some(Self {
            shape: None,
            shape_changed: true,
        }))
    }

    /// Where the pointer is; `None` on another of the server's screens.
    pub fn position(display: &Display) -> Result<Option<Point>, CaptureError> {
        let reply = display.connection.query_pointer(display.root)?.reply()?;
        let (x, y) = (reply.root_x.into(), reply.root_y.into());
        Ok(reply.same_screen.then_some(Point { x, y }))
    }

    pub fn shape(&mut self, display: &Display) -> Result<Option<&Cursor>, CaptureError> {
        if std::mem::take(&mut self.shape_changed) {
            let image = granted(display.connection.xfixes_get_cursor_image()?.reply())?;
            self.shape = image.map(|image| {
                let (x, y) = (-i32::from(image.xhot), -i32::from(image.yhot));
                Cursor {
                    area: Rect::new(x, y, image.width.into(), image.height.into()),
                    pixels: image.cursor_image.into(),
                }
            });
        }
        Ok(self.shape.as_ref())
    }
}
