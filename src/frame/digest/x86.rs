//! The sums on x86's vector units; the compiler's own vectors for them are three times slower.
//! Each function gives `None` if the processor cannot run it.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_mut};

use super::sums::{Run, Sums};
use crate::base::simd::has_avx512;
use crate::frame::pixels::BLACK;

/// Fills `sums`, one for each tile of `run`, with AVX-512.
pub fn sum_avx512(run: &mut Run<'_>, sums: &mut [Sums]) -> Option<()> {
    #[target_feature(enable = "avx512f")]
    fn enabled(run: &mut Run<'_>, sums: &mut [Sums]) {
        run.sum_with(sums, |sum, row, keys| {
            let (row, keys): ([__m512i; 4], [__m512i; 4]) = (cast(*row), cast(*keys));
            let mut total: __m512i = cast(*sum);
            for (pixels, keys) in row.into_iter().zip(keys) {
                let opaque = _mm512_or_si512(pixels, _mm512_set1_epi32(BLACK as i32));
                let keyed = _mm512_add_epi32(opaque, keys);
                total = _mm512_add_epi64(
                    total,
                    _mm512_mul_epu32(keyed, _mm512_srli_epi64::<32>(keyed)),
                );
            }
            *sum = cast(total);
        });
    }
    // SAFETY: VBMI2 implies AVX-512F.
    has_avx512().then(|| unsafe { enabled(run, sums) })
}

/// Fills `sums`, one for each tile of `run`, with AVX2.
pub fn sum_avx2(run: &mut Run<'_>, sums: &mut [Sums]) -> Option<()> {
    #[target_feature(enable = "avx2")]
    fn enabled(run: &mut Run<'_>, sums: &mut [Sums]) {
        run.sum_with(sums, |sum, row, keys| {
            let (row, keys): ([__m256i; 8], [__m256i; 8]) = (cast(*row), cast(*keys));
            let sum = &mut cast_mut::<_, [[u64; 4]; 2]>(sum)[0];
            let mut total: __m256i = cast(*sum);
            for (pixels, keys) in row.into_iter().zip(keys) {
                let opaque = _mm256_or_si256(pixels, _mm256_set1_epi32(BLACK as i32));
                let keyed = _mm256_add_epi32(opaque, keys);
                total = _mm256_add_epi64(
                    total,
                    _mm256_mul_epu32(keyed, _mm256_srli_epi64::<32>(keyed)),
                );
            }
            *sum = cast(total);
        });
    }
    // SAFETY: the processor has AVX2.
    is_x86_feature_detected!("avx2").then(|| unsafe { enabled(run, sums) })
}
