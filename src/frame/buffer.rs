//! Aligned memory for pixels.
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut, Range};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// Zeroed pixels that start on a cache line, and take no memory until written.
pub struct Buffer {
    memory: Vec<u32>,
    used: Range<usize>,
}

impl Buffer {
    /// A buffer of this many pixels. A large one starts on a huge page.
    pub fn new(pixels: usize) -> Self {
        let huge = pixels * 4 >= HUGE_PAGE;
        let alignment = if huge { HUGE_PAGE } else { CACHE_LINE };
        let memory = vec![0; pixels + alignment / 4];
        let start = memory.as_ptr().addr().wrapping_neg() % alignment / 4;
        let mut buffer = Self {
            memory,
            used: start..start + pixels,
        };
        if huge {
            advise_huge_pages(&mut buffer);
        }
        buffer
    }
}

/// Asks for huge pages. A 1080p frame then takes four page faults in place of two thousand, and
/// few TLB misses when a tile's sixteen rows are read together.
#[cfg(target_os = "linux")]
fn advise_huge_pages(pixels: &mut [u32]) {
    use rustix::mm::{Advice, madvise};
    let start = pixels.as_mut_ptr().cast();
    let bytes = size_of_val(pixels);
    // SAFETY: the range is memory that we own, and this advice changes how it
    // is backed, not what it holds. Kernels without huge pages refuse it.
    let _ = unsafe { madvise(start, bytes, Advice::LinuxHugepage) };
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages(_: &mut [u32]) {}

impl Deref for Buffer {
    type Target = [u32];
    #[inline(always)]
    fn deref(&self) -> &[u32] {
        &self.memory[self.used.clone()]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.memory[self.used.clone()]
    }
}
