//! PNG, filtered and compressed in strips on all cores. Each strip is a run of
//! Deflate blocks that ends on a byte boundary, so the strips join into one stream.

use std::io;
use std::ops::Range;

use flate2::{Compress, Compression, FlushCompress};
use png::{BitDepth, ColorType};

use super::strips;
use crate::base::simd::vectorised;
use crate::codec::pixel::{Order, Packer, Palette};
use crate::frame::{Pixels, channels};

/// Deflate with a 32 KiB window, at a fast level.
const ZLIB_HEADER: [u8; 2] = [0x78, 0x5E];
/// Level 1 is 40% larger on a desktop, and level 3 is 5% smaller for 15% more time.
const LEVEL: u32 = 2;
const NO_FILTER: u8 = 0;
const PAETH: u8 = 4;

/// The packer with the fewest bits that loses nothing.
pub fn smallest_packer(pixels: Pixels<'_>) -> Packer {
    let mut palette = Palette::new();
    if !palette.take_in(pixels) {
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

pub fn encode(pixels: Pixels<'_>, packer: &Packer) -> io::Result<Vec<u8>> {
    let size = pixels.size();
    let strip_rows = strips::rows_per_strip(packer.row_bytes(size.width));
    let strips = strips::compress(pixels, strip_rows, |rows| {
        let is_last = rows.end == size.height as usize;
        let bytes = filtered(pixels, packer, rows);
        Ok((deflate(&bytes, is_last)?, Adler::of(&bytes)))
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
    writer.write_chunk(png::chunk::IDAT, &ZLIB_HEADER)?;
    for (bytes, adler) in strips {
        writer.write_chunk(png::chunk::IDAT, &bytes)?;
        checksum = checksum.followed_by(adler);
    }
    writer.write_chunk(png::chunk::IDAT, &checksum.value.to_be_bytes())?;
    writer.finish()?;
    Ok(out)
}

/// `rows`, each behind the byte that names its filter.
fn filtered(pixels: Pixels<'_>, packer: &Packer, rows: Range<usize>) -> Vec<u8> {
    let (length, step) = (
        packer.row_bytes(pixels.size().width),
        packer.bits().div_ceil(8),
    );
    let mut out = vec![NO_FILTER; rows.len() * (length + 1)];
    // Differences between indexes, or between packed pixels, mean nothing.
    let is_continuous = packer.bits() >= 8 && !matches!(packer, Packer::Indexed(..));
    // Each with a pixel of zeros to its left.
    let (mut above, mut row) = (vec![0; step + length], vec![0; step + length]);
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
                let (to_left, to_up, to_corner) = (across.abs(), down.abs(), (across + down).abs());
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

fn deflate(bytes: &[u8], is_last: bool) -> io::Result<Vec<u8>> {
    let flush = if is_last {
        FlushCompress::Finish
    } else {
        FlushCompress::Sync
    };
    // More than the worst case, so that one call does it all.
    let mut out = Vec::with_capacity(bytes.len() + bytes.len() / 4 + 256);
    Compress::new(Compression::new(LEVEL), false).compress_vec(bytes, &mut out, flush)?;
    Ok(out)
}

/// An Adler-32 checksum, and the length of what it covers.
#[derive(Clone, Copy)]
struct Adler {
    value: u32,
    length: u64,
}

impl Adler {
    fn of(bytes: &[u8]) -> Self {
        let (value, length) = (simd_adler32::adler32(&bytes), bytes.len() as u64);
        Self { value, length }
    }

    /// The checksum of both pieces together: the second one's sums begin at the
    /// first one's, where they began at one and zero.
    fn followed_by(self, next: Self) -> Self {
        const MODULUS: u64 = 65521;
        let halves = |adler: Self| {
            (
                u64::from(adler.value & 0xFFFF),
                u64::from(adler.value >> 16),
            )
        };
        let ((sum, sum_of_sums), (next_sum, next_sum_of_sums)) = (halves(self), halves(next));
        let head_start = sum + MODULUS - 1;
        let low = (head_start + next_sum) % MODULUS;
        let high = (sum_of_sums + next_sum_of_sums + head_start * next.length) % MODULUS;
        Self {
            value: (high << 16 | low) as u32,
            length: self.length + next.length,
        }
    }
}
