//! A word that waits to be read: its picture, black on white, and the glyphs that it is made of.

use std::ops::Range;
use std::slice::Chunks;

use super::edges::contrast;
use super::words::{Line, MIN_INK, Word, digest_of, is_wide_gap, runs_of, with_margin};
use crate::frame::{Pixels, Rect, channels};

/// The ink between two blank columns: a letter, some that touch, or a part of one.
#[derive(Clone, Copy)]
pub struct Glyph {
    /// Equal for glyphs with equal pixels.
    pub digest: u64,
    pub width: u32,
    /// Whether it is wider than most single letters are.
    pub is_wide: bool,
    /// If the gap before it may be a space: a digest of that gap and the narrower glyph beside it.
    pub wide_gap: Option<u64>,
}

/// A word, cut out of its frame.
#[derive(Clone)]
pub struct Cutout {
    pub digest: u64,
    pub width: usize,
    /// Row by row, with 255 for the background.
    pub grey: Vec<u8>,
    /// Its rows, counted from the baseline.
    pub rows: Range<i32>,
    /// The height of its line's small letters.
    pub core_height: usize,
    /// From the left.
    pub glyphs: Vec<Glyph>,
}

/// How far `pixel` is from `background`, with each channel weighted by its brightness.
pub fn ink(pixel: u32, background: u32) -> u32 {
    let distance = |it: usize| u32::from(channels(pixel)[it].abs_diff(channels(background)[it]));
    2 * distance(0) + 5 * distance(1) + distance(2)
}

/// Whether a pixel of a cutout is dark enough to be a part of a stroke.
fn is_ink(grey: &u8) -> bool {
    *grey < 190
}

fn has_ink(mut rows: Chunks<'_, u8>, x: usize) -> bool {
    rows.any(|row| is_ink(&row[x]))
}

impl Cutout {
    /// Cuts `word`, which is in `line`, out of `pixels`.
    pub fn new(pixels: Pixels<'_>, line: &Line, word: &Word) -> Self {
        let area = with_margin(word.area, pixels);
        let inks = pixels
            .crop(area)
            .rows()
            .flatten()
            .map(|&it| ink(it, word.background));
        let inks = Vec::from_iter(inks);
        let darkest = inks.iter().copied().max().unwrap_or(0).max(1);
        let baseline = line.core.end;
        Self {
            digest: word.digest,
            width: area.width as usize,
            grey: inks
                .iter()
                .map(|ink| 255 - (ink * 255 / darkest) as u8)
                .collect(),
            rows: area.y - baseline..area.bottom() - baseline,
            core_height: line.core.len(),
            glyphs: glyphs_of(pixels, line, word),
        }
    }

    /// The rows above a line that is `height` over the baseline, and the others.
    fn rows_around(&self, height: usize) -> (Chunks<'_, u8>, Chunks<'_, u8>) {
        let above = (-self.rows.start - height as i32).clamp(0, self.rows.len() as i32);
        let (above, below) = self.grey.split_at(above as usize * self.width);
        (above.chunks(self.width), below.chunks(self.width))
    }

    fn columns_with_ink(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.width).filter(|&x| has_ink(self.grey.chunks(self.width), x))
    }

    /// Whether its first two columns have ink only in the upper half, as those of a quote have.
    pub fn may_begin_with_quote(&self) -> bool {
        let (_, lower) = self.rows_around(self.core_height / 2);
        let first = self.columns_with_ink().next().unwrap_or(0);
        // So have those of a T.
        let is_letter =
            (self.glyphs.first()).is_some_and(|it| it.width as usize * 4 > self.core_height * 3);
        !is_letter
            && (first..self.width)
                .take(2)
                .all(|x| !has_ink(lower.clone(), x))
    }

    /// Whether its last two columns have ink only in the lower half, as those of a full stop have.
    pub fn may_end_with_stop(&self) -> bool {
        let (upper, _) = self.rows_around(self.core_height / 2);
        let last = self.columns_with_ink().next_back().unwrap_or(0);
        (last.saturating_sub(1)..=last).all(|x| !has_ink(upper.clone(), x))
    }

    /// Whether it ends with a dot on the baseline that is clear of its letters, even if one of
    /// those leans over it, as `y` and `r` do.
    pub fn ends_with_dot(&self) -> bool {
        let mut upwards = self.rows_around(0).0.rev();
        let Some(dot) = (upwards.next()).and_then(|row| runs_of(row.iter().map(is_ink)).pop())
        else {
            return false;
        };
        let last = self.columns_with_ink().next_back().unwrap_or(0);
        let around = dot.start.saturating_sub(1)..self.width;
        let is_clear = |row: &[u8]| !row[around.clone()].iter().any(is_ink);
        let size = self.core_height / 3 + 1;
        dot.len() <= size && last <= dot.end && upwards.take(size).any(is_clear)
    }

    /// Whether it has a straight stroke from over its small letters to below its baseline.
    pub fn has_bar(&self) -> bool {
        let rows = -(self.core_height as i32) - 1..2;
        let is_ink_at = |x: usize, y: i32| {
            self.rows.contains(&y)
                && is_ink(&self.grey[(y - self.rows.start) as usize * self.width + x])
        };
        (0..self.width).any(|x| rows.clone().all(|y| is_ink_at(x, y)))
    }

    /// The columns of each underscore: a short stroke below the baseline, with nothing above it.
    /// Tesseract takes many for spaces.
    pub fn underscores(&self) -> Vec<Range<usize>> {
        let (above, below) = self.rows_around(0);
        let gaps = runs_of((0..self.width).map(|x| !has_ink(above.clone(), x)));
        let strokes = below.flat_map(|row| runs_of(row.iter().map(is_ink)));
        let strokes = Vec::from_iter(strokes);
        // An underline goes on below the letters.
        let has_own_stroke = |gap: &Range<usize>| {
            strokes.iter().any(|stroke| {
                let shared = stroke.start.max(gap.start)..stroke.end.min(gap.end);
                shared.len() * 2 > self.core_height && stroke.len() < gap.len() + self.core_height
            })
        };
        gaps.into_iter().filter(has_own_stroke).collect()
    }
}

fn glyphs_of(pixels: Pixels<'_>, line: &Line, word: &Word) -> Vec<Glyph> {
    let own = pixels.crop(word.area);
    let is_ink = |&pixel: &u32| contrast(pixel, word.background) >= MIN_INK;
    let has_ink = (0..word.area.width as usize).map(|x| own.rows().any(|row| is_ink(&row[x])));
    let mut glyphs: Vec<Glyph> = Vec::new();
    let mut end = 0;
    for columns in runs_of(has_ink) {
        let has_ink = |row: &[u32]| row[columns.clone()].iter().any(is_ink);
        let top = own.rows().position(has_ink).unwrap_or(0);
        let bottom = own.rows().rposition(has_ink).unwrap_or(0) + 1;
        let area = Rect::between(
            columns.start as i32,
            top as i32,
            columns.end as i32,
            bottom as i32,
        );
        let digest = digest_of(pixels, area.moved(word.area.origin()), line.core.end);
        let gap = columns.start - end;
        let before = glyphs.last().filter(|_| is_wide_gap(gap, line.core.len()));
        let wide_gap = before.map(|before| match before.width < area.width {
            true => before.digest.wrapping_add(gap as u64),
            false => digest.wrapping_sub(gap as u64),
        });
        glyphs.push(Glyph {
            digest,
            width: area.width,
            is_wide: area.width as usize * 2 > line.core.len() * 3,
            wide_gap,
        });
        end = columns.end;
    }
    glyphs
}
