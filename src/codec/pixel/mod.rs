//! Pixel formats, and the packing of rows into them.

mod format;
mod luma;
mod packer;
mod palette;
mod quantise;
mod threshold;

pub use format::{Halftone, PixelFormat};
pub use luma::luma;
pub use packer::{Order, Packer};
pub use palette::Palette;
pub use threshold::threshold;
