//! Run-time choice of the vector unit for plain loops, and hints for the cache.
#![allow(unsafe_code)]

/// Whether the processor has AVX-512 with VBMI2. Unlike earlier ones, such processors are not
/// slowed by using AVX-512. A build with `DESKREEL_WITHOUT_AVX512` set says no, so that the AVX2
/// paths can be measured.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn has_avx512() -> bool {
    option_env!("DESKREEL_WITHOUT_AVX512").is_none() && is_x86_feature_detected!("avx512vbmi2")
}

/// Runs `body` compiled for the widest vector unit of this processor.
///
/// Only code that is inlined into `body` gains: mark the closure and what it
/// calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if has_avx512() {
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

/// Asks for what is at `place` to be brought into the cache. Any address will do.
#[inline(always)]
pub fn prefetch<T>(place: *const T) {
    prefetch_bytes(place.cast(), size_of::<T>());
}

/// Asks for all of `items` to be brought into the cache.
#[inline(always)]
pub fn prefetch_all<T>(items: &[T]) {
    prefetch_bytes(items.as_ptr().cast(), size_of_val(items));
}

#[inline(always)]
fn prefetch_bytes(start: *const i8, length: usize) {
    const CACHE_LINE: usize = 64;
    for offset in (0..length).step_by(CACHE_LINE) {
        let _line = start.wrapping_add(offset);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has SSE, and a prefetch neither reads nor faults.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_line)
        };
    }
}
