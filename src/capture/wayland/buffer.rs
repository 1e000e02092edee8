//! Memory that the compositor copies a picture into.

use std::os::fd::AsFd;

use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::{Dispatch, QueueHandle, WEnum};

use crate::capture::error::CaptureError;
use crate::capture::shared_memory::Mapping;
use crate::frame::{RawFormat, RawImage, Size};

/// The state of an event queue on which buffers can be made.
pub trait BufferDispatch: Dispatch<WlShmPool, ()> + Dispatch<WlBuffer, ()> + 'static {}

/// The format and size of a buffer that the compositor accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    name: Format,
    format: RawFormat,
    pub size: Size,
    stride: usize,
}

/// How to read pixels of the format `name`. Wayland's names list the channels of a little-endian
/// word from its top.
fn raw_format(name: Format) -> Option<RawFormat> {
    use Format::*;
    let (bits, width, shifts) = match name {
        Xrgb8888 | Argb8888 => (32, 8, [16, 8, 0]),
        Xbgr8888 | Abgr8888 => (32, 8, [0, 8, 16]),
        Rgbx8888 | Rgba8888 => (32, 8, [24, 16, 8]),
        Bgrx8888 | Bgra8888 => (32, 8, [8, 16, 24]),
        Rgb888 => (24, 8, [16, 8, 0]),
        Bgr888 => (24, 8, [0, 8, 16]),
        Xrgb2101010 | Argb2101010 => (32, 10, [20, 10, 0]),
        Xbgr2101010 | Abgr2101010 => (32, 10, [0, 10, 20]),
        Rgbx1010102 | Rgba1010102 => (32, 10, [22, 12, 2]),
        Bgrx1010102 | Bgra1010102 => (32, 10, [2, 12, 22]),
        Rgb565 => return RawFormat::new(16, [0xF800, 0x07E0, 0x1F]),
        _ => return None,
    };
    RawFormat::new(bits, shifts.map(|shift| ((1 << width) - 1) << shift))
}

impl Layout {
    /// Checks a layout that the compositor offers. Without a `stride`, rows have no padding.
    pub fn new(name: WEnum<Format>, size: Size, stride: Option<u32>) -> Result<Self, CaptureError> {
        let known = name
            .into_result()
            .ok()
            .and_then(|name| Some((name, raw_format(name)?)));
        let (name, format) = known.ok_or_else(|| {
            CaptureError::Refused(format!(
                "its pixels are {name:?}; set the monitor to 8 or 10 bits a colour"
            ))
        })?;
        let tight = format.row_bytes(size.width);
        let stride = stride.map_or(tight, |stride| stride as usize);
        if stride < tight {
            return Err(CaptureError::Refused(format!(
                "it offers rows of {stride} bytes, too few for {size}"
            )));
        }
        match size.is_allowed() && stride.saturating_mul(size.height as usize) <= i32::MAX as usize
        {
            true => Ok(Self {
                name,
                format,
                size,
                stride,
            }),
            false => Err(CaptureError::TooLarge(size)),
        }
    }

    /// The error for a compositor that offers no layout in shared memory.
    pub fn none_offered() -> Result<Self, CaptureError> {
        Err(CaptureError::Refused(
            "it copies to GPU buffers only".to_owned(),
        ))
    }

    /// A rank for choosing among layouts: lowest for pixels that need no conversion, and highest
    /// for those that lose colours.
    pub fn cost(&self) -> u8 {
        match self.name {
            Format::Xrgb8888 | Format::Argb8888 => 0,
            Format::Rgb565 => 2,
            _ => 1,
        }
    }
}

/// Shared memory for one copy.
pub struct Buffer {
    pub handle: WlBuffer,
    pub layout: Layout,
    memory: Mapping,
}

impl Buffer {
    /// Allocates the memory, and tells the compositor of it.
    pub fn new(
        layout: Layout,
        shm: &WlShm,
        queue: &QueueHandle<impl BufferDispatch>,
    ) -> Result<Self, CaptureError> {
        let Layout {
            name, size, stride, ..
        } = layout;
        let bytes = stride * size.height as usize;
        crate::frame::check_memory(size, bytes.div_ceil(size.area()))?;
        let (file, memory) = Mapping::allocate(bytes).map_err(|error| {
            CaptureError::Refused(format!("no memory can be shared with it: {error}"))
        })?;
        let pool = shm.create_pool(file.as_fd(), bytes as i32, queue, ());
        let handle = pool.create_buffer(
            0,
            size.width as i32,
            size.height as i32,
            stride as i32,
            name,
            queue,
            (),
        );
        pool.destroy();
        Ok(Self {
            handle,
            layout,
            memory,
        })
    }

    /// The pixels that the compositor last wrote.
    pub fn image(&self) -> RawImage<'_> {
        let Layout {
            format,
            size,
            stride,
            ..
        } = self.layout;
        RawImage::new(self.memory.bytes(), size, stride, format).expect("the layout was checked")
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.handle.destroy();
    }
}
