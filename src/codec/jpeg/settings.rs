//! What the user chooses for JPEGs, and the memory that the choice takes.

use super::encoder::Encoder;
use super::layout::Sampling;
use super::quant::Quality;
use crate::frame::{Frame, Rect, Scaler};

/// How JPEGs are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JpegSettings {
    /// How much colour is kept.
    pub sampling: Sampling,
    /// The quality; with `max_bytes`, the best one to use.
    pub quality: Quality,
    /// The size limit of each JPEG.
    pub max_bytes: Option<usize>,
}

impl JpegSettings {
    /// The size limit as a number, whether there is one or not.
    pub fn limit(self) -> usize {
        self.max_bytes.unwrap_or(usize::MAX)
    }

    /// The bytes that a pixel of noise, the worst case, takes in a JPEG, rounded up.
    pub fn most_bytes_per_pixel(self) -> usize {
        let is_high_quality = Quality::new(85).is_some_and(|usual| self.quality > usual);
        match (self.sampling, is_high_quality) {
            (Sampling::Yuv444, true) => 5,
            (Sampling::Yuv444, false) | (_, true) => 3,
            (_, false) => 2,
        }
    }

    /// The most memory per pixel that an encoder holds: its spans, with the spare capacity of
    /// their vectors, and its cache.
    pub fn encoder_bytes_per_pixel(self) -> usize {
        let cache = if self.sampling == Sampling::Yuv420 {
            3
        } else {
            6
        };
        2 * self.most_bytes_per_pixel() + cache
    }

    /// The most memory per pixel of a [`Shrinker`](super::Shrinker) and one copy of its JPEG.
    /// While it looks for a size that meets a limit, it holds two smaller sizes at once.
    pub fn shrinker_bytes_per_pixel(self) -> usize {
        let scalers = self
            .max_bytes
            .map_or(0, |_| Scaler::BYTES_PER_PIXEL * 5 / 4);
        self.encoder_bytes_per_pixel() + self.most_bytes_per_pixel() + scalers
    }

    /// One JPEG of `area` at `quality`, ignoring `max_bytes`.
    pub fn encode_unlimited(self, frame: &Frame, area: Rect) -> Vec<u8> {
        let mut encoder = Encoder::new(area, self.sampling, self.quality.into());
        encoder.update(frame);
        encoder.to_vec()
    }
}
