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
pub use limiter::{Limiter, SETTLE_TIME};
pub use quant::Quality;
pub use shrinker::Shrinker;

use crate::base::advice::{Setting, Wording};
use crate::frame::{Frame, Rect, Scaler, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JpegSettings {
    pub sampling: Sampling,
    /// With a limit, the best quality to use.
    pub quality: Quality,
    pub max_bytes: Option<usize>,
}

impl JpegSettings {
    /// The bytes that a pixel of noise takes in a JPEG, rounded up.
    pub fn most_bytes_per_pixel(self) -> usize {
        let is_fine = Quality::new(85).is_some_and(|usual| self.quality > usual);
        match (self.sampling, is_fine) {
            (Sampling::Yuv444, true) => 5,
            (Sampling::Yuv444, false) | (_, true) => 3,
            (_, false) => 2,
        }
    }

    /// The memory for each pixel that an encoder may come to hold: its spans, with the
    /// slack of their vectors, and its memo.
    pub fn encoder_bytes_per_pixel(self) -> usize {
        let memo = if self.sampling == Sampling::Yuv420 {
            3
        } else {
            6
        };
        2 * self.most_bytes_per_pixel() + memo
    }

    /// The same for a [`Shrinker`] and one copy of its JPEG. On its way to a size limit
    /// it holds two smaller sizes at once.
    pub fn shrinker_bytes_per_pixel(self) -> usize {
        let scalers = self
            .max_bytes
            .map_or(0, |_| Scaler::BYTES_PER_PIXEL * 5 / 4);
        self.encoder_bytes_per_pixel() + self.most_bytes_per_pixel() + scalers
    }

    /// The same for a broadcast, which has one for whole pictures and one for patches.
    pub fn broadcast_bytes_per_pixel(self) -> usize {
        2 * self.shrinker_bytes_per_pixel()
    }

    /// One JPEG of `area` at the best quality, whatever its size.
    pub fn encode_unlimited(self, frame: &Frame, area: Rect) -> Vec<u8> {
        let mut encoder = encoder::Encoder::new(area, self.sampling, self.quality.into());
        encoder.update(frame);
        encoder.to_vec()
    }
}

/// A size limit that some pictures could not meet.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message(Wording::installed()))]
pub struct TooSmall {
    limit: usize,
    size: Size,
    least: usize,
}

impl TooSmall {
    /// The message in a given wording. It displays in the installed one.
    pub fn message(&self, wording: Wording) -> String {
        let Self { limit, size, least } = self;
        format!(
            "{} {limit} cannot be met even by a bare {size} JPEG; the least that would do is {least} bytes",
            (wording.setting)(Setting::MaxSize)
        )
    }
}
