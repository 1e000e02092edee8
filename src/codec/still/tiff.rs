//! TIFF 6.0 with Deflate strips, compressed on all cores.
//!
//! The `image` crate's encoder writes no palettes and no greys of 1 or 4 bits, and does not
//! compress: its screenshots are 5 to 35 times as large. The `tiff` crate below it compresses
//! on one thread, and has no colour types below eight bits either.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::strips;
use crate::codec::pixel::Packer;
use crate::frame::{Pixels, channels};

const WIDTH: u16 = 256;
const HEIGHT: u16 = 257;
const BITS_PER_SAMPLE: u16 = 258;
const COMPRESSION: u16 = 259;
const PHOTOMETRIC: u16 = 262;
const STRIP_OFFSETS: u16 = 273;
const SAMPLES_PER_PIXEL: u16 = 277;
const ROWS_PER_STRIP: u16 = 278;
const STRIP_BYTES: u16 = 279;
const X_RESOLUTION: u16 = 282;
const Y_RESOLUTION: u16 = 283;
const PREDICTOR: u16 = 317;
const COLOUR_MAP: u16 = 320;
const EXTRA_SAMPLES: u16 = 338;

const DEFLATE: u16 = 8;
const BLACK_IS_ZERO: u16 = 1;
const RGB: u16 = 2;
const PALETTE: u16 = 3;
const UNASSOCIATED_ALPHA: u16 = 2;
const DOTS_PER_INCH: u32 = 96;

/// A field's tag, type, count and bytes.
struct Field(u16, u16, usize, Vec<u8>);

fn shorts(tag: u16, values: &[u16]) -> Field {
    Field(
        tag,
        3,
        values.len(),
        values.iter().flat_map(|v| v.to_le_bytes()).collect(),
    )
}

fn longs(tag: u16, values: &[u32]) -> Field {
    Field(
        tag,
        4,
        values.len(),
        values.iter().flat_map(|v| v.to_le_bytes()).collect(),
    )
}

fn rational(tag: u16, value: u32) -> Field {
    Field(tag, 5, 1, longs(tag, &[value, 1]).3)
}

/// A TIFF file of `pixels`, in the pixel format of `packer`.
pub fn encode(pixels: Pixels<'_>, packer: &Packer) -> io::Result<Vec<u8>> {
    let size = pixels.size();
    let samples = packer.bits().div_ceil(8);
    let row_bytes = packer.row_bytes(size.width);
    let strip_rows = strips::rows_per_strip(row_bytes);
    let differenced = samples > 1 || matches!(packer, Packer::Grey(8));
    let strips = strips::compress(pixels, strip_rows, |rows| {
        let plain = packer.pack_rows(pixels, rows);
        let mut bytes = plain.clone();
        if differenced {
            for (row, plain) in bytes.chunks_mut(row_bytes).zip(plain.chunks(row_bytes)) {
                for (byte, left) in row[samples..].iter_mut().zip(plain) {
                    *byte = byte.wrapping_sub(*left);
                }
            }
        }
        let mut zlib = ZlibEncoder::new(Vec::new(), Compression::new(3));
        zlib.write_all(&bytes)?;
        zlib.finish()
    })?;

    let mut out = b"II*\0\0\0\0\0".to_vec();
    let offsets: Vec<_> = strips.iter().map(|strip| append(&mut out, strip)).collect();
    let lengths: Vec<_> = strips.iter().map(|strip| strip.len() as u32).collect();
    let photometric = match packer {
        Packer::Indexed(..) => PALETTE,
        _ if samples > 1 => RGB,
        _ => BLACK_IS_ZERO,
    };
    let mut fields = vec![
        longs(WIDTH, &[size.width]),
        longs(HEIGHT, &[size.height]),
        shorts(
            BITS_PER_SAMPLE,
            &vec![(packer.bits() / samples) as u16; samples],
        ),
        shorts(COMPRESSION, &[DEFLATE]),
        shorts(PHOTOMETRIC, &[photometric]),
        longs(STRIP_OFFSETS, &offsets),
        shorts(SAMPLES_PER_PIXEL, &[samples as u16]),
        longs(ROWS_PER_STRIP, &[size.height.min(strip_rows as u32)]),
        longs(STRIP_BYTES, &lengths),
        rational(X_RESOLUTION, DOTS_PER_INCH),
        rational(Y_RESOLUTION, DOTS_PER_INCH),
    ];
    fields.extend(differenced.then(|| shorts(PREDICTOR, &[2])));
    fields.extend((photometric == PALETTE).then(|| colour_map(packer)));
    fields.extend((samples == 4).then(|| shorts(EXTRA_SAMPLES, &[UNASSOCIATED_ALPHA])));

    let mut directory = (fields.len() as u16).to_le_bytes().to_vec();
    for Field(tag, kind, count, mut bytes) in fields {
        if bytes.len() > 4 {
            bytes = append(&mut out, &bytes).to_le_bytes().into();
        }
        bytes.resize(4, 0);
        directory.extend([tag.to_le_bytes(), kind.to_le_bytes()].as_flattened());
        directory.extend((count as u32).to_le_bytes().into_iter().chain(bytes));
    }
    directory.extend([0; 4]);
    let offset = append(&mut out, &directory);
    out[4..8].copy_from_slice(&offset.to_le_bytes());
    Ok(out)
}

/// Appends `bytes` at an even offset, and returns the offset.
fn append(out: &mut Vec<u8>, bytes: &[u8]) -> u32 {
    let offset = out.len().next_multiple_of(2);
    out.resize(offset, 0);
    out.extend(bytes);
    offset as u32
}

/// The palette as TIFF stores it: all reds, then all greens, then all blues, in sixteen bits.
fn colour_map(packer: &Packer) -> Field {
    let mut colours = packer.colours();
    colours.resize(1 << packer.bits(), 0);
    let plane = |n: usize| {
        colours
            .iter()
            .map(move |c| u16::from(channels(*c)[n]) * 257)
    };
    shorts(COLOUR_MAP, &(0..3).flat_map(plane).collect::<Vec<_>>())
}
