//! The public rectangle.

use std::fmt;

use super::error::Error;
use crate::frame;

/// A rectangle, on the desktop or in a picture. It displays as `WxH+X+Y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Rect {
    /// The left edge. It can be negative on a desktop, but not in a picture.
    pub x: i32,
    /// The top edge. It can be negative on a desktop, but not in a picture.
    pub y: i32,
    /// The width.
    pub width: u32,
    /// The height.
    pub height: u32,
}

impl Rect {
    /// The rectangle whose top left corner is at `x`, `y`.
    pub const fn new(x: i32, y: i32, width: u32, height: u32) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    /// The public form of `rect`.
    pub(super) fn from_internal(rect: frame::Rect) -> Self {
        Self::new(rect.x, rect.y, rect.width, rect.height)
    }

    /// The internal form, if the command line would accept it. `role` names it in the error.
    pub(super) fn checked(self, role: &str) -> Result<frame::Rect, Error> {
        (self.unchecked().checked())
            .map_err(|cause| Error::new(format!("cannot use the {role} {self}: {cause}")))
    }

    fn unchecked(self) -> frame::Rect {
        frame::Rect::new(self.x, self.y, self.width, self.height)
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.unchecked().fmt(f)
    }
}
