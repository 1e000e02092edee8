//! From a row of pixels to its bytes. The loops are plain formulas, shaped so
//! that the compiler vectorises them.

use std::ops::Range;

use super::luma::luma;
use super::palette::Palette;
use crate::base::simd::vectorised;
use crate::frame::{Pixels, channels, rgb};

/// Pixels that are turned into values at a time; a whole number of bytes at any depth.
const GROUP: usize = 64;

/// Which colour comes first in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    RedFirst,
    BlueFirst,
}

/// A pixel format, with what it needs to know of the picture.
///
/// Sixteen-bit pixels are little-endian. Below eight bits, the leftmost pixel is
/// in the highest bits of a byte, and zero is black.
pub enum Packer {
    Rgb24(Order),
    /// The fourth byte is 255, for readers that take it for alpha.
    Rgb32(Order),
    Rgb555,
    Rgb565,
    /// Greys, with this many bits each.
    Grey(usize),
    /// White from this brightness on.
    Threshold(u8),
    /// An ordered dither. It depends on the position alone, so in video a change
    /// stays within its tiles.
    Dither,
    /// Indexes into a palette, with this many bits each.
    Indexed(Box<Palette>, usize),
}

/// The thresholds of an 8×8 Bayer matrix, repeated to the length of a group.
const BAYER: [[u8; GROUP]; 8] = {
    let mut rows = [[0; GROUP]; 8];
    let mut n = 0;
    while n < 8 * GROUP {
        let y = n / GROUP;
        let mixed = (n / GROUP) ^ (n % 8);
        let mut rank = 0;
        let mut bit = 0;
        while bit < 3 {
            rank = rank << 2 | (mixed >> bit & 1) << 1 | y >> bit & 1;
            bit += 1;
        }
        rows[y][n % GROUP] = rank as u8 * 4 + 2;
        n += 1;
    }
    rows
};

/// The nearest of `2^bits` levels.
#[inline(always)]
fn narrow(value: u8, bits: usize) -> u16 {
    (u16::from(value) * ((1 << bits) - 1) + 127) / 255
}

impl Packer {
    /// The bits that a pixel takes.
    pub fn bits(&self) -> usize {
        match self {
            Self::Rgb24(_) => 24,
            Self::Rgb32(_) => 32,
            Self::Rgb555 | Self::Rgb565 => 16,
            Self::Threshold(_) | Self::Dither => 1,
            Self::Grey(bits) | Self::Indexed(_, bits) => *bits,
        }
    }

    /// The bytes of `width` pixels, without padding.
    pub fn row_bytes(&self, width: u32) -> usize {
        (width as usize * self.bits()).div_ceil(8)
    }

