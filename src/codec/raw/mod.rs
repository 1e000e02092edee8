//! Uncompressed video, in any of the pixel formats.

mod decoder;
pub mod dib;
mod encoder;

use super::pixel::PixelFormat;
use super::video::interface::{Codec, CodecOptions};

/// The entry for the list of codecs.
pub static CODEC: Codec = Codec {
    name: "raw",
    summary: "Uncompressed",
    tags: &[dib::PLAIN, dib::MASKED],
    options: CodecOptions::PixelFormat,
    is_standard: true,
    default_max_rate: None,
    backlog: 3,
    chains: None,
    unsupported_by: |settings| match settings.pixel_format {
        PixelFormat::Rgb32 => Some("VLC"),
        PixelFormat::Rgb555 => Some("GStreamer"),
        PixelFormat::Rgb565 | PixelFormat::Gray4 | PixelFormat::Mono => Some("GStreamer and VLC"),
        PixelFormat::Rgb24 | PixelFormat::Pal8 | PixelFormat::Gray8 => None,
    },
    new_encoder: |settings, first| Ok(Box::new(encoder::RawEncoder::new(settings, first)?)),
    new_decoder: |format| Ok(Box::new(decoder::RawDecoder::new(format)?)),
};
