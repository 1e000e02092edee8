//! Tells text from photographs, by the steps in colour from each pixel to the one below it.

use std::ops::Range;

use crate::frame::geometry::Rect;
use crate::frame::pixels::Pixels;

/// The largest step of one colour channel that counts as gentle.
const GENTLE_STEP: u8 = 24;

/// What new pixels look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texture {
    /// Sharp edges on a plain ground: text, icons, lines.
    Text,
    /// Few steps, and those gentle: a faint border, or a blank wall in a film.
    Faint,
    /// Steps nearly everywhere.
    Photograph,
}

impl Texture {
    /// The texture of `pixels`, which are at most a tile.
    #[inline(always)]
    pub fn of(pixels: Pixels<'_>) -> Self {
        let (steps, sharp) = count_steps(pixels);
        let size = pixels.size();
        let channels = 3 * size.width * (size.height - 1);
        let gentle = steps - sharp;
        if 4 * steps > 3 * channels || 5 * gentle > channels && gentle > 2 * sharp {
            Self::Photograph
        } else if gentle > 4 * sharp {
            Self::Faint
        } else {
            Self::Text
        }
    }
}

/// How many colour channels differ from those above them, and how many of these differ sharply.
#[inline(always)]
fn count_steps(pixels: Pixels<'_>) -> (u32, u32) {
    let mut steps = 0;
    let mut sharp = 0;
    for (above, row) in pixels.rows().zip(pixels.rows().skip(1)) {
        let above: &[u8] = bytemuck::cast_slice(above);
        let row: &[u8] = bytemuck::cast_slice(row);
        // A row has at most 192 channels that can differ, so bytes can count them.
        let mut row_steps = 0u8;
        let mut row_sharp = 0u8;
        for (a, b) in above.iter().zip(row) {
            row_steps = row_steps.wrapping_add(u8::from(a != b));
            row_sharp = row_sharp.wrapping_add(u8::from(a.abs_diff(*b) > GENTLE_STEP));
        }
        steps += u32::from(row_steps);
        sharp += u32::from(row_sharp);
    }
    (steps, sharp)
}

/// A part of `area`, which is at most a tile, that surely is no text: the columns and rows in which
/// many pixels differ both from those above them and from `old`.
pub fn part_without_text(new: Pixels<'_>, old: Pixels<'_>, area: Rect) -> Option<Rect> {
    let (new, old) = (new.crop(area), old.crop(area));
    // Text has sharp steps, and up to about two thirds of a column of it are steps.
    let (_, sharp) = count_steps(new);
    let tenths = if sharp == 0 { 3 } else { 8 };
    let is_lively = |x: usize, y: usize| {
        let pixel = new.row(y)[x];
        pixel != new.row(y - 1)[x] && pixel != old.row(y)[x]
    };
    let is_enough = |count: usize, of: usize| count > 0 && 10 * count >= tenths * of;
    let [width, height] = [area.width, area.height].map(|side| side as usize);
    let busy_columns = |rows: Range<usize>| {
        let lively = |x| rows.clone().filter(|&y| is_lively(x, y)).count();
        longest_stretch(0..width, |x| is_enough(lively(x), rows.len()))
    };
    // Where only some of the rows are a film's, its columns show once those are known.
    let columns = busy_columns(1..height).unwrap_or(0..width);
    let is_busy_row = |y| {
        let lively = columns.clone().filter(|&x| is_lively(x, y));
        is_enough(lively.count(), columns.len())
    };
    let rows = longest_stretch(1..height, is_busy_row)?;
    let columns = busy_columns(rows.clone())?;
    // The top row has none above it, and goes with the second.
    let top = if rows.start == 1 { 0 } else { rows.start };
    let [left, top, right, bottom] = [columns.start, top, columns.end, rows.end].map(|n| n as i32);
    Some(Rect::between(left, top, right, bottom).moved(area.origin()))
}

/// The longest stretch of `lines` that are all busy, if it is more than a stroke of a letter.
fn longest_stretch(lines: Range<usize>, is_busy: impl Fn(usize) -> bool) -> Option<Range<usize>> {
    const MIN_LINES: usize = 4;
    let mut longest = 0..0;
    let mut start = lines.start;
    for line in lines {
        if !is_busy(line) {
            start = line + 1;
        } else if line + 1 - start > longest.len() {
            longest = start..line + 1;
        }
    }
    (longest.len() >= MIN_LINES).then_some(longest)
}
