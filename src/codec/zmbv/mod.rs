//! ZMBV, a lossless screen codec: a block is copied from the picture before, from up
//! to 64 pixels away, and what still differs is XORed on; all goes through zlib.
//! [`crate::avi::zmbv`] has the framing.
//!
//! The format lets a frame refer to the compressed bytes of earlier ones. Ours never
//! do, and so depend on the last picture alone. That costs some bytes a keystroke,
//! and lets anyone put an empty delta between two frames, or a new keyframe in place
//! of a chain's start, and copy the rest.

mod decoder;
mod encoder;
mod keyframes;
mod motion;
mod spacing;
#[cfg(test)]
mod tests;

pub use decoder::Decoder;
pub use encoder::{Encoder, Link};
pub use keyframes::keyframe;

use crate::avi::zmbv::Layout;
use crate::avi::{StoredCodec, Stream, VideoFormat};
use crate::frame::{Size, TILE_HEIGHT};

/// A tile is a whole number of blocks.
const BLOCK: u32 = TILE_HEIGHT;

/// The layout of our pictures of `size`.
fn layout(size: Size) -> Layout {
    let block = Size::new(BLOCK, BLOCK);
    Layout { size, block }
}

/// What repeats a picture in one of our streams, if that is ZMBV.
pub fn empty_delta(stream: &Stream) -> Option<Vec<u8>> {
    (StoredCodec::of(stream) == StoredCodec::Zmbv).then(|| layout(stream.size()).empty_delta())
}

/// How a file describes them.
pub fn format(size: Size) -> VideoFormat {
    VideoFormat {
        size,
        codec: *b"ZMBV",
        bits_per_pixel: 24,
        frame_bytes: size.area() as u32 * 3,
        table: Vec::new(),
    }
}
