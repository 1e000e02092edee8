//! Lossless WebP.

use std::io;

use image_webp::{ColorType, WebPEncoder};

use crate::codec::pixel::{Order, Packer, PixelFormat};
use crate::frame::Pixels;

pub fn encode(pixels: Pixels<'_>, format: PixelFormat) -> io::Result<Vec<u8>> {
    let (packer, colour) = match format {
        PixelFormat::Rgb32 => (Packer::Rgb32(Order::RedFirst), ColorType::Rgba8),
        _ => (Packer::Rgb24(Order::RedFirst), ColorType::Rgb8),
    };
    let size = pixels.size();
    let rows = packer.pack_rows(pixels, size.rect().rows());
    let mut out = Vec::new();
    let encoded = WebPEncoder::new(&mut out).encode(&rows, size.width, size.height, colour);
    encoded.map(|()| out).map_err(io::Error::other)
}
