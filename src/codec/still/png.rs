//! PNG, filtered and compressed in strips on all cores. The `png` crate writes the chunks.
//!
//! The `image` crate's encoder writes no palettes and no greys of 1, 2 or 4 bits, and runs on
//! one thread. For files of our size it takes as much processor time as all our threads do.
//! Its fast mode takes less, but makes screenshots of text 30 to 40% larger.

use std::io;
use std::ops::Range;

use png::{BitDepth, ColorType};

use super::strips;
use crate::base::deflate;
use crate::base::simd::vectorised;
use crate::codec::pixel::{Order, Packer, Palette};
use crate::frame::{Pixels, channels};

/// The Deflate level. Level 1 is 40% larger on a desktop, and level 3 is 5% smaller for 15%
/// more time.
const LEVEL: u32 = 2;
const NO_FILTER: u8 = 0;
const PAETH: u8 = 4;

/// The packer with the fewest bits that loses nothing.
pub fn smallest_packer(pixels: Pixels<'_>) -> Packer {
    let mut palette = Palette::new();
    if !palette.try_add_colours(pixels) {
        return Packer::Rgb24(Order::RedFirst);
    }
    let colours = palette.colours();
    let bits = [1, 2, 4]
        .into_iter()
        .find(|bits| colours.len() <= 1 << bits)
        .unwrap_or(8);
    let greys = Packer::Grey(bits).colours();
    match colours.iter().all(|colour| greys.contains(colour)) {
        true => Packer::Grey(bits),
        false => Packer::Indexed(Box::new(palette), bits),
    }
}

/// A PNG file of `pixels`, in the pixel format of `packer`.
pub fn encode(pixels: Pixels<'_>, packer: &Packer) -> io::Result<Vec<u8>> {
    let size = pixels.size();
    let strip_rows = strips::rows_per_strip(packer.row_bytes(size.width));
    let strips = strips::compress(pixels, strip_rows, |rows| {
        let bytes = filtered(pixels, packer, rows);
        let mut piece = Vec::new();
        deflate::piece(LEVEL, &bytes, &mut piece);
        Ok((piece, Adler::of(&bytes)))
    })?;

    let mut out = Vec::with_capacity(
        strips
            .iter()
            .map(|(bytes, _)| bytes.len() + 12)
            .sum::<usize>()
            + 1024,
    );
    let mut encoder = png::Encoder::new(&mut out, size.width, size.height);
    encoder.set_depth(
        BitDepth::from_u8(packer.bits() as u8)
            .filter(|_| packer.bits() < 8)
            .unwrap_or(BitDepth::Eight),
    );
    encoder.set_color(match packer {
        Packer::Rgb24(_) => ColorType::Rgb,
        Packer::Rgb32(_) => ColorType::Rgba,
        Packer::Indexed(..) => ColorType::Indexed,
        _ => ColorType::Grayscale,
    });
    if let Packer::Indexed(palette, _) = packer {
        encoder.set_palette(
            palette
                .colours()
                .iter()
                .flat_map(|c| channels(*c))
                .collect::<Vec<_>>(),
        );
    }
    let mut writer = encoder.write_header()?;
    let mut checksum = Adler::of(&[]);
    writer.write_chunk(png::chunk::IDAT, &deflate::ZLIB_HEADER)?;
    for (bytes, adler) in strips {
        writer.write_chunk(png::chunk::IDAT, &bytes)?;
        checksum = checksum.followed_by(adler);
    }
    let end = [&deflate::END[..], &checksum.value.to_be_bytes()].concat();
    writer.write_chunk(png::chunk::IDAT, &end)?;
    writer.finish()?;
    Ok(out)
}

/// The filtered bytes of `rows`, each row after the byte that names its filter.
fn filtered(pixels: Pixels<'_>, packer: &Packer, rows: Range<usize>) -> Vec<u8> {
    let length = packer.row_bytes(pixels.size().width);
    let step = packer.bits().div_ceil(8);
    let mut out = vec![NO_FILTER; rows.len() * (length + 1)];
    // A filter does not help indexes or pixels below a byte, whose differences mean nothing.
    let is_continuous = packer.bits() >= 8 && !matches!(packer, Packer::Indexed(..));
    // Each row has a pixel of zeros to its left.
    let mut above = vec![0; step + length];
    let mut row = vec![0; step + length];
    if let Some(y) = rows.start.checked_sub(1) {
        packer.pack(pixels.row(y), y, &mut above[step..]);
    }
    for (y, out) in rows.zip(out.chunks_mut(length + 1)) {
        if is_continuous {
            packer.pack(pixels.row(y), y, &mut row[step..]);
            out[0] = PAETH;
            paeth(&row, &above, step, &mut out[1..]);
            std::mem::swap(&mut above, &mut row);
        } else {
            packer.pack(pixels.row(y), y, &mut out[1..]);
        }
    }
    out
}

/// Applies PNG's Paeth filter. `row` and `above` begin with a pixel of zeros, of `step` bytes.
fn paeth(row: &[u8], above: &[u8], step: usize, out: &mut [u8]) {
    vectorised(
        #[inline(always)]
        || {
            let neighbours = row.iter().zip(&above[step..]).zip(above);
            for ((out, byte), ((&left, &up), &corner)) in
                out.iter_mut().zip(&row[step..]).zip(neighbours)
            {
                let (across, down) = (
                    i16::from(up) - i16::from(corner),
                    i16::from(left) - i16::from(corner),
                );
                let to_left = across.abs();
                let to_up = down.abs();
                let to_corner = (across + down).abs();
                let nearer = if to_up <= to_corner { up } else { corner };
                let nearest = if to_left <= to_up.min(to_corner) {
                    left
                } else {
                    nearer
                };
                *out = byte.wrapping_sub(nearest);
            }
        },
    );
}

/// An Adler-32 checksum, and the length of what it covers.
#[derive(Clone, Copy)]
struct Adler {
    value: u32,
    length: u64,
}

impl Adler {
    fn of(bytes: &[u8]) -> Self {
        let value = simd_adler32::adler32(&bytes);
        let length = bytes.len() as u64;
        Self { value, length }
    }

    /// The checksum of this piece followed by `next`. The sums of `next` began at one and zero,
    /// and are corrected to begin at this piece's sums.
    fn followed_by(self, next: Self) -> Self {
        const MODULUS: u64 = 65521;
        let halves = |adler: Self| {
            (
                u64::from(adler.value & 0xFFFF),
                u64::from(adler.value >> 16),
            )
        };
        let (sum, sum_of_sums) = halves(self);
        let (next_sum, next_sum_of_sums) = halves(next);
        let offset = sum + MODULUS - 1;
        let low = (offset + next_sum) % MODULUS;
        let high = (sum_of_sums + next_sum_of_sums + offset * next.length) % MODULUS;
        Self {
            value: (high << 16 | low) as u32,
            length: self.length + next.length,
        }
    }
}
