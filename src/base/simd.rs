//! Run-time choice of the vector unit for plain loops.
#![allow(unsafe_code)]

/// Runs `body` compiled for the widest vector unit of this processor.
///
/// Only code that is inlined into `body` gains: mark the closure and what it
/// calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    // Those processors with AVX-512 that have VBMI2 do not slow down for using it.
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx512vbmi2") {
        #[target_feature(enable = "avx512vbmi2")]
        fn with_avx512<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: the processor has it, as checked just above.
        return unsafe { with_avx512(body) };
    }
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: the processor has AVX2, as checked just above.
        return unsafe { with_avx2(body) };
    }
    body()
}
