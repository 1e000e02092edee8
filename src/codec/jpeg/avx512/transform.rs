//! Colour conversion and the transform at 4:2:0, on four blocks at a time: a vector is one
//! row of two MCUs.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::cpu::Avx512;
use crate::codec::jpeg::avx2::weight_bytes;
use crate::codec::jpeg::blocks::Blocks;
use crate::codec::jpeg::dct::{self, Coefficients, Divisors};
use crate::codec::jpeg::kernel::{
    CB_WEIGHTS, CHROMA_SCALE, CR_WEIGHTS, LUMA_SCALE, LUMA_WEIGHTS, Lanes, Row,
};
use crate::codec::jpeg::quant::Tables;
use crate::codec::jpeg::strip::Strip;

/// `first`, `first + 2` and so on, for picking every other lane of two vectors.
const fn every_other(first: u32) -> [u32; 16] {
    let mut lanes = [0; 16];
    let mut n = 0;
    while n < 16 {
        lanes[n] = first + 2 * n as u32;
        n += 1;
    }
    lanes
}

/// Picks the low halves of two vectors' 32-bit lanes, eight at a time from these places.
const fn narrowing(starts: [u16; 4]) -> [u16; 32] {
    let mut lanes = [0; 32];
    let mut n = 0;
    while n < 32 {
        lanes[n] = 2 * (starts[n / 8] + n as u16 % 8);
        n += 1;
    }
    lanes
}

impl Avx512 {
    /// Transforms a whole span into `groups`.
    #[inline(always)]
    pub fn yuv420(self, strip: &Strip<'_>, tables: &Tables, groups: &mut Blocks) {
        for (at, groups) in groups.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let [mut luma, mut chroma] = [[self.load(&[0; 16]); 8]; 2];
            for half in 0..2 {
                for y in 0..4 {
                    let [upper, lower]: [[__m512i; 2]; 2] = [
                        cast(strip.lines[8 * half + 2 * y].as_chunks::<2>().0[at]),
                        cast(strip.lines[8 * half + 2 * y + 1].as_chunks::<2>().0[at]),
                    ];
                    luma[2 * y] = self.luma(upper);
                    luma[2 * y + 1] = self.luma(lower);
                    chroma[4 * half + y] = self.chroma(upper, lower);
                }
                self.transform(luma, &tables.luma, groups, half);
            }
            self.transform(chroma, &tables.chroma, groups, 2);
        }
    }

    #[inline(always)]
    fn transform(
        self,
        samples: [__m512i; 8],
        divisors: &Divisors,
        [left, right]: &mut [[Coefficients; 3]; 2],
        pair: usize,
    ) {
        let (left, right) = (&mut left[pair], &mut right[pair]);
        if self.is_flat(&samples) {
            [left.rows[0], right.rows[0]] = cast(dct::means(self, samples[0], divisors));
            left.is_flat = true;
            right.is_flat = true;
            return;
        }
        for (across, row) in dct::coefficients(self, samples, divisors)
            .into_iter()
            .enumerate()
        {
            [left.rows[across], right.rows[across]] = cast(row);
        }
        left.is_flat = false;
        right.is_flat = false;
    }

    #[inline(always)]
    fn luma(self, mut pixels: [__m512i; 2]) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let centre = _mm512_set1_epi32(-128 * i32::from(LUMA_WEIGHTS.iter().sum::<i16>()));
            let weights = _mm512_set1_epi32(weight_bytes(LUMA_WEIGHTS));
            for pixels in &mut pixels {
                *pixels = _mm512_dpbusd_epi32(centre, *pixels, weights);
            }
            let sums = _mm512_permutex2var_epi16(
                pixels[0],
                cast(const { narrowing([0, 8, 16, 24]) }),
                pixels[1],
            );
            self.mul_round(sums, self.load(&LUMA_SCALE))
        }
    }

    /// The left MCU's Cb and Cr, then the right one's.
    #[inline(always)]
    fn chroma(self, upper: [__m512i; 2], lower: [__m512i; 2]) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let (a, b) = (
                _mm512_avg_epu8(upper[0], lower[0]),
                _mm512_avg_epu8(upper[1], lower[1]),
            );
            let even = _mm512_permutex2var_epi32(a, cast(const { every_other(0) }), b);
            let odd = _mm512_permutex2var_epi32(a, cast(const { every_other(1) }), b);
            let mean = _mm512_avg_epu8(even, odd);
            let zero = _mm512_setzero_si512();
            let blue = _mm512_dpbusd_epi32(zero, mean, _mm512_set1_epi32(weight_bytes(CB_WEIGHTS)));
            let red = _mm512_dpbusd_epi32(zero, mean, _mm512_set1_epi32(weight_bytes(CR_WEIGHTS)));
            let sums =
                _mm512_permutex2var_epi16(blue, cast(const { narrowing([0, 16, 8, 24]) }), red);
            self.mul_round(sums, self.load(&CHROMA_SCALE))
        }
    }
}

impl Lanes for Avx512 {
    type Vector = __m512i;

    #[inline(always)]
    fn load(self, row: &Row) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_broadcast_i64x4(cast(*row)) }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_add_epi16(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_sub_epi16(a, b) }
    }

    #[inline(always)]
    fn mul_round(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_mulhrs_epi16(a, b) }
    }

    #[inline(always)]
    fn mul_high(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_mulhi_epi16(a, b) }
    }

    /// Without masks: LLVM 22 finds the sign of a product by multiplying again in 32 bits.
    #[inline(always)]
    fn towards_zero(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let least = _mm512_sub_epi16(_mm512_setzero_si512(), b);
            _mm512_sub_epi16(a, _mm512_max_epi16(_mm512_min_epi16(a, b), least))
        }
    }

    /// Three rounds of interleaving the first four rows with the last four.
    #[inline(always)]
    fn transpose(self, mut rows: [__m512i; 8]) -> [__m512i; 8] {
        for _ in 0..3 {
            let before = rows;
            for n in 0..4 {
                // SAFETY: `self` proves AVX-512.
                unsafe {
                    rows[2 * n] = _mm512_unpacklo_epi16(before[n], before[n + 4]);
                    rows[2 * n + 1] = _mm512_unpackhi_epi16(before[n], before[n + 4]);
                }
            }
        }
        rows
    }

    #[inline(always)]
    fn is_flat(self, rows: &[__m512i; 8]) -> bool {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let first = _mm512_shuffle_epi8(rows[0], _mm512_set1_epi16(0x0100));
            let mut bits = _mm512_setzero_si512();
            for row in rows {
                // bits | (row ^ first)
                bits = _mm512_ternarylogic_epi32::<0xF6>(bits, *row, first);
            }
            _mm512_test_epi32_mask(bits, bits) == 0
        }
    }
}
