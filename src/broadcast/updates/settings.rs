//! What the updates of one broadcast are encoded with.

use std::time::Instant;

use super::grey::GreyFrames;
use crate::codec::jpeg::{JpegSettings, Quality, Sampling};
use crate::frame::Picture;

/// What becomes of a photograph or a film once it holds still.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StillPhotos {
    /// It is sent again without loss.
    Exact,
    /// It stays a JPEG, since the user chose a quality.
    Jpeg,
}

impl StillPhotos {
    /// For a user who has asked for this `quality`, or for none.
    pub fn for_quality(quality: Option<Quality>) -> Self {
        quality.map_or(Self::Exact, |_| Self::Jpeg)
    }
}

/// The settings that all updates and cells share.
#[derive(Clone, Copy)]
pub struct UpdateSettings {
    /// Its size limit holds for patches of tiles too.
    pub jpeg: JpegSettings,
    pub still_photos: StillPhotos,
    /// What the times in messages count from.
    pub epoch: Instant,
}

impl UpdateSettings {
    /// The most memory per pixel: the JPEG encoder, and a picture's worth each for the last frame,
    /// a plan and the cells.
    pub fn bytes_per_pixel(jpeg: JpegSettings) -> usize {
        let grey = usize::from(jpeg.sampling == Sampling::Grey) * GreyFrames::BYTES_PER_PIXEL;
        jpeg.shrinker_bytes_per_pixel() + 3 * Picture::BYTES_PER_PIXEL + grey
    }
}
