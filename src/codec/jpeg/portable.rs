//! The kernel for every processor: NEON on 64-bit Arm, SSE2 on x86.

use std::array::from_fn;

use bytemuck::cast;
use wide::{i16x8, i16x16, i32x8, u32x4, u32x8, u32x16};

use super::kernel::{CB_WEIGHTS, CR_WEIGHTS, Kernel, LUMA_WEIGHTS, Lanes, PixelRow, Row};

/// The [`Kernel`] that is written with the crate `wide`, and needs no test of the processor.
#[derive(Clone, Copy)]
pub struct Portable;

#[inline(always)]
fn halves(vector: i16x16) -> [i16x8; 2] {
    cast(vector)
}

/// The red, green and blue of eight pixels.
#[inline(always)]
fn channels(pixels: u32x8) -> [i16x8; 3] {
    let low = i16x8::from_i32x8_truncate(cast(pixels));
    let high = i16x8::from_i32x8_truncate(cast::<_, i32x8>(pixels) >> 16);
    let byte = i16x8::splat(0xFF);
    [high & byte, low >> 8 & byte, low & byte]
}

/// The weighted sum of each pixel's centred channels. Intermediate values may wrap.
#[inline(always)]
fn weighted_sum([red, green, blue]: [i16x8; 3], weights: [i16; 3]) -> i16x8 {
    let centre = 128 * (weights[0] + weights[1] + weights[2]);
    red * weights[0] + green * weights[1] + blue * weights[2] - centre
}

#[inline(always)]
fn weighted_sums(pixels: &PixelRow, weights: [i16; 3]) -> i16x16 {
    let [left, right] = cast(*pixels);
    cast([
        weighted_sum(channels(left), weights),
        weighted_sum(channels(right), weights),
    ])
}

/// The mean of each byte, rounded up.
#[inline(always)]
fn average(a: u32x4, b: u32x4) -> u32x4 {
    (a | b) - ((a ^ b) >> 1 & u32x4::splat(0x7F7F_7F7F))
}

/// The mean of each two neighbours among eight pixels.
#[inline(always)]
fn halved(left: u32x4, right: u32x4) -> u32x4 {
    let (low, high) = (left.interleave_low(right), left.interleave_high(right));
    average(low.interleave_low(high), low.interleave_high(high))
}

impl Lanes for Portable {
    type Vector = i16x16;

    #[inline(always)]
    fn load(self, row: &Row) -> i16x16 {
        i16x16::from_array(*row)
    }

    #[inline(always)]
    fn add(self, a: i16x16, b: i16x16) -> i16x16 {
        a + b
    }

    #[inline(always)]
    fn sub(self, a: i16x16, b: i16x16) -> i16x16 {
        a - b
    }

    #[inline(always)]
    fn mul_round(self, a: i16x16, b: i16x16) -> i16x16 {
        a.mul_scale_round(b)
    }

    #[inline(always)]
    fn mul_high(self, a: i16x16, b: i16x16) -> i16x16 {
        a.mul_keep_high(b)
    }

    #[inline(always)]
    fn towards_zero(self, a: i16x16, b: i16x16) -> i16x16 {
        a - a.min(b).max(-b)
    }

    #[inline(always)]
    fn transpose(self, rows: [i16x16; 8]) -> [i16x16; 8] {
        let left = i16x8::transpose(from_fn(|y| halves(rows[y])[0]));
        let right = i16x8::transpose(from_fn(|y| halves(rows[y])[1]));
        from_fn(|y| cast([left[y], right[y]]))
    }

    #[inline(always)]
    fn is_flat(self, rows: &[i16x16; 8]) -> bool {
        let corners = rows[0].to_array();
        let first: i16x16 = cast([i16x8::splat(corners[0]), i16x8::splat(corners[8])]);
        let mut bits = i16x16::ZERO;
        for row in rows {
            bits |= *row ^ first;
        }
        bits == i16x16::ZERO
    }
}

impl Kernel for Portable {
    #[inline(always)]
    fn store(self, vector: i16x16) -> Row {
        vector.to_array()
    }

    #[inline(always)]
    fn is_all(self, rows: &[&PixelRow; 16], colour: u32) -> bool {
        let mut bits = u32x16::ZERO;
        for row in rows {
            bits |= u32x16::from_array(**row) ^ u32x16::splat(colour);
        }
        bits == u32x16::ZERO
    }

    #[inline(always)]
    fn luma(self, pixels: &PixelRow) -> i16x16 {
        weighted_sums(pixels, LUMA_WEIGHTS)
    }

    #[inline(always)]
    fn chroma(self, pixels: &PixelRow) -> [i16x16; 2] {
        [
            weighted_sums(pixels, CB_WEIGHTS),
            weighted_sums(pixels, CR_WEIGHTS),
        ]
    }

    #[inline(always)]
    fn chroma_halved(self, upper: &PixelRow, lower: &PixelRow) -> i16x16 {
        let [upper, lower]: [[u32x4; 4]; 2] = cast([*upper, *lower]);
        let down = |n: usize| average(upper[n], lower[n]);
        let mean = channels(cast([halved(down(0), down(1)), halved(down(2), down(3))]));
        cast([
            weighted_sum(mean, CB_WEIGHTS),
            weighted_sum(mean, CR_WEIGHTS),
        ])
    }
}