    /// What each value stands for, in the formats of up to eight bits.
    pub fn colours(&self) -> Vec<u32> {
        match (self, self.bits()) {
            (Self::Indexed(palette, _), _) => palette.colours().to_vec(),
            (_, bits @ ..=8) => {
                let levels = (0..=255).step_by(255 / ((1 << bits) - 1));
                levels.map(|level| rgb(level, level, level)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Packs `pixels` of row `y`, which start at a multiple of eight, into the
    /// start of `out`.
    pub fn pack(&self, pixels: &[u32], y: usize, out: &mut [u8]) {
        vectorised(
            #[inline(always)]
            || self.pack_inlined(pixels, y, out),
        );
    }

    /// Packs whole `rows` of a picture, without padding.
    pub fn pack_rows(&self, pixels: Pixels<'_>, rows: Range<usize>) -> Vec<u8> {
        let length = self.row_bytes(pixels.size().width);
        let mut out = vec![0; rows.len() * length];
        for (y, out) in rows.zip(out.chunks_mut(length)) {
            self.pack(pixels.row(y), y, out);
        }
        out
    }

    #[inline(always)]
    fn pack_inlined(&self, pixels: &[u32], y: usize, out: &mut [u8]) {
        let word = |[red, green, blue]: [u8; 3], green_bits: usize| {
            let high = narrow(red, 5) << green_bits | narrow(green, green_bits);
            (high << 5 | narrow(blue, 5)).to_le_bytes()
        };
        match self {
            Self::Rgb24(Order::RedFirst) => pack_bytes(pixels, out, |colour| colour),
            Self::Rgb24(Order::BlueFirst) => pack_bytes(pixels, out, |[r, g, b]| [b, g, r]),
            Self::Rgb32(Order::RedFirst) => pack_bytes(pixels, out, |[r, g, b]| [r, g, b, 255]),
            Self::Rgb32(Order::BlueFirst) => pack_bytes(pixels, out, |[r, g, b]| [b, g, r, 255]),
            Self::Rgb555 => pack_bytes(pixels, out, |colour| word(colour, 5)),
            Self::Rgb565 => pack_bytes(pixels, out, |colour| word(colour, 6)),
            &Self::Grey(bits) => pack_values(pixels, bits, out, |p, _| narrow(luma(p), bits) as u8),
            &Self::Threshold(white) => {
                pack_values(pixels, 1, out, |p, _| u8::from(luma(p) >= white))
            }
            Self::Dither => {
                pack_values(pixels, 1, out, |p, x| u8::from(luma(p) >= BAYER[y % 8][x]))
            }
            Self::Indexed(palette, bits) => {
                pack_values(pixels, *bits, out, |p, _| palette.index(p))
            }
        }
    }
}

/// Packs each pixel into the `N` bytes that `convert` makes of its red, green and blue.
#[inline(always)]
fn pack_bytes<const N: usize>(
    pixels: &[u32],
    out: &mut [u8],
    convert: impl Fn([u8; 3]) -> [u8; N],
) {
    for (to, pixel) in out.as_chunks_mut().0.iter_mut().zip(pixels) {
        *to = convert(channels(*pixel));
    }
}

/// Packs each pixel into the `bits` bits that `value` makes of it and of its place in its
/// group.
#[inline(always)]
fn pack_values(pixels: &[u32], bits: usize, out: &mut [u8], value: impl Fn(u32, usize) -> u8) {
    for (pixels, out) in pixels.chunks(GROUP).zip(out.chunks_mut(GROUP * bits / 8)) {
        let mut group = [0; GROUP];
        for (x, (to, pixel)) in group.iter_mut().zip(pixels).enumerate() {
            *to = value(*pixel, x);
        }
        // Each round joins neighbours, and halves the bytes.
        let mut width = bits;
        while width < 8 {
            let wide = group;
            for (to, [left, right]) in group.iter_mut().zip(wide.as_chunks().0) {
                *to = left << width | right;
            }
            width *= 2;
        }
        let length = (pixels.len() * bits).div_ceil(8);
        out[..length].copy_from_slice(&group[..length]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packed(packer: &Packer, pixels: &[u32], y: usize) -> Vec<u8> {
        let mut out = vec![0xEE; packer.row_bytes(pixels.len() as u32) + 1];
        packer.pack(pixels, y, &mut out);
        assert_eq!(out.pop(), Some(0xEE));
        out
    }

    #[test]
    fn rows_are_packed_at_their_true_depth_with_zero_padding() {
        let pixels = [rgb(132, 85, 255), rgb(255, 255, 255), rgb(34, 34, 34)];
        let cases: [(Packer, &[u8]); 5] = [
            (Packer::Rgb565, &[0xBF, 0x82, 0xFF, 0xFF, 0x04, 0x21]),
            (Packer::Rgb555, &[0x5F, 0x41, 0xFF, 0x7F, 0x84, 0x10]),
            (Packer::Grey(8), &[118, 255, 34]),
            (Packer::Grey(4), &[0x7F, 0x20]),
            (Packer::Threshold(100), &[0b1100_0000]),
        ];
        for (packer, expected) in cases {
            assert_eq!(packed(&packer, &pixels, 0), expected);
        }
    }

    #[test]
    fn a_dither_keeps_every_greys_brightness() {
        for level in 0..=255 {
            let row = [rgb(level, level, level); 8];
            let white: u32 = (0..8)
                .map(|y| packed(&Packer::Dither, &row, y)[0].count_ones())
                .sum();
            assert_eq!(white, (u32::from(level) + 2) / 4);
        }
    }
}
