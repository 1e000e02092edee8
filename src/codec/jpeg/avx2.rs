//! The kernel for x86-64 processors with AVX2. Each 128-bit half of a vector
//! is one block's row, so nearly no instruction has to cross the halves.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::dct::ZIGZAG;
use super::kernel::{CB_WEIGHTS, CR_WEIGHTS, Kernel, LUMA_WEIGHTS, Lanes, PixelRow, Row};

/// Proof that the processor has AVX2, BMI1, BMI2 and LZCNT.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt");
        present.then_some(Self(()))
    }

    /// Runs `body`, and all that is inlined into it, compiled for these features.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
        fn enabled<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `self` proves that the processor has the features.
        unsafe { enabled(body) }
    }
}

/// `GATHER[to][from]` is the byte shuffle that brings into zigzag positions
/// `16 × to ..` those coefficients that the packed vector `from` holds.
const GATHER: [[[i8; 32]; 4]; 4] = {
    let mut shuffles = [[[-1; 32]; 4]; 4];
    let mut n = 0;
    while n < 64 {
        let at = ZIGZAG[n].0 * 8 + ZIGZAG[n].1;
        shuffles[n / 16][at / 16][n % 16] = (at % 16) as i8;
        shuffles[n / 16][at / 16][n % 16 + 16] = (at % 16) as i8;
        n += 1;
    }
    shuffles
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

/// One operand is signed and one is not: here the centred pixels are signed.
#[inline]
#[target_feature(enable = "avx2")]
fn luma_sums(pixels: __m256i) -> __m256i {
    let centred = _mm256_xor_si256(pixels, _mm256_set1_epi8(-128));
    let weights = _mm256_set1_epi32(weight_bytes(LUMA_WEIGHTS));
    _mm256_madd_epi16(_mm256_maddubs_epi16(weights, centred), _mm256_set1_epi16(1))
}

/// Here the weights are; they sum to zero, so there is nothing to centre.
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
    fn shrink(self, a: __m256i, b: __m256i) -> __m256i {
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
    fn nonzero(self, rows: &[__m256i; 8]) -> [u64; 2] {
        let mut zero = [0u64; 2];
        // SAFETY: `self` proves AVX2.
        unsafe {
            let nothing = _mm256_setzero_si256();
            let mut packed = [nothing; 4];
            for (n, packed) in packed.iter_mut().enumerate() {
                *packed = _mm256_packs_epi16(rows[2 * n], rows[2 * n + 1]);
            }
            for (to, shuffles) in GATHER.iter().enumerate() {
                let mut ordered = nothing;
                for (packed, shuffle) in packed.iter().zip(shuffles) {
                    let found = _mm256_shuffle_epi8(*packed, cast(*shuffle));
                    ordered = _mm256_or_si256(ordered, found);
                }
                let bits = _mm256_movemask_epi8(_mm256_cmpeq_epi8(ordered, nothing)) as u32;
                zero[0] |= u64::from(bits & 0xFFFF) << (16 * to);
                zero[1] |= u64::from(bits >> 16) << (16 * to);
            }
        }
        [!zero[0], !zero[1]]
    }

    #[inline(always)]
    fn is_all(self, rows: &[&PixelRow; 16], colour: u32) -> bool {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let (colour, mut bits) = (_mm256_set1_epi32(colour as i32), _mm256_setzero_si256());
            for row in rows {
                let [left, right]: [__m256i; 2] = cast(**row);
                bits = _mm256_or_si256(
                    bits,
                    _mm256_or_si256(
                        _mm256_xor_si256(left, colour),
                        _mm256_xor_si256(right, colour),
                    ),
                );
            }
            _mm256_testz_si256(bits, bits) != 0
        }
    }

    #[inline(always)]
    fn luma(self, pixels: &PixelRow) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let [a, b] = interleaved(pixels);
            _mm256_packs_epi32(luma_sums(a), luma_sums(b))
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
            let (upper, lower) = (interleaved(upper), interleaved(lower));
            let a = _mm256_castsi256_ps(_mm256_avg_epu8(upper[0], lower[0]));
            let b = _mm256_castsi256_ps(_mm256_avg_epu8(upper[1], lower[1]));
            let even = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(a, b));
            let odd = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(a, b));
            let mean = _mm256_avg_epu8(even, odd);
            let mixed =
                _mm256_packs_epi32(chroma_sums(mean, CB_WEIGHTS), chroma_sums(mean, CR_WEIGHTS));
            _mm256_permute4x64_epi64::<0b11_01_10_00>(mixed)
        }
    }
}
