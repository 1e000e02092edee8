//! Uncompressed pictures as Windows lays them out, for AVI and BMP: rows
//! bottom-up, blue first, each padded with zeros to four bytes.

use crate::base::workers;
use crate::codec::pixel::Packer;
use crate::codec::video::format::{CodecTag, VideoFormat};
use crate::frame::{Frame, Size, TILE_HEIGHT, Version};

/// BI_RGB: a palette, or the usual places of the colours.
pub const PLAIN: CodecTag = [0; 4];
/// BI_BITFIELDS: the table has a mask for each colour.
pub const MASKED: CodecTag = [3, 0, 0, 0];
const RGB565_MASKS: [u32; 3] = [0xF800, 0x07E0, 0x001F];

/// The bytes of a row, with its padding.
fn stride(packer: &Packer, size: Size) -> usize {
    packer.row_bytes(size.width).next_multiple_of(4)
}

/// The header of pictures of `size` from `packer`.
pub fn format(packer: &Packer, size: Size) -> VideoFormat {
    let mut table: Vec<_> = packer
        .colours()
        .iter()
        .map(|colour| colour & 0xFF_FFFF)
        .collect();
    if !table.is_empty() {
        table.resize(1 << packer.bits(), 0);
    }
    let (tag, table) = match packer {
        Packer::Rgb565 => (MASKED, RGB565_MASKS.into()),
        _ => (PLAIN, table),
    };
    VideoFormat {
        size,
        tag,
        bits_per_pixel: packer.bits() as u16,
        frame_bytes: (stride(packer, size) * size.height as usize) as u32,
        table,
        is_top_down: false,
    }
}

/// Turns `out`, which holds the frame `holds` if any, into `frame`.
pub fn update(packer: &Packer, frame: &Frame, holds: Option<Version>, out: &mut Vec<u8>) {
    let stride = stride(packer, frame.size());
    let changes = frame.changes_since(holds);
    out.resize(stride * frame.size().height as usize, 0);
    // From the end of the buffer, which is the top of the picture.
    let bands = out.rchunks_mut(stride * TILE_HEIGHT as usize).enumerate();
    workers::for_each(bands, changes.area(), |(band, out)| {
        for strip in changes.strips_in_band(band) {
            let skip = packer.row_bytes(strip.x as u32);
            let rows = strip.rows().zip(frame.pixels().crop(strip).rows());
            for ((y, from), to) in rows.zip(out.rchunks_mut(stride)) {
                packer.pack(from, y, &mut to[skip..]);
            }
        }
    });
}
