//! A screenshot's file once more as PNG, the only format that browsers paste.

use std::io;
use std::sync::Arc;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::codec::pixel::{Halftone, Order, PixelFormat};
use crate::codec::still::StillCodec;
use crate::frame::{Canvas, Frame, MAX_SIDE, RawFormat, RawImage, Size};

const LOSSLESS: StillCodec = StillCodec::Png(None, Halftone::Threshold);

/// A PNG of what `file` shows, which `codec` made from `frame`; `None` if that is a PNG.
/// It has the file's size and colours, and no detail that the file has lost.
pub fn encode(codec: StillCodec, frame: &Arc<Frame>, file: &[u8]) -> io::Result<Option<Vec<u8>>> {
    let png = match codec {
        StillCodec::Png(..) => return Ok(None),
        StillCodec::Jpeg(_) => LOSSLESS.encode(&decode_jpeg(file)?),
        StillCodec::Webp(_) => LOSSLESS.encode(frame),
        StillCodec::Bmp(format, halftone) | StillCodec::Tiff(format, halftone) => {
            let sixteen_bits = |masks| {
                let packer = format.packer(frame.pixels(), Order::BlueFirst, halftone);
                let rows = packer.pack_rows(frame.pixels(), 0..frame.size().height as usize);
                LOSSLESS.encode(&unpack(&rows, frame.size(), RawFormat::new(16, masks))?)
            };
            match format {
                PixelFormat::Rgb555 => sixteen_bits([0x7C00, 0x03E0, 0x1F]),
                PixelFormat::Rgb565 => sixteen_bits([0xF800, 0x07E0, 0x1F]),
                PixelFormat::Rgb24 | PixelFormat::Rgb32 => LOSSLESS.encode(frame),
                _ => StillCodec::Png(Some(format), halftone).encode(frame),
            }
        }
    };
    png.map(Some)
}

fn decode_jpeg(file: &[u8]) -> io::Result<Arc<Frame>> {
    let options = DecoderOptions::default()
        .set_max_width(MAX_SIDE as usize)
        .set_max_height(MAX_SIDE as usize)
        .jpeg_set_out_colorspace(ColorSpace::RGB);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(file), options);
    let rows = decoder.decode().map_err(io::Error::other)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let size = Size::new(width as u32, height as u32);
    unpack(&rows, size, RawFormat::new(24, [0xFF, 0xFF00, 0xFF_0000]))
}

/// The frame that `rows`, without padding, show.
fn unpack(rows: &[u8], size: Size, format: Option<RawFormat>) -> io::Result<Arc<Frame>> {
    let image = format
        .and_then(|format| RawImage::new(rows, size, format.row_bytes(size.width), format))
        .ok_or_else(|| io::Error::other("the picture cannot be read back, which is a bug"))?;
    let mut canvas = Canvas::try_new(size)?;
    canvas.damage(size.rect());
    Ok(canvas.update(image, &[]))
}
