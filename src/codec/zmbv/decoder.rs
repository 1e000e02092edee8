//! Decodes 32-bit ZMBV from any encoder. Memory is three pictures, whatever a frame claims.

use flate2::{Decompress, FlushDecompress};

use super::framing::{DELTA_FLAGS, Layout, unread_variant};
use super::keyframes::KeyframeEncoder;
use crate::codec::video::error::DecodeError;
use crate::codec::video::interface::Decoder;
use crate::frame::{Frame, Picture, Point, Rect, Size, check_memory};

/// Decodes the frames of one stream.
pub struct ZmbvDecoder {
    picture: Picture,
    /// The same pixels, for a delta to read while it writes `picture`.
    before: Picture,
    /// Present while the chain is whole.
    layout: Option<Layout>,
    inflater: Decompress,
    /// The frame at hand, inflated.
    plain: Vec<u8>,
}

impl Decoder for ZmbvDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        self.decode_frame(bytes)
            .ok_or_else(|| unread_variant(bytes).map_or(DecodeError::Damaged, DecodeError::Variant))
    }

    fn picture(&self) -> &Picture {
        &self.picture
    }

    fn splice(&self, frame: &Frame) -> Option<Vec<u8>> {
        Some(KeyframeEncoder::default().encode(frame))
    }
}

impl ZmbvDecoder {
    /// A decoder for pictures of `size`.
    pub fn new(size: Size) -> Result<Self, DecodeError> {
        check_memory(size, 2 * Picture::BYTES_PER_PIXEL)?;
        Ok(Self {
            picture: Picture::new(size),
            before: Picture::new(size),
            layout: None,
            inflater: Decompress::new(true),
            plain: Vec::new(),
        })
    }

    /// `None` if `frame` is damaged or of another kind; so are the deltas after it.
    fn decode_frame(&mut self, frame: &[u8]) -> Option<()> {
        let size = self.picture.pixels().size();
        let layout = match (self.layout.take(), frame) {
            (layout, [DELTA_FLAGS, stream @ ..]) => {
                let length = self.inflate(layout?, stream)?;
                self.apply(layout?, length)?;
                layout?
            }
            _ => {
                let (layout, stream) = Layout::read(size, frame)?;
                self.inflater.reset(true);
                if self.inflate(layout, stream)? != 4 * size.area() {
                    return None;
                }
                let mut pixels = self
                    .plain
                    .as_chunks()
                    .0
                    .iter()
                    .map(|bytes| u32::from_le_bytes(*bytes));
                for row in self.picture.pixels_mut().rows() {
                    row.iter_mut()
                        .zip(&mut pixels)
                        .for_each(|(to, from)| *to = from);
                }
                self.before.pixels_mut().copy_from(self.picture.pixels());
                layout
            }
        };
        self.layout = Some(layout);
        Some(())
    }

    /// Inflates all of `stream` into `plain`, and returns the length.
    fn inflate(&mut self, layout: Layout, stream: &[u8]) -> Option<usize> {
        // A spare byte, or the inflater would stop short of the stream's closing marker.
        self.plain
            .resize(layout.table_bytes() + 4 * layout.size.area() + 1, 0);
        let read = self.inflater.total_in();
        let written = self.inflater.total_out();
        self.inflater
            .decompress(stream, &mut self.plain, FlushDecompress::Sync)
            .ok()?;
        let is_whole = self.inflater.total_in() - read == stream.len() as u64;
        is_whole.then_some((self.inflater.total_out() - written) as usize)
    }

    /// Applies the delta in the first `length` bytes of `plain`.
    fn apply(&mut self, layout: Layout, length: usize) -> Option<()> {
        if length == 0 {
            return Some(());
        }
        let Layout { size, block } = layout;
        let (table, xor_pixels) = self.plain[..length].split_at_checked(layout.table_bytes())?;
        let mut xor_pixels = xor_pixels
            .as_chunks()
            .0
            .iter()
            .map(|bytes| u32::from_le_bytes(*bytes));
        let columns = layout.columns() as u32;
        let entries = (0..)
            .zip(table.as_chunks::<2>().0)
            .filter(|(_, entry)| **entry != [0; 2]);
        let blocks = entries.filter_map(|(n, &[x, y]): (u32, _)| {
            let corner = Point {
                x: (n % columns * block.width) as i32,
                y: (n / columns * block.height) as i32,
            };
            let offset = Point {
                x: i32::from(x as i8 >> 1),
                y: i32::from(y as i8 >> 1),
            };
            Some((
                Rect::at(corner, block).intersection(size.rect())?,
                offset,
                x & 1 == 1,
            ))
        });

        let mut picture = self.picture.pixels_mut();
        for (area, offset, has_xor) in blocks.clone() {
            // What lies outside the picture is black.
            let inside = area.moved(offset).intersection(size.rect());
            if inside.is_none_or(|inside| inside.size() != area.size()) {
                picture.crop(area).fill(0);
            }
            if let Some(inside) = inside {
                picture
                    .crop(inside.moved(-offset))
                    .copy_from(self.before.pixels().crop(inside));
            }
            if has_xor {
                for pixel in picture.crop(area).rows().flatten() {
                    *pixel ^= xor_pixels.next()?;
                }
            }
        }
        for (area, ..) in blocks {
            self.before
                .pixels_mut()
                .crop(area)
                .copy_from(self.picture.pixels().crop(area));
        }
        xor_pixels.next().is_none().then_some(())
    }
}
