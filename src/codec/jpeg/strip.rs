//! The pixels of one span, as rows of a fixed length.

use super::kernel::PixelRow;
use super::layout::{Layout, SPAN_PIXELS};
use crate::frame::Pixels;

/// The groups of sixteen columns in a span; a group is transformed at a time.
pub const GROUPS: usize = SPAN_PIXELS as usize / 16;

/// One row of a span's pixels.
pub type Line = [PixelRow; GROUPS];

/// Memory for a copy of a span that is not one rectangle of the picture.
pub type StripBuffer = [Line; 16];

/// The pixels of one span, borrowed from the picture or from a [`StripBuffer`].
pub struct Strip<'a> {
    /// Its rows. Where MCUs are eight pixels high, the second eight mean nothing.
    pub lines: [&'a Line; 16],
    /// How many blocks wide it is. Only a picture's last span is short.
    pub width: usize,
}

impl<'a> Strip<'a> {
    /// The pixels of `span`: in place if it is one rectangle, and otherwise copied to `buffer`.
    #[inline(always)]
    pub fn of(
        pixels: Pixels<'a>,
        layout: Layout,
        span: usize,
        buffer: &'a mut StripBuffer,
    ) -> Self {
        let mut lines = [&[[0; 16]; GROUPS]; 16];
        let Some(piece) = layout.whole(span) else {
            let width = join(pixels, layout, span, buffer) / 8;
            for (line, joined) in lines.iter_mut().zip(buffer) {
                *line = joined;
            }
            return Self { lines, width };
        };
        for (line, row) in lines.iter_mut().zip(pixels.crop(piece).rows()) {
            *line = row.as_chunks().0.first_chunk().expect("it is whole");
        }
        Self {
            lines,
            width: 2 * GROUPS,
        }
    }

    /// `N` rows of the columns of `group`.
    #[inline(always)]
    pub fn rows<const N: usize>(&self, group: usize) -> [&'a PixelRow; N] {
        let mut rows = [&[0; 16]; N];
        for (row, line) in rows.iter_mut().zip(self.lines) {
            *row = &line[group % GROUPS];
        }
        rows
    }
}

/// Lays the pieces of `span` side by side, with the picture's last row and column repeated
/// where they reach past it. Returns their width.
fn join(pixels: Pixels<'_>, layout: Layout, span: usize, buffer: &mut StripBuffer) -> usize {
    let last_row = pixels.size().height as usize - 1;
    let mut left = 0;
    for piece in layout.pieces(span) {
        let right = left + piece.width as usize;
        for (y, line) in piece.rows().zip(buffer.iter_mut()) {
            let from = &pixels.row(y.min(last_row))[piece.x as usize..];
            let inside = from.len().min(right - left);
            let to = &mut line.as_flattened_mut()[left..right.next_multiple_of(16)];
            to[..inside].copy_from_slice(&from[..inside]);
            to[inside..].fill(from[inside - 1]);
        }
        left = right;
    }
    left
}
