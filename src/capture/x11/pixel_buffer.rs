//! Our copy of the target's pixels, read again where there is damage.
//!
//! The server packs an image's rows back to back, so only whole rows can land in
//! their places: damage is read as bands of the full width.

use std::ops::Range;

use x11rb::protocol::shm::ConnectionExt as _;
use x11rb::protocol::xproto::{ConnectionExt as _, Drawable, ImageFormat};

use super::display::{Display, ImageLayout};
use super::error::unless_refused;
use super::shm::Segment;
use crate::capture::error::CaptureError;
use crate::frame::{Point, RawImage, Rect, Size};

/// Bands nearer than this many rows are cheaper as one request.
const JOIN_ROWS: usize = 8;
/// Each `GetImage` reply is an allocation, so it is kept far below a frame.
const REPLY_BYTES: usize = 64 << 10;
/// Requests in flight, to hide a remote display's latency.
const IN_FLIGHT: usize = 32;

/// Where the pixels are kept.
enum Memory {
    Shared(Segment),
    Own(Vec<u8>),
}

/// Our copy of the target's pixels, in the server's layout.
pub struct PixelBuffer {
    memory: Memory,
    size: Size,
    layout: ImageLayout,
}

impl PixelBuffer {
    /// Allocates a buffer of `size`, in memory shared with the server if that is possible.
    pub fn new(display: &Display, size: Size, layout: ImageLayout) -> Result<Self, CaptureError> {
        if !size.is_allowed() {
            return Err(CaptureError::TooLarge(size));
        }
        let bytes = layout.stride(size.width) * size.height as usize;
        crate::frame::check_memory(size, bytes.div_ceil(size.area()))?;
        let segment = Segment::attach(display, bytes)?;
        tracing::debug!(%size, shared = segment.is_some(), "allocated the pixel buffer");
        Ok(Self {
            memory: segment.map_or_else(|| Memory::Own(vec![0; bytes]), Memory::Shared),
            size,
            layout,
        })
    }

    /// The size of the picture that it holds.
    pub fn size(&self) -> Size {
        self.size
    }

    /// Takes another size, and forgets the pixels.
    pub fn resize(&mut self, display: &Display, size: Size) -> Result<(), CaptureError> {
        match std::mem::replace(self, Self::new(display, size, self.layout)?).memory {
            Memory::Shared(segment) => segment.detach(display),
            Memory::Own(_) => Ok(()),
        }
    }

    /// The pixels as they were last read.
    pub fn image(&self) -> RawImage<'_> {
        let bytes = match &self.memory {
            Memory::Shared(segment) => segment.bytes(),
            Memory::Own(bytes) => bytes,
        };
        let stride = self.layout.stride(self.size.width);
        RawImage::new(bytes, self.size, stride, self.layout.format)
            .expect("the memory was sized for this layout")
    }

    /// Reads the rows that `damage` touches `from` a drawable, where our top left
    /// corner is at the given point. False if the server refuses, as it does for an area
    /// that has just ceased to exist.
    pub fn read(
        &mut self,
        display: &Display,
        from: (Drawable, Point),
        damage: &[Rect],
    ) -> Result<bool, CaptureError> {
        Ok(self.read_and_ask(display, from, damage, || ())?.0)
    }

    /// The same, but it calls `ask` before it waits, and also returns the result of that. The
    /// server sends each answer at once, so only those that follow the pixels need no wake-up of their own.
    pub fn read_and_ask<T>(
        &mut self,
        display: &Display,
        (drawable, corner): (Drawable, Point),
        damage: &[Rect],
        ask: impl FnOnce() -> T,
    ) -> Result<(bool, T), CaptureError> {
        let connection = &display.connection;
        let stride = self.layout.stride(self.size.width);
        let x = corner.x as i16;
        let width = self.size.width as u16;
        let place =
            |rows: &Range<usize>| ((corner.y + rows.start as i32) as i16, rows.len() as u16);
        let mut is_complete = true;
        let asked;
        match &mut self.memory {
            Memory::Shared(segment) => {
                let mut cookies = Vec::new();
                for rows in bands(damage, usize::MAX) {
                    let (y, height) = place(&rows);
                    let offset = (rows.start * stride) as u32;
                    let format = ImageFormat::Z_PIXMAP.into();
                    cookies.push(connection.shm_get_image(
                        drawable, x, y, width, height, !0, format, segment.id, offset,
                    )?);
                }
                asked = ask();
                for cookie in cookies {
                    is_complete &= unless_refused(cookie.reply())?.is_some();
                }
            }
            Memory::Own(bytes) => {
                asked = ask();
                for batch in bands(damage, (REPLY_BYTES / stride).max(1)).chunks(IN_FLIGHT) {
                    let request = |rows| {
                        let (y, height) = place(rows);
                        connection.get_image(
                            ImageFormat::Z_PIXMAP,
                            drawable,
                            x,
                            y,
                            width,
                            height,
                            !0,
                        )
                    };
                    let cookies: Result<Vec<_>, _> = batch.iter().map(request).collect();
                    for (rows, cookie) in batch.iter().zip(cookies?) {
                        let to = &mut bytes[rows.start * stride..rows.end * stride];
                        let reply = unless_refused(cookie.reply())?;
                        match reply.as_ref().and_then(|reply| reply.data.get(..to.len())) {
                            Some(data) => to.copy_from_slice(data),
                            None => is_complete = false,
                        }
                    }
                }
            }
        }
        Ok((is_complete, asked))
    }
}

/// The rows of `damage`, joined, then cut into bands of at most `max_rows` rows.
fn bands(damage: &[Rect], max_rows: usize) -> Vec<Range<usize>> {
    let mut bands: Vec<_> = damage.iter().map(|area| area.rows()).collect();
    bands.sort_unstable_by_key(|rows| rows.start);
    bands.dedup_by(|next, band| {
        let joins = next.start <= band.end + JOIN_ROWS;
        if joins {
            band.end = band.end.max(next.end);
        }
        joins
    });
    let cut = |rows: Range<usize>| {
        let piece = move |top: usize| top..top.saturating_add(max_rows).min(rows.end);
        (rows.start..rows.end).step_by(max_rows).map(piece)
    };
    bands.into_iter().flat_map(cut).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_rows_join_and_long_bands_split() {
        let damage = [(100, 5), (0, 30), (10, 5), (34, 6)].map(|(y, h)| Rect::new(7, y, 1, h));
        assert_eq!(bands(&damage, usize::MAX), [0..40, 100..105]);
        assert_eq!(bands(&damage, 25), [0..25, 25..40, 100..105]);
    }
}
