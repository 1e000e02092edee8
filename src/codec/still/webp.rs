//! Lossless WebP, by the `image` crate.

use std::io;

use image::ExtendedColorType;
use image::codecs::webp::WebPEncoder;

use crate::codec::pixel::{Order, Packer, PixelFormat};
use crate::frame::Pixels;

/// A WebP file of `pixels`, with an opaque alpha channel if `format` is `Rgb32`.
pub fn encode(pixels: Pixels<'_>, format: PixelFormat) -> io::Result<Vec<u8>> {
    let (packer, colour) = match format {
        PixelFormat::Rgb32 => (Packer::Rgb32(Order::RedFirst), ExtendedColorType::Rgba8),
        _ => (Packer::Rgb24(Order::RedFirst), ExtendedColorType::Rgb8),
    };
    let size = pixels.size();
    let rows = packer.pack_rows(pixels, size.rect().rows());
    let mut out = Vec::new();
    let encoded =
        WebPEncoder::new_lossless(&mut out).encode(&rows, size.width, size.height, colour);
    encoded.map(|()| out).map_err(io::Error::other)
}
