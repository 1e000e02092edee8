//! The local time, drawn into the top left corner.

use crate::frame::{BLACK, Overlay, PixelsMut, Rect, Size};

const WHITE: u32 = u32::MAX;
/// A glyph of 5×7 dots, and the space that it takes.
const CELL: Size = Size::new(6, 7);
/// The date and the space after it, which a narrow picture does without.
const DATE_LENGTH: usize = 11;
/// The black border around the text, in dots.
const MARGIN: u32 = 2;
/// A dot is one pixel for each this many rows of the picture.
const ROWS_PER_DOT: u32 = 360;

/// The rows of a character's dots, from the top. The leftmost dot is the bit 0x10.
fn glyph(character: u8) -> [u8; 7] {
    match character {
        b'0' => [0x0E, 0x11, 0x11, 0x11, 0x11, 0x11, 0x0E],
        b'1' => [0x04, 0x0C, 0x04, 0x04, 0x04, 0x04, 0x0E],
        b'2' => [0x0E, 0x11, 0x01, 0x02, 0x04, 0x08, 0x1F],
        b'3' => [0x0E, 0x11, 0x01, 0x06, 0x01, 0x11, 0x0E],
        b'4' => [0x02, 0x06, 0x0A, 0x12, 0x1F, 0x02, 0x02],
        b'5' => [0x1F, 0x10, 0x1E, 0x01, 0x01, 0x11, 0x0E],
        b'6' => [0x0E, 0x10, 0x10, 0x1E, 0x11, 0x11, 0x0E],
        b'7' => [0x1F, 0x01, 0x02, 0x02, 0x04, 0x04, 0x04],
        b'8' => [0x0E, 0x11, 0x11, 0x0E, 0x11, 0x11, 0x0E],
        b'9' => [0x0E, 0x11, 0x11, 0x0F, 0x01, 0x01, 0x0E],
        b'-' => [0, 0, 0, 0x0E, 0, 0, 0],
        b':' => [0, 0, 0x04, 0, 0x04, 0, 0],
        _ => [0; 7],
    }
}

/// White text on black, so that it is legible on anything and in any format.
#[derive(Clone, PartialEq, Eq)]
pub struct Timestamp {
    text: String,
    /// The side of a dot, in pixels.
    dot: u32,
}

impl Timestamp {
    /// The time now, for a picture of `size`.
    pub fn now(size: Size) -> Self {
        let text = jiff::ZonedDateTime::now()
            .strftime("%Y-%m-%d %H:%M:%S")
            .to_string();
        let mut stamp = Self { text, dot: 1 };
        if stamp.bounds().width > size.width {
            stamp.text.drain(..DATE_LENGTH);
        }
        let widest = size.width / stamp.bounds().width;
        stamp.dot = (size.height / ROWS_PER_DOT).min(widest).max(1);
        stamp
    }

    /// Whether this pixel is white; `None` outside the text.
    fn is_lit(&self, x: usize, y: usize) -> Option<bool> {
        let [x, y] = [x, y].map(|at| (at / self.dot as usize).checked_sub(MARGIN as usize));
        let character = x? / CELL.width as usize;
        let column = x? % CELL.width as usize;
        let row = *glyph(*self.text.as_bytes().get(character)?).get(y?)?;
        Some(row << column & 0x10 != 0)
    }
}

impl Overlay for Timestamp {
    fn bounds(&self) -> Rect {
        let width = self.text.len() as u32 * CELL.width - 1 + 2 * MARGIN;
        Rect::new(
            0,
            0,
            width * self.dot,
            (CELL.height + 2 * MARGIN) * self.dot,
        )
    }

    fn paint(&self, part: Rect, under: &mut PixelsMut<'_>) {
        for (y, row) in part.rows().zip(under.rows()) {
            for (x, pixel) in part.columns().zip(row) {
                *pixel = if self.is_lit(x, y) == Some(true) {
                    WHITE
                } else {
                    BLACK
                };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_picture_shows_the_time_without_the_date() {
        let lengths = [116, 117].map(|width| Timestamp::now(Size::new(width, 50)).text.len());
        assert_eq!(lengths, ["12:00:00".len(), "2026-01-01 12:00:00".len()]);
    }
}
