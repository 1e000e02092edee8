//! Views of `0xFFRRGGBB` pixels that carry their size and stride.

use super::buffer::Buffer;
use super::geometry::{Rect, Size};
use crate::base::simd::prefetch_all;

/// Opaque black; also the bits that make any pixel opaque.
pub const BLACK: u32 = 0xFF00_0000;

/// An opaque pixel.
#[inline(always)]
pub const fn rgb(red: u8, green: u8, blue: u8) -> u32 {
    u32::from_be_bytes([0xFF, red, green, blue])
}

/// A pixel's red, green and blue.
#[inline(always)]
pub const fn channels(pixel: u32) -> [u8; 3] {
    [(pixel >> 16) as u8, (pixel >> 8) as u8, pixel as u8]
}

/// How many pixels a view spans from its first to its last.
#[inline(always)]
fn extent(size: Size, stride: usize) -> usize {
    (size.height as usize - 1) * stride + size.width as usize
}

/// Where `area` lies in the memory of a view.
#[inline(always)]
fn locate(area: Rect, size: Size, stride: usize) -> std::ops::Range<usize> {
    assert!(size.rect().contains(area), "{area} is outside {size}");
    let start = area.y as usize * stride + area.x as usize;
    start..start + extent(area.size(), stride)
}

/// Rows of pixels to read. Never empty.
#[derive(Clone, Copy)]
pub struct Pixels<'a> {
    data: &'a [u32],
    size: Size,
    stride: usize,
}

impl<'a> Pixels<'a> {
    /// Views `data` as rows that start `stride` pixels apart.
    #[inline(always)]
    pub fn new(data: &'a [u32], size: Size, stride: usize) -> Self {
        assert!(stride >= size.width as usize);
        let data = &data[..extent(size, stride)];
        Self { data, size, stride }
    }

    /// The width and height of the view.
    #[inline(always)]
    pub fn size(self) -> Size {
        self.size
    }

    /// How many pixels apart the rows start.
    #[inline(always)]
    pub(super) fn stride(self) -> usize {
        self.stride
    }

    /// Row `y`, counted from the top.
    #[inline(always)]
    pub fn row(self, y: usize) -> &'a [u32] {
        &self.data[y * self.stride..][..self.size.width as usize]
    }

    /// The rows, from the top.
    #[inline(always)]
    pub fn rows(self) -> impl DoubleEndedIterator<Item = &'a [u32]> + ExactSizeIterator {
        (0..self.size.height as usize).map(move |y| self.row(y))
    }

    /// The part in `area`, which must lie inside.
    #[inline(always)]
    pub fn crop(self, area: Rect) -> Self {
        Self {
            data: &self.data[locate(area, self.size, self.stride)],
            size: area.size(),
            stride: self.stride,
        }
    }

    /// Asks for `area` to be brought into the cache, if it lies inside the view. The processor
    /// foresees too little of short rows that are far apart.
    #[inline(always)]
    pub fn prefetch(self, area: Rect) {
        if self.size().rect().contains(area) {
            self.crop(area).rows().for_each(prefetch_all);
        }
    }
}

/// Rows of pixels to write. Never empty.
pub struct PixelsMut<'a> {
    data: &'a mut [u32],
    size: Size,
    stride: usize,
}

impl PixelsMut<'_> {
    /// The rows, from the top.
    #[inline(always)]
    pub fn rows(&mut self) -> impl Iterator<Item = &mut [u32]> {
        let width = self.size.width as usize;
        (self.data.chunks_mut(self.stride)).map(move |row| &mut row[..width])
    }

    /// The part in `area`, which must lie inside.
    #[inline(always)]
    pub fn crop(&mut self, area: Rect) -> PixelsMut<'_> {
        PixelsMut {
            data: &mut self.data[locate(area, self.size, self.stride)],
            size: area.size(),
            stride: self.stride,
        }
    }

    /// Sets every pixel to `colour`.
    #[inline(always)]
    pub fn fill(&mut self, colour: u32) {
        self.rows().for_each(|row| row.fill(colour));
    }

    /// Copies `source`, of the same size, and makes it opaque: the fourth byte
    /// of a captured pixel is not alpha.
    #[inline(always)]
    pub fn copy_from(&mut self, source: Pixels<'_>) {
        assert_eq!(self.size, source.size);
        for (to, from) in self.rows().zip(source.rows()) {
            for (to, from) in to.iter_mut().zip(from) {
                *to = from | BLACK;
            }
        }
    }
}

/// Pixels that own their memory.
pub struct Picture {
    buffer: Buffer,
    size: Size,
}

impl Picture {
    /// The memory of a picture per pixel.
    pub const BYTES_PER_PIXEL: usize = 4;

    /// A picture of zeros. Before making a large one, call
    /// [`check_memory`](super::check_memory).
    pub fn new(size: Size) -> Self {
        let buffer = Buffer::new(size.area());
        Self { buffer, size }
    }

    /// A view of all of it, to read.
    #[inline(always)]
    pub fn pixels(&self) -> Pixels<'_> {
        Pixels::new(&self.buffer, self.size, self.size.width as usize)
    }

    /// A view of all of it, to write.
    #[inline(always)]
    pub fn pixels_mut(&mut self) -> PixelsMut<'_> {
        PixelsMut {
            data: &mut self.buffer,
            size: self.size,
            stride: self.size.width as usize,
        }
    }

    /// All rows without gaps, to write.
    #[inline(always)]
    pub fn all_mut(&mut self) -> &mut [u32] {
        &mut self.buffer
    }

    /// All rows without gaps, for libraries that take a plain buffer.
    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.buffer)
    }

    /// All rows without gaps, for libraries that fill a plain buffer.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.buffer)
    }
}
