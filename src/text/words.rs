//! Cuts a line into words at its blank columns, and names each word by its pixels.
//!
//! A gap that might lie within a word is not cut. What is then one word here may be several to
//! Tesseract, which costs a little time, while a wrong cut would put a space into an identifier.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::blobs::Blob;
use super::edges::contrast;
use crate::frame::{Pixels, Point, Rect, channels};

/// The least contrast of ink with what it stands on.
pub const MIN_INK: u8 = 40;
/// The most contrast within a plain background.
const MAX_NOISE: u8 = 20;

/// A line of text whose words have been found, but not read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub area: Rect,
    /// From the left; never empty.
    pub words: Vec<Word>,
    /// The rows from the top of its small letters to its baseline.
    pub(super) core: Range<i32>,
}

/// The pixels of one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// Around its ink.
    pub area: Rect,
    /// Equal for words with equal pixels, wherever they stand.
    pub(super) pixels_digest: u64,
    /// The same, unless the word was followed here from a frame in which it had other pixels.
    pub digest: u64,
    pub(super) background: u32,
}

impl Line {
    /// The same line at another place.
    pub(super) fn moved(mut self, by: Point) -> Self {
        self.area = self.area.moved(by);
        self.core = self.core.start + by.y..self.core.end + by.y;
        for word in &mut self.words {
            word.area = word.area.moved(by);
        }
        self
    }
}

/// Whether two colours are too near for the eye to see a panel's side between them.
pub fn is_same_background(a: u32, b: u32) -> bool {
    contrast(a, b) <= 6
}

fn first_and_last_row(pixels: Pixels<'_>) -> impl Iterator<Item = &[u32]> {
    pixels.rows().take(1).chain(pixels.rows().next_back())
}

/// The colours along the sides of `pixels`, from dark to light. The middle one is their background.
pub fn rim_of(pixels: Pixels<'_>) -> Vec<u32> {
    let mut rim = Vec::from_iter(first_and_last_row(pixels).flatten().copied());
    rim.extend(pixels.rows().flat_map(|row| [row[0], row[row.len() - 1]]));
    rim.sort_unstable_by_key(|it| channels(*it).map(u32::from).iter().sum::<u32>());
    rim
}

/// `area` with a margin of one pixel, as far as `pixels` reach.
pub fn with_margin(area: Rect, pixels: Pixels<'_>) -> Rect {
    let wider = Rect::between(area.x - 1, area.y - 1, area.right() + 1, area.bottom() + 1);
    wider.intersection(pixels.size().rect()).unwrap_or_default()
}

/// The words of `line`; `None` if nothing in it looks like text.
pub fn cut(line: &Blob, pixels: Pixels<'_>) -> Option<Line> {
    let area = without_rules(with_margin(line.area, pixels), pixels);
    let glyphs = glyph_columns(pixels.crop(area));
    let gap =
        |left: &Range<usize>, right: &Range<usize>| Gap::between(left, right, line.core.len());
    let count = |kind| {
        glyphs
            .windows(2)
            .filter(|it| gap(&it[0], &it[1]) == kind)
            .count()
    };
    // A font of fixed width has wide spaces, and narrow gaps within some of its words.
    let least_space = match count(Gap::Narrow) > count(Gap::Wide) + 1 {
        true => Gap::Narrow,
        false => Gap::Wide,
    };
    let words = glyphs.chunk_by(|left, right| gap(left, right) < least_space);
    let words = words.filter_map(|glyphs| {
        let left = area.x + glyphs[0].start as i32;
        let right = area.x + glyphs[glyphs.len() - 1].end as i32;
        word_in(
            Rect::between(left, area.y, right, area.bottom()),
            line,
            pixels,
        )
    });
    let words: Vec<_> = words.collect();
    Some(Line {
        area: words.iter().map(|word| word.area).reduce(Rect::union)?,
        words,
        core: line.core.clone(),
    })
}

/// `area` without its first or last row, if that is an underline or the side of a panel.
fn without_rules(area: Rect, pixels: Pixels<'_>) -> Rect {
    let own = pixels.crop(area);
    let is_rule = |outer: usize, inner: usize| {
        let pairs = own.row(outer).iter().zip(own.row(inner));
        let steps = pairs.filter(|&(&outer, &inner)| contrast(outer, inner) > MAX_NOISE);
        steps.count() * 4 >= area.width as usize * 3
    };
    let last = area.height as usize - 1;
    let top = area.y + i32::from(is_rule(0, 1));
    let bottom = area.bottom() - i32::from(is_rule(last, last - 1));
    Rect::between(area.x, top, area.right(), bottom)
}

