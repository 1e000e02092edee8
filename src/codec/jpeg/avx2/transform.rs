//! Colour conversion and the transform. Each 128-bit half of a vector is one block's row,
//! so nearly no instruction has to cross the halves.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::cpu::Avx2;
use crate::codec::jpeg::kernel::{
    CB_WEIGHTS, CR_WEIGHTS, Kernel, LUMA_WEIGHTS, Lanes, PixelRow, Row,
};

/// Weights as bytes in the order of a pixel's: blue, green, red, unused.
pub const fn weight_bytes([red, green, blue]: [i16; 3]) -> i32 {
    i32::from_le_bytes([blue as u8, green as u8, red as u8, 0])
}

/// Pixels 0–3 and 8–11, then 4–7 and 12–15: packing the two restores the order.
#[inline]
#[target_feature(enable = "avx2")]
fn interleaved(pixels: &PixelRow) -> [__m256i; 2] {
    let [a, b, c, d]: [__m128i; 4] = cast(*pixels);
    [_mm256_set_m128i(c, a), _mm256_set_m128i(d, b)]
}

/// Each pixel's luma sum. That of blue and green would overflow sixteen bits, so it is made with
/// a third of their weights first.
#[inline]
#[target_feature(enable = "avx2")]
fn luma_sums(pixels: __m256i) -> __m256i {
    let [red, green, blue] = LUMA_WEIGHTS;
    const { assert!(LUMA_WEIGHTS[1] % 3 == 0 && LUMA_WEIGHTS[2] % 3 == 0) };
    let weights = _mm256_set1_epi32(weight_bytes([red, green / 3, blue / 3]));
    _mm256_madd_epi16(_mm256_maddubs_epi16(pixels, weights), cast([[3i16, 1]; 8]))
}

/// Each pixel's chroma sum. The weights sum to zero, so it needs no centring.
#[inline]
#[target_feature(enable = "avx2")]
fn chroma_sums(pixels: __m256i, weights: [i16; 3]) -> __m256i {
    let weights = _mm256_set1_epi32(weight_bytes(weights));
    _mm256_madd_epi16(_mm256_maddubs_epi16(pixels, weights), _mm256_set1_epi16(1))
}

#[inline]
#[target_feature(enable = "avx2")]
fn transpose_four(rows: [__m256i; 4]) -> [__m256i; 4] {
    let low = [
        _mm256_unpacklo_epi16(rows[0], rows[1]),
        _mm256_unpacklo_epi16(rows[2], rows[3]),
    ];
    let high = [
        _mm256_unpackhi_epi16(rows[0], rows[1]),
        _mm256_unpackhi_epi16(rows[2], rows[3]),
    ];
    [
        _mm256_unpacklo_epi32(low[0], low[1]),
        _mm256_unpackhi_epi32(low[0], low[1]),
        _mm256_unpacklo_epi32(high[0], high[1]),
        _mm256_unpackhi_epi32(high[0], high[1]),
    ]
}

impl Lanes for Avx2 {
    type Vector = __m256i;

    #[inline(always)]
    fn load(self, row: &Row) -> __m256i {
        cast(*row)
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_add_epi16(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_sub_epi16(a, b) }
    }

    #[inline(always)]
    fn mul_round(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_mulhrs_epi16(a, b) }
    }

    #[inline(always)]
    fn mul_high(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_mulhi_epi16(a, b) }
    }

    #[inline(always)]
    fn towards_zero(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_sub_epi16(a, _mm256_sign_epi16(b, a)) }
    }

    #[inline(always)]
    fn transpose(self, mut rows: [__m256i; 8]) -> [__m256i; 8] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let upper = transpose_four([rows[0], rows[1], rows[2], rows[3]]);
            let lower = transpose_four([rows[4], rows[5], rows[6], rows[7]]);
            for n in 0..4 {
                rows[2 * n] = _mm256_unpacklo_epi64(upper[n], lower[n]);
                rows[2 * n + 1] = _mm256_unpackhi_epi64(upper[n], lower[n]);
            }
        }
        rows
    }

    #[inline(always)]
    fn is_flat(self, rows: &[__m256i; 8]) -> bool {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let first = _mm256_shuffle_epi8(rows[0], _mm256_set1_epi16(0x0100));
            let mut bits = _mm256_setzero_si256();
            for row in rows {
                bits = _mm256_or_si256(bits, _mm256_xor_si256(*row, first));
            }
            _mm256_testz_si256(bits, bits) != 0
        }
    }
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn store(self, vector: __m256i) -> Row {
        cast(vector)
    }

    #[inline(always)]
    fn is_all(self, rows: &[&PixelRow; 16], colour: u32) -> bool {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let colour = _mm256_set1_epi32(colour as i32);
            // Every fourth row first, which finds a difference in nearly all text.
            for first in 0..4 {
                let mut bits = _mm256_setzero_si256();
                for y in 0..4 {
                    for half in cast::<_, [__m256i; 2]>(*rows[first + 4 * y]) {
                        bits = _mm256_or_si256(bits, _mm256_xor_si256(half, colour));
                    }
                }
                if _mm256_testz_si256(bits, bits) == 0 {
                    return false;
                }
            }
            true
        }
    }

    #[inline(always)]
    fn luma(self, pixels: &PixelRow) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let [a, b] = interleaved(pixels);
            let centre = _mm256_set1_epi16(128 * LUMA_WEIGHTS.iter().sum::<i16>());
            _mm256_sub_epi16(_mm256_packus_epi32(luma_sums(a), luma_sums(b)), centre)
        }
    }

    #[inline(always)]
    fn chroma(self, pixels: &PixelRow) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let [a, b] = interleaved(pixels);
            [
                _mm256_packs_epi32(chroma_sums(a, CB_WEIGHTS), chroma_sums(b, CB_WEIGHTS)),
                _mm256_packs_epi32(chroma_sums(a, CR_WEIGHTS), chroma_sums(b, CR_WEIGHTS)),
            ]
        }
    }

    #[inline(always)]
    fn chroma_halved(self, upper: &PixelRow, lower: &PixelRow) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let [upper, lower]: [[__m256i; 2]; 2] = [cast(*upper), cast(*lower)];
            let a = _mm256_castsi256_ps(_mm256_avg_epu8(upper[0], lower[0]));
            let b = _mm256_castsi256_ps(_mm256_avg_epu8(upper[1], lower[1]));
            let even = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(a, b));
            let odd = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(a, b));
            let mean = _mm256_avg_epu8(even, odd);
            let mixed =
                _mm256_packs_epi32(chroma_sums(mean, CB_WEIGHTS), chroma_sums(mean, CR_WEIGHTS));
            _mm256_permutevar8x32_epi32(mixed, cast([0, 4, 1, 5, 2, 6, 3, 7]))
        }
    }
}
