//! The fast path for processors with AVX-512 VBMI2. It gives the same bytes as the others.
#![allow(unsafe_code)]

mod codes;
mod packing;
mod symbols;
mod transform;

pub use symbols::{Scratch, SymbolWriter};

use super::avx2::Avx2;
use crate::base::simd::has_avx512;

/// Proof that the processor has these extensions, and those of [`Avx2`].
#[derive(Clone, Copy)]
pub struct Avx512(pub Avx2);

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = has_avx512()
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vnni");
        Avx2::detect().filter(|_| present).map(Self)
    }

    /// Runs `body`, and all that is inlined into it, compiled for these features.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[target_feature(
            enable = "avx512bw,avx512vl,avx512vbmi2,avx512vnni,popcnt,bmi1,bmi2,lzcnt"
        )]
        fn enabled<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `self` proves that the processor has the features.
        unsafe { enabled(body) }
    }
}
