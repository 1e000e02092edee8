//! Pictures in memory, and the record of what changed in them.
//!
//! A display's own layout is a [`RawImage`]. Everything after the capture
//! thread sees one format: top-down rows of `0xFFRRGGBB` in a [`Frame`].

mod buffer;
mod canvas;
pub mod changes;
mod digest;
mod geometry;
mod memory;
mod pixels;
mod raw;
mod scale;
mod scaler;
mod streaming;
#[cfg(test)]
pub mod testing;
mod tiles;

pub use canvas::{Canvas, Changes, Frame, Overlay, Version};
pub use digest::Digest;
pub use geometry::{MAX_SIDE, Point, Rect, Size};
pub use memory::{OutOfMemory, check_memory, reserve_memory, reserve_memory_and};
pub use pixels::{BLACK, Picture, Pixels, PixelsMut, channels, rgb};
pub use raw::{RawFormat, RawImage};
pub use scale::Scale;
pub use scaler::Scaler;
pub use tiles::{Grid, TILE_HEIGHT, TILE_WIDTH, TileSet};