/// The runs of columns that hold ink. A column without any has one colour from top to bottom.
fn glyph_columns(line: Pixels<'_>) -> Vec<Range<usize>> {
    let mut most = vec![0; line.size().width as usize];
    for row in line.rows() {
        for ((most, &pixel), &top) in most.iter_mut().zip(row).zip(line.row(0)) {
            *most = contrast(pixel, top).max(*most);
        }
    }
    runs_of(most.into_iter().map(|most| most >= MIN_INK))
}

/// The ranges in which `flags` are set.
pub fn runs_of(flags: impl Iterator<Item = bool>) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (x, _) in flags.enumerate().filter(|(_, is_set)| *is_set) {
        match runs.last_mut() {
            Some(last) if last.end == x => last.end += 1,
            _ => runs.push(x..x + 1),
        }
    }
    runs
}

/// Whether a `gap` is wide enough for a space in some font.
pub fn is_wide_gap(gap: usize, core_height: usize) -> bool {
    gap >= 3 && gap * 3 >= core_height
}

/// What the gap between two glyphs is.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Gap {
    /// It may lie within a word.
    Doubtful,
    /// A space, unless the font has a fixed width.
    Narrow,
    /// A space in any font.
    Wide,
}

impl Gap {
    /// In a font of fixed width, a thin glyph has gaps beside it that would be spaces in another.
    fn between(left: &Range<usize>, right: &Range<usize>, core_height: usize) -> Self {
        let is_thin = |glyph: &Range<usize>| glyph.len() * 10 <= core_height * 6;
        match right.start - left.end {
            gap if gap > core_height => Self::Wide,
            _ if is_thin(left) || is_thin(right) => Self::Doubtful,
            gap if gap >= 4 && gap * 2 >= core_height => Self::Narrow,
            _ => Self::Doubtful,
        }
    }
}

/// The word in the columns of `area`, whose first and last row are blank in plain text. `None` if
/// it does not stand on a plain background, and so is most likely a part of a picture.
fn word_in(area: Rect, line: &Blob, pixels: Pixels<'_>) -> Option<Word> {
    let own = pixels.crop(area);
    let background = most_common(own);
    let plain_in = |row: &[u32]| {
        let plain = row
            .iter()
            .filter(|&&it| contrast(it, background) <= MAX_NOISE);
        plain.count()
    };
    let has_margin = first_and_last_row(own).any(|row| plain_in(row) * 4 >= row.len() * 3);
    if !has_margin || own.rows().map(plain_in).sum::<usize>() * 4 < area.size().area() {
        return None;
    }
    let has_ink = |row: &[u32]| row.iter().any(|&it| contrast(it, background) >= MIN_INK);
    let top = area.y + own.rows().position(has_ink)? as i32;
    let bottom = area.y + own.rows().rposition(has_ink)? as i32 + 1;
    let area = Rect::between(area.x, top, area.right(), bottom);
    let digest = digest_of(pixels, area, line.core.end);
    Some(Word {
        area,
        pixels_digest: digest,
        digest,
        background,
    })
}

/// A digest of the pixels in `area`, and of whether they end above, on or below the `baseline`.
/// A comma and an apostrophe differ in nothing else.
pub fn digest_of(pixels: Pixels<'_>, area: Rect, baseline: i32) -> u64 {
    let mut hasher = DefaultHasher::new();
    (area.width, ((area.bottom() - baseline) / 2).signum()).hash(&mut hasher);
    for row in pixels.crop(area).rows() {
        u32::hash_slice(row, &mut hasher);
    }
    hasher.finish()
}

/// The colour of most of the first and the last row, or else the last that came near to that.
fn most_common(pixels: Pixels<'_>) -> u32 {
    let mut leader = 0;
    let mut lead = 0;
    for &pixel in first_and_last_row(pixels).flatten() {
        if lead == 0 {
            leader = pixel;
        }
        lead += if pixel == leader { 1 } else { -1 };
    }
    leader
}
