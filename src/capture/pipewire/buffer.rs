//! Reading one of a stream's buffers: its pixels, and what the producer says of them.
#![allow(unsafe_code)]

use std::os::fd::RawFd;
use std::slice;
use std::sync::Arc;

use memmap2::{Mmap, MmapMut, MmapOptions};

use super::abi::*;
use super::params::Format;
use crate::capture::orientation::Orientation;
use crate::frame::{RawImage, Rect};

/// A picture in the producer's memory. The mapping is ours, so it outlasts the stream's buffers.
#[derive(Clone)]
pub struct VideoFrame {
    memory: Arc<Mmap>,
    offset: usize,
    stride: usize,
    format: Format,
    /// The part that is the picture. A window's buffer may have the size of its monitor.
    pub(super) crop: Rect,
    pub orientation: Orientation,
}

impl VideoFrame {
    fn checked_image(&self) -> Option<RawImage<'_>> {
        let bytes = self.memory.get(self.offset..)?;
        let format = self.format;
        RawImage::new(bytes, format.size, self.stride, format.pixels)?.crop(self.crop)
    }

    /// The picture's pixels, read in place.
    pub fn image(&self) -> RawImage<'_> {
        self.checked_image().expect("the layout was checked")
    }

    /// The opacity of a pixel of [`Self::image`].
    pub fn alpha(&self, x: usize, y: usize) -> u8 {
        let (x, y) = (x + self.crop.x as usize, y + self.crop.y as usize);
        match self.format.has_alpha {
            true => self.memory[self.offset + y * self.stride + 4 * x + 3],
            false => u8::MAX,
        }
    }
}

/// A buffer that has been taken from its stream, and not yet given back.
pub struct Dequeued<'a> {
    data: &'a Data,
    chunk: Chunk,
    metas: &'a [Meta],
}

impl Dequeued<'_> {
    /// `None` if it holds no picture, as when only the cursor has moved.
    ///
    /// # Safety
    /// `buffer` came from `pw_stream_dequeue_buffer`, and is not queued while the result lives.
    pub unsafe fn new(buffer: *const PwBuffer) -> Option<Self> {
        // SAFETY: PipeWire keeps a dequeued buffer's description valid, with arrays of the
        // lengths that it gives.
        let (data, chunk, metas) = unsafe {
            let buffer = (*buffer).buffer.as_ref().filter(|it| it.n_datas > 0)?;
            let data = buffer.datas.as_ref()?;
            let metas = match buffer.n_metas {
                0 => &[],
                count => slice::from_raw_parts(buffer.metas, count as usize),
            };
            (data, *data.chunk.as_ref()?, metas)
        };
        let has_picture = chunk.size > 0 && chunk.flags & SPA_CHUNK_FLAG_CORRUPTED == 0;
        has_picture.then_some(Self { data, chunk, metas })
    }

    /// Whether it is a memory file, as compositors send. Its mapping then serves all its frames.
    pub fn is_file(&self) -> bool {
        self.data.kind == SPA_DATA_MemFd
    }

    /// A copy of memory that PipeWire has mapped, and may unmap while we still read the frame.
    pub fn copy(&self) -> std::io::Result<Mmap> {
        if self.data.kind != SPA_DATA_MemPtr || self.data.data.is_null() {
            return Err(std::io::Error::other("it is not in memory"));
        }
        // SAFETY: such a block has `maxsize` bytes at `data`, while its buffer is dequeued.
        let bytes =
            unsafe { slice::from_raw_parts(self.data.data.cast(), self.data.maxsize as usize) };
        let mut copy = MmapMut::map_anon(bytes.len())?;
        copy.copy_from_slice(bytes);
        copy.make_read_only()
    }

    /// Maps the buffer, which must be a memory file.
    pub fn map(&self) -> std::io::Result<Mmap> {
        let mut options = MmapOptions::new();
        options.offset(self.data.mapoffset.into());
        options.len(self.data.maxsize as usize);
        // SAFETY: producers seal the file against shrinking, and write only into a buffer that
        // has been given back. We read only those that we hold, or that the stream has let go of.
        unsafe { options.map(self.data.fd as RawFd) }
    }

    /// The words of the buffer's metadata of this `kind`; none if it has no such metadata.
    fn meta(&self, kind: u32) -> &[u32] {
        let is_wanted = |meta: &&Meta| meta.kind == kind && !meta.data.is_null();
        match self.metas.iter().find(is_wanted) {
            // SAFETY: a meta has `size` bytes, which PipeWire aligns to eight.
            Some(meta) => unsafe { slice::from_raw_parts(meta.data, meta.size as usize / 4) },
            None => &[],
        }
    }

    /// The rectangles in the metadata of this `kind`. An empty one ends the list.
    fn regions(&self, kind: u32) -> impl Iterator<Item = Rect> {
        let regions = self.meta(kind).as_chunks().0.iter();
        let regions = regions.map(|&[x, y, width, height]| {
            let [x, y] = [x, y].map(|at| (at as i32).clamp(-1 << 16, 1 << 16));
            Rect::new(x, y, width.min(1 << 16), height.min(1 << 16))
        });
        regions.take_while(|region| !region.is_empty())
    }

    /// Where it differs from the buffer before it; nowhere, if the producer does not say.
    pub fn damage(&self) -> impl Iterator<Item = Rect> {
        self.regions(SPA_META_VideoDamage)
    }

    /// The buffer as a picture in `memory`; `None` if its layout does not fit there.
    pub fn frame(&self, memory: Arc<Mmap>, format: Format) -> Option<VideoFrame> {
        let whole = format.size.rect();
        let crop = self.regions(SPA_META_VideoCrop).next().unwrap_or(whole);
        let transform = self.meta(SPA_META_VideoTransform).first();
        let frame = VideoFrame {
            memory,
            offset: self.chunk.offset as usize,
            stride: match usize::try_from(self.chunk.stride).ok()? {
                0 => format.pixels.row_bytes(format.size.width),
                stride => stride,
            },
            format,
            crop: crop.intersection(whole)?,
            orientation: Orientation::of_transform(transform.copied().unwrap_or(0)),
        };
        frame.checked_image()?;
        Some(frame)
    }
}
