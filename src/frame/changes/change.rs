//! What a classifier says of a frame.

use super::texture::Texture;
use crate::frame::geometry::{Point, Rect};

/// How to bring one tile, or a part of it, up to date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// The tile's number in the grid.
    pub tile: usize,
    /// Inside that tile.
    pub area: Rect,
    pub kind: ChangeKind,
}

/// Where the pixels of a [`Change`] come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    /// They all have this colour.
    Flat(u32),
    /// The last frame had them, at this offset from where they are now.
    Moved(Point),
    /// This slot of the cache has them. The area is the whole tile.
    Seen(usize),
    /// They have to be sent.
    New(Texture),
    /// They are new, and part of a film. The output may show them late and roughly: nothing
    /// refers to them, and they come again as `New` once they hold still.
    Film,
}

/// A tile of the last frame that the output has to keep, before it makes the changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeptTile {
    /// The tile's number in the grid.
    pub tile: usize,
    /// Where in the cache it goes.
    pub slot: usize,
}
