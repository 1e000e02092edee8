//! Copies pixels past the processor's cache.
//!
//! An ordinary write first reads the old bytes from memory. For a large change, which would not
//! stay in the cache anyway, leaving that out saves a third of the time to digest and copy it.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use super::pixels::{BLACK, Pixels, PixelsMut};

/// Where written pixels go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Writing {
    /// Into the cache, for the output that reads them next.
    #[default]
    Cached,
    /// Straight to memory, where the processor can do that.
    Streamed,
}

impl Writing {
    /// [`PixelsMut::copy_from`], written in this way.
    #[inline(always)]
    pub fn copy(self, from: Pixels<'_>, mut to: PixelsMut<'_>) {
        let writer = RowWriter::new(self);
        for (to, from) in to.rows().zip(from.rows()) {
            writer.copy(to, from);
        }
    }
}

/// Writes rows, which it borrows until it is dropped: only then are streamed pixels sure to be
/// in memory.
pub struct RowWriter<'a> {
    writing: Writing,
    /// A `Cell` keeps the compiler from shortening the lifetime.
    rows: PhantomData<std::cell::Cell<&'a mut [u32]>>,
}

impl<'a> RowWriter<'a> {
    /// A writer that has written nothing.
    #[inline(always)]
    pub fn new(writing: Writing) -> Self {
        let rows = PhantomData;
        Self { writing, rows }
    }

    /// Whether it is of use to prefetch a row that will be written.
    #[inline(always)]
    pub fn reads_old_pixels(&self) -> bool {
        self.writing == Writing::Cached || !cfg!(target_arch = "x86_64")
    }

    /// Copies `from`, of the same length, and makes it opaque.
    #[inline(always)]
    pub fn copy(&self, to: &'a mut [u32], from: &[u32]) {
        #[cfg(target_arch = "x86_64")]
        // A part of a cache line would have to be merged with its old bytes.
        if self.writing == Writing::Streamed
            && to.as_ptr().addr().is_multiple_of(64)
            && to.len().is_multiple_of(16)
        {
            use std::arch::x86_64::_mm_stream_si128;
            for (to, from) in to.as_chunks_mut::<4>().0.iter_mut().zip(from.as_chunks().0) {
                let opaque = wide::u32x4::from_array(*from) | wide::u32x4::splat(BLACK);
                // SAFETY: `to` is sixteen aligned bytes, which stay borrowed until the fence in
                // `drop`. Every x86-64 has SSE2.
                unsafe { _mm_stream_si128(to.as_mut_ptr().cast(), bytemuck::cast(opaque)) };
            }
            return;
        }
        for (to, from) in to.iter_mut().zip(from) {
            *to = from | BLACK;
        }
    }
}

impl Drop for RowWriter<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        if self.writing == Writing::Streamed {
            // SAFETY: every x86-64 has SSE.
            unsafe { std::arch::x86_64::_mm_sfence() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::buffer::Buffer;

    #[test]
    fn a_streamed_row_is_opaque_and_in_its_place_at_any_alignment_and_length() {
        let from = Vec::from_iter(0..80);
        for (start, length) in [(0, 64), (16, 16), (4, 64), (1, 32), (0, 70), (0, 3)] {
            let mut memory = Buffer::new(100);
            RowWriter::new(Writing::Streamed).copy(&mut memory[start..][..length], &from[..length]);
            let mut expected = [0; 100];
            for (to, from) in expected[start..][..length].iter_mut().zip(&from) {
                *to = from | BLACK;
            }
            assert_eq!(*memory, expected);
        }
    }
}
