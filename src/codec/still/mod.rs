//! Single pictures as files.
//!
//! The `image` crate does all decoding, and encodes WebP. The other encoders are ours, and the
//! first comment of each says why.

mod bmp;
pub mod decode;
mod png;
mod strips;
mod tiff;
mod webp;

use std::io;
use std::sync::Arc;
use std::time::Instant;

use super::jpeg::{JpegSettings, Shrinker};
use super::pixel::{Halftone, Order, PixelFormat};
use crate::base::advice::Setting;
use crate::frame::{Frame, reserve_memory};

/// The kind of file that a screenshot is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ImageFormat {
    Png,
    #[value(alias = "jpg")]
    Jpeg,
    Bmp,
    #[value(alias = "tif")]
    Tiff,
    Webp,
}

impl ImageFormat {
    /// The usual extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        ["png", "jpg", "bmp", "tiff", "webp"][self as usize]
    }

    /// Its MIME type.
    pub fn media_type(self) -> &'static str {
        [
            "image/png",
            "image/jpeg",
            "image/bmp",
            "image/tiff",
            "image/webp",
        ][self as usize]
    }

    /// The pixel formats that it stores at their true depth.
    pub fn pixel_formats(self) -> &'static [PixelFormat] {
        use PixelFormat::*;
        match self {
            Self::Png | Self::Tiff => &[Rgb24, Rgb32, Pal8, Gray8, Gray4, Mono],
            Self::Jpeg => &[Rgb24, Gray8],
            Self::Bmp => &[Rgb24, Rgb32, Rgb555, Rgb565, Pal8, Gray8, Gray4, Mono],
            Self::Webp => &[Rgb24, Rgb32],
        }
    }
}

/// A format with its settings. A pixel format is one of [`ImageFormat::pixel_formats`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StillCodec {
    /// With no pixel format, it takes the smallest that loses nothing.
    Png(Option<PixelFormat>, Halftone),
    Jpeg(JpegSettings),
    Bmp(PixelFormat, Halftone),
    Tiff(PixelFormat, Halftone),
    Webp(PixelFormat),
}

impl StillCodec {
    /// The kind of file that it makes.
    pub fn format(self) -> ImageFormat {
        match self {
            Self::Png(..) => ImageFormat::Png,
            Self::Jpeg(_) => ImageFormat::Jpeg,
            Self::Bmp(..) => ImageFormat::Bmp,
            Self::Tiff(..) => ImageFormat::Tiff,
            Self::Webp(_) => ImageFormat::Webp,
        }
    }

    /// The memory for each pixel that encoding noise takes: the file, and its parts before
    /// they are joined.
    fn bytes_per_pixel(self) -> usize {
        match self {
            Self::Jpeg(settings) => settings.shrinker_bytes_per_pixel(),
            Self::Bmp(..) => 8,
            Self::Png(..) | Self::Tiff(..) => 12,
            Self::Webp(_) => 20,
        }
    }

    /// The bytes of a file that shows `frame`.
    pub fn encode(self, frame: &Arc<Frame>) -> io::Result<Vec<u8>> {
        let _memory = reserve_memory(frame.size(), self.bytes_per_pixel())?;
        let pixels = frame.pixels();
        match self {
            Self::Png(None, _) => png::encode(pixels, &png::smallest_packer(pixels)),
            Self::Png(Some(format), halftone) => {
                png::encode(pixels, &format.packer(pixels, Order::RedFirst, halftone))
            }
            Self::Bmp(format, halftone) => Ok(bmp::encode(
                frame,
                &format.packer(pixels, Order::BlueFirst, halftone),
            )),
            Self::Tiff(format, halftone) => {
                tiff::encode(pixels, &format.packer(pixels, Order::RedFirst, halftone))
            }
            Self::Webp(format) => webp::encode(pixels, format),
            Self::Jpeg(settings) => {
                Shrinker::check(settings).map_err(io::Error::other)?;
                let mut shrinker = Shrinker::new(frame.size().rect(), settings);
                shrinker.update(frame, Instant::now());
                let encoder = shrinker.encoder();
                if encoder.size() != frame.size() {
                    let (from, to) = (frame.size(), encoder.size());
                    tracing::warn!("scaled from {from} to {to}, to fit {}", Setting::MaxSize);
                }
                Ok(encoder.to_vec())
            }
        }
    }
}
