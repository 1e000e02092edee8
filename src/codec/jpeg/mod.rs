//! An incremental baseline JPEG encoder.
//!
//! Restart markers cut the scan into spans, 128 pixels long, that are coded
//! independently. The encoder keeps each span's bytes, codes again only those
//! that a change touched, and joins them. The result is an ordinary JPEG, byte
//! for byte what a fresh encoder would give.
//!
//! ```text
//! shrinker ─► limiter: the size, then the quality, that meet a limit
//!    ┌──────────┘
//! encoder ─► memo ─► span ─► strip: its pixels
//!    │                 ├───► blocks ─► kernel (portable, avx2, avx512): colour, DCT, quantisation
//!    │                 └───► huffman, avx2, avx512: bits
//!    └─► header, quant, layout
//! ```

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod blocks;
mod dct;
mod encoder;
mod header;
mod huffman;
mod kernel;
mod layout;
mod limiter;
#[cfg(target_arch = "x86_64")]
mod lists;
mod memo;
mod portable;
mod quant;
mod shrinker;
mod span;
mod strip;
#[cfg(test)]
mod tests;

pub use layout::Sampling;
pub use limiter::{Limiter, REST};
pub use quant::Quality;
pub use shrinker::Shrinker;

use crate::frame::{Frame, Rect, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JpegSettings {
    pub sampling: Sampling,
    /// With a limit, the best quality to use.
    pub quality: Quality,
    pub max_bytes: Option<usize>,
}

impl JpegSettings {
    /// One JPEG of `area` at the best quality, whatever its size.
    pub fn encode_unlimited(self, frame: &Frame, area: Rect) -> Vec<u8> {
        let mut encoder = encoder::Encoder::new(area, self.sampling, self.quality.into());
        encoder.update(frame);
        encoder.to_vec()
    }
}

/// A size limit that some pictures could not meet.
#[derive(Debug, thiserror::Error)]
#[error(
    "--max-size {limit} cannot be met even by a bare {size} JPEG; the least that would do is {least} bytes"
)]
pub struct TooSmall {
    limit: usize,
    size: Size,
    least: usize,
}
