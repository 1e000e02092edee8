//! How a picture is cut into MCUs (minimum coded units) and spans.

use std::ops::Range;

use crate::frame::{Rect, Size};

/// The width of a span. Short spans save work on small changes; each costs about five bytes.
pub const SPAN_PIXELS: u32 = 128;

/// How much colour a JPEG keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// One colour for each 2×2 pixels.
    Yuv420,
    /// A colour for each pixel.
    Yuv444,
    /// None: the JPEG has one component.
    Grey,
}

impl Sampling {
    /// The side of an MCU in pixels.
    pub(super) fn mcu_side(self) -> u32 {
        match self {
            Self::Yuv420 => 16,
            Self::Yuv444 | Self::Grey => 8,
        }
    }
}

/// The spans of one picture size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub size: Size,
    pub sampling: Sampling,
    columns: u32,
    mcus: u32,
}

impl Layout {
    /// The layout of a picture of `size`.
    pub fn new(size: Size, sampling: Sampling) -> Self {
        let columns = size.width.div_ceil(sampling.mcu_side());
        Self {
            size,
            sampling,
            columns,
            mcus: columns * size.height.div_ceil(sampling.mcu_side()),
        }
    }

    /// The MCUs in a span, which is the JPEG's restart interval.
    pub fn mcus_per_span(self) -> u32 {
        SPAN_PIXELS / self.sampling.mcu_side()
    }

    /// How many spans the picture has.
    pub fn spans(self) -> usize {
        self.mcus.div_ceil(self.mcus_per_span()) as usize
    }

    /// The most bytes that `span` takes at the coarsest level.
    ///
    /// A block without change takes 4 bits. The first of each component states a value
    /// within ±4, in up to 4 bits more. Those codes never put eight ones in a row, so no
    /// byte is stuffed.
    pub fn coarsest_bytes(self, span: usize) -> usize {
        let (blocks_per_mcu, components) = match self.sampling {
            Sampling::Yuv420 => (6, 3),
            Sampling::Yuv444 => (3, 3),
            Sampling::Grey => (1, 1),
        };
        let mcus = (self.mcus - span as u32 * self.mcus_per_span()).min(self.mcus_per_span());
        (4 * (mcus * blocks_per_mcu + components)).div_ceil(8) as usize
    }

    /// The place of `span`, if it is one full rectangle inside the picture.
    #[inline(always)]
    pub fn whole(self, span: usize) -> Option<Rect> {
        let piece = self.pieces(span).next()?;
        (piece.width == SPAN_PIXELS && self.size.rect().contains(piece)).then_some(piece)
    }

    /// The spans that `area` touches, which lies inside the picture: a range for each row of MCUs.
    pub fn spans_in(self, area: Rect) -> impl Iterator<Item = Range<usize>> {
        let side = self.sampling.mcu_side() as usize;
        let mcus = |pixels: Range<usize>| pixels.start / side..pixels.end.div_ceil(side);
        let (across, per_span) = (mcus(area.columns()), self.mcus_per_span() as usize);
        mcus(area.rows()).map(move |row| {
            let first = row * self.columns as usize;
            (first + across.start) / per_span..(first + across.end).div_ceil(per_span)
        })
    }

    /// The whole MCUs of a span: one rectangle, or more where it runs on past
    /// the end of a row. They may reach outside the picture.
    pub fn pieces(self, span: usize) -> impl Iterator<Item = Rect> {
        let side = self.sampling.mcu_side();
        let mut next = span as u32 * self.mcus_per_span();
        let end = self.mcus.min(next + self.mcus_per_span());
        std::iter::from_fn(move || {
            let (row, column) = (next / self.columns, next % self.columns);
            let count = (end - next).min(self.columns - column);
            next += count;
            let (x, y) = ((column * side) as i32, (row * side) as i32);
            (count > 0).then(|| Rect::new(x, y, count * side, side))
        })
    }
}
