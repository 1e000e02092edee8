//! The kernel as plain formulas over arrays. It defines the right answer, and
//! the compiler vectorises it for NEON and SSE2.

use std::array::from_fn;

use super::dct::ZIGZAG;
use super::kernel::{CB_WEIGHTS, CR_WEIGHTS, Kernel, LUMA_WEIGHTS, Lanes, PixelRow, Row};
use crate::frame::channels;

#[derive(Clone, Copy)]
pub struct Portable;

/// For each coefficient, its bit in the zigzag mask, as four 16-bit planes.
const MASK_BITS: [[[u16; 8]; 8]; 4] = {
    let mut bits = [[[0; 8]; 8]; 4];
    let mut n = 0;
    while n < 64 {
        bits[n / 16][ZIGZAG[n].0][ZIGZAG[n].1] = 1 << (n % 16);
        n += 1;
    }
    bits
};

/// The weighted sum of a pixel's centred channels.
#[inline(always)]
fn weigh(pixel: u32, weights: [i16; 3]) -> i16 {
    let [red, green, blue] = channels(pixel);
    let term = |value: u8, weight: i16| (i16::from(value) - 128) * weight;
    term(red, weights[0]) + term(green, weights[1]) + term(blue, weights[2])
}

/// The mean of each byte, rounded up.
#[inline(always)]
fn average(a: u32, b: u32) -> u32 {
    (a | b) - ((a ^ b) >> 1 & 0x7F7F_7F7F)
}

#[inline(always)]
fn lanes(lane: impl Fn(usize) -> i16) -> Row {
    let mut row = [0; 16];
    for (index, value) in row.iter_mut().enumerate() {
        *value = lane(index);
    }
    row
}

impl Lanes for Portable {
    type Vector = Row;

    #[inline(always)]
    fn load(self, row: &Row) -> Row {
        *row
    }

    #[inline(always)]
    fn add(self, a: Row, b: Row) -> Row {
        lanes(|i| a[i] + b[i])
    }

    #[inline(always)]
    fn sub(self, a: Row, b: Row) -> Row {
        lanes(|i| a[i] - b[i])
    }

    #[inline(always)]
    fn mul_round(self, a: Row, b: Row) -> Row {
        lanes(|i| ((i32::from(a[i]) * i32::from(b[i]) + (1 << 14)) >> 15) as i16)
    }

    #[inline(always)]
    fn mul_high(self, a: Row, b: Row) -> Row {
        lanes(|i| ((i32::from(a[i]) * i32::from(b[i])) >> 16) as i16)
    }

    #[inline(always)]
    fn shrink(self, a: Row, b: Row) -> Row {
        lanes(|i| a[i] - a[i].signum() * b[i])
    }

    #[inline(always)]
    fn transpose(self, rows: [Row; 8]) -> [Row; 8] {
        from_fn(|row| lanes(|i| rows[i % 8][i / 8 * 8 + row]))
    }

    #[inline(always)]
    fn is_flat(self, rows: &[Row; 8]) -> bool {
        let first = lanes(|i| rows[0][i / 8 * 8]);
        rows.iter().all(|row| *row == first)
    }
}

impl Kernel for Portable {
    #[inline(always)]
    fn store(self, vector: Row) -> Row {
        vector
    }

    #[inline(always)]
    fn nonzero(self, coefficients: &[Row; 8]) -> [u64; 2] {
        let mut masks = [0; 2];
        for (plane, bits) in MASK_BITS.iter().enumerate() {
            let mut found = [0u16; 16];
            for (row, bits) in coefficients.iter().zip(bits) {
                for i in 0..16 {
                    found[i] |= if row[i] != 0 { bits[i % 8] } else { 0 };
                }
            }
            for (mask, half) in masks.iter_mut().zip(found.as_chunks::<8>().0) {
                *mask |= u64::from(half.iter().sum::<u16>()) << (16 * plane);
            }
        }
        masks
    }

    #[inline(always)]
    fn is_all(self, rows: &[&PixelRow; 16], colour: u32) -> bool {
        rows.iter().all(|row| **row == [colour; 16])
    }

    #[inline(always)]
    fn luma(self, pixels: &PixelRow) -> Row {
        lanes(|i| weigh(pixels[i], LUMA_WEIGHTS))
    }

    #[inline(always)]
    fn chroma(self, pixels: &PixelRow) -> [Row; 2] {
        [
            lanes(|i| weigh(pixels[i], CB_WEIGHTS)),
            lanes(|i| weigh(pixels[i], CR_WEIGHTS)),
        ]
    }

    #[inline(always)]
    fn chroma_halved(self, upper: &PixelRow, lower: &PixelRow) -> Row {
        let down: PixelRow = from_fn(|i| average(upper[i], lower[i]));
        let mean: [u32; 8] = from_fn(|i| average(down[2 * i], down[2 * i + 1]));
        let mut row = [0; 16];
        for (i, pixel) in mean.into_iter().enumerate() {
            row[i] = weigh(pixel, CB_WEIGHTS);
            row[i + 8] = weigh(pixel, CR_WEIGHTS);
        }
        row
    }
}
