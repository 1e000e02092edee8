//! The test for AVX-512, and the way into code that is compiled for it.

use crate::base::simd::has_avx512;
use crate::codec::jpeg::avx2::Avx2;

/// Proof that the processor has AVX-512 BW, VL, VBMI2 and VNNI, and the features of [`Avx2`].
#[derive(Clone, Copy)]
pub struct Avx512(pub Avx2);

impl Avx512 {
    /// `None` if the processor lacks any of the features.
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
