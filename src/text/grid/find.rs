//! Finds the parts of a screen whose text stands in rows and columns.

use std::cmp::Reverse;
use std::ops::Range;

use super::spacing::{MeasuredLine, Spacing, fit, rows_of, shared_columns};
use crate::frame::{Pixels, Rect};
use crate::text::edges::contrast;
use crate::text::words::{Line, MIN_INK, is_same_background, runs_of};

/// From this fit on, a line stands in a grid's columns.
const MIN_FIT: f32 = 0.55;
/// A line with fewer glyphs says little about its font or its baseline.
const MIN_TELLING_GLYPHS: usize = 4;
/// A grid with fewer glyphs may be one by chance.
const MIN_GLYPHS: usize = 10;
/// How many blank columns and rows beyond its lines a grid is searched for punctuation.
const BLANK_COLUMNS: f32 = 16.0;
const BLANK_ROWS: f32 = 3.5;

/// A part of a screen with cells of one size.
#[derive(Debug)]
pub struct Grid {
    /// It may cut through the outermost cells.
    pub area: Rect,
    pub background: u32,
    pub columns: Spacing,
    pub rows: Spacing,
    /// The part of a cell's height that is below its baseline.
    pub descent: i32,
    /// The lines that stand in its rows but not in its columns, such as those in Chinese.
    pub uneven: Vec<Rect>,
    /// Around the lines that it was found by.
    pub lines_area: Rect,
}

/// The grids among `lines`, which are in `pixels`. They do not overlap.
pub fn find(lines: &[Line], pixels: Pixels<'_>) -> Vec<Grid> {
    let mut lines = Vec::from_iter(lines.iter().map(|line| MeasuredLine::new(line, pixels)));
    lines.sort_by_key(|line| Reverse(line.letters));
    let mut grids: Vec<Grid> = Vec::new();
    for first in &lines {
        let is_free = |line: &&MeasuredLine| !grids.iter().any(|grid| grid.has(line.area));
        if !is_free(&first) {
            continue;
        }
        let free = Vec::from_iter(lines.iter().filter(is_free));
        let columns = shared_columns(&[first]).or_else(|| shared_columns(&block_of(first, &free)?));
        if let Some(columns) = columns {
            let taken = Vec::from_iter(grids.iter().map(|grid| grid.area));
            grids.extend(grow(first, columns, &free, taken, pixels));
        }
    }
    grids
}

/// The `first` line and the others around it, if it is too short to show its font by itself.
fn block_of<'a>(
    first: &'a MeasuredLine,
    lines: &[&'a MeasuredLine],
) -> Option<Vec<&'a MeasuredLine>> {
    let reach = first.area.height * 8;
    let is_near = |line: &&MeasuredLine| {
        line.area != first.area
            && line
                .area
                .x
                .abs_diff(first.area.x)
                .max(line.area.y.abs_diff(first.area.y))
                <= reach
            && is_same_background(line.background, first.background)
    };
    let others = lines.iter().copied().filter(is_near);
    (first.glyphs.len() < 2 * MIN_GLYPHS).then(|| [first].into_iter().chain(others).collect())
}

impl Grid {
    /// Whether it has the middle of a line with this `area`.
    pub fn has(&self, area: Rect) -> bool {
        let x = area.x.midpoint(area.right());
        let y = area.y.midpoint(area.bottom());
        self.area.contains(Rect::between(x, y, x + 1, y + 1))
    }
}

/// The grid of the `first` line and of those `free` ones that belong with it. It keeps out of the
/// `obstacles` and of other lines.
fn grow(
    first: &MeasuredLine,
    columns: Spacing,
    free: &[&MeasuredLine],
    mut obstacles: Vec<Rect>,
    pixels: Pixels<'_>,
) -> Option<Grid> {
    let fits = |line: &MeasuredLine| fit(&line.glyphs, columns) >= MIN_FIT;
    let is_near = |line: &MeasuredLine| {
        let reach = (BLANK_COLUMNS * columns.pitch) as i32;
        line.area.x < first.area.right() && first.area.x - reach < line.area.right()
    };
    let fitting = Vec::from_iter(free.iter().copied().filter(|it| fits(it) && is_near(it)));
    let rows = rows_of(first, &fitting, columns);
    let is_in_a_row = |line: &MeasuredLine| {
        let tolerance = if fits(line) { 1.2 } else { 2.2 };
        rows.error(line.baseline) <= tolerance && line.area.height as f32 <= rows.pitch + 1.0
    };
    let is_telling = |line: &MeasuredLine| line.glyphs.len() >= MIN_TELLING_GLYPHS;
    let (mut candidates, others): (Vec<&MeasuredLine>, Vec<_>) =
        free.iter().partition(|line| is_in_a_row(line));
    let is_foreign = |line: &MeasuredLine| line.letters >= MIN_TELLING_GLYPHS && !fits(line);
    obstacles.extend(others.iter().filter(|it| is_foreign(it)).map(|it| it.area));
    obstacles.retain(|it| it.intersection(first.area).is_none());

    let panel = Panel {
        pixels,
        background: first.background,
    };
    let mut area = first.area;
    let mut members = Vec::new();
    candidates.sort_by_key(|line| line.baseline.abs_diff(first.baseline));
    loop {
        let count = members.len();
        members.extend(candidates.extract_if(.., |line| {
            let both = area.union(line.area);
            let gap = both.height as f32 - (area.height + line.area.height) as f32;
            let is_alike = is_same_background(line.background, first.background);
            let is_in_line = both.width < area.width + line.area.width;
            let is_close = match (fits(line), is_alike) {
                (true, true) => is_telling(line) || gap < rows.pitch * BLANK_ROWS,
                (true, false) | (false, true) => is_in_line && gap < rows.pitch,
                (false, false) => area.contains(line.area),
            };
            let joins = is_close
                && !obstacles.iter().any(|it| it.intersection(both).is_some())
                && !panel.has_wall_between(area, line.area);
            if joins {
                area = both;
            }
            joins
        }));
        if members.len() == count {
            break;
        }
    }
    let (even, uneven): (Vec<_>, Vec<_>) = members.into_iter().partition(|line| fits(line));
    let glyphs = |lines: &[&MeasuredLine]| lines.iter().map(|it| it.glyphs.len()).sum::<usize>();
    if glyphs(&even) < MIN_GLYPHS.max(glyphs(&uneven)) {
        return None;
    }
    let is_outside = |line: &&&MeasuredLine| !area.contains(line.area);
    let rest = candidates.iter().chain(&others).filter(is_outside);
    let rest = rest.filter(|line| line.letters >= MIN_TELLING_GLYPHS || !fits(line));
    obstacles.extend(rest.map(|line| line.area));
    Some(Grid {
        area: panel.around(area, columns, rows, &obstacles),
        background: first.background,
        columns,
        rows,
        descent: panel.descent(&even, rows),
        uneven: uneven.iter().map(|line| line.area).collect(),
        lines_area: area,
    })
}

/// A picture, and the colour on which a grid's text stands.
struct Panel<'a> {
    pixels: Pixels<'a>,
    background: u32,
}

impl Panel<'_> {
    fn in_picture(&self, area: Rect) -> impl Iterator<Item = u32> {
        let inside = area.intersection(self.pixels.size().rect());
        (inside.into_iter()).flat_map(|it| self.pixels.crop(it).rows().flatten().copied())
    }

    /// Whether none of the background shows in `strip`, as in a border or beyond it.
    fn is_wall(&self, strip: Rect) -> bool {
        !(self.in_picture(strip)).any(|pixel| is_same_background(pixel, self.background))
    }

    /// The most pixels on end in `strip` that are not background.
    fn longest_break(&self, strip: Rect) -> usize {
        let is_other = |pixel| !is_same_background(pixel, self.background);
        let breaks = runs_of(self.in_picture(strip).map(is_other));
        breaks.iter().map(Range::len).max().unwrap_or(0)
    }

    fn has_ink(&self, strip: Rect) -> bool {
        (self.in_picture(strip)).any(|pixel| contrast(pixel, self.background) >= MIN_INK)
    }

    /// Whether a wall runs down between two areas, along the whole of both.
    fn has_wall_between(&self, a: Rect, b: Rect) -> bool {
        let both = a.union(b);
        let mut gap: Range<i32> = a.right().min(b.right())..a.x.max(b.x);
        gap.any(|x| self.is_wall(Rect::between(x, both.y - 4, x + 1, both.bottom() + 4)))
    }

    /// `area` with the punctuation around it, up to a wall, an obstacle or a wide blank.
    fn around(&self, mut area: Rect, columns: Spacing, rows: Spacing, obstacles: &[Rect]) -> Rect {
        let sides: [(Side, f32); 6] = [
            // First a margin, so that a stroke as tall as a single line is not taken for a wall.
            (above, 2.0),
            (below, 2.0),
            (left_of, BLANK_COLUMNS * columns.pitch),
            (right_of, BLANK_COLUMNS * columns.pitch),
            (above, BLANK_ROWS * rows.pitch),
            (below, BLANK_ROWS * rows.pitch),
        ];
        for (beside, max_blank) in sides {
            let mut blank = 0.0;
            while blank < max_blank {
                let strip = beside(area);
                let is_taken = obstacles.iter().any(|it| it.intersection(strip).is_some());
                let further = (0..3).fold(strip, |it, _| beside(it));
                let is_solid = |it| self.longest_break(it) as f32 > rows.pitch * 1.5;
                // Another window may reach into a part of the strip.
                if is_taken || self.is_wall(strip) || is_solid(strip) && is_solid(further) {
                    break;
                }
                blank = if self.has_ink(strip) {
                    0.0
                } else {
                    blank + 1.0
                };
                area = area.union(strip);
            }
        }
        area
    }

    /// How far below the baselines of `lines` their rows can be parted through the least ink.
    fn descent(&self, lines: &[&MeasuredLine], rows: Spacing) -> i32 {
        let ink_in = |line: &MeasuredLine, y: i32| {
            let row = self.in_picture(Rect::between(line.area.x, y, line.area.right(), y + 1));
            let ink = row.filter(|&it| contrast(it, line.background) >= MIN_INK);
            // A row that is all ink is the side of a panel, through which no letter is cut.
            ink.count() % line.area.width as usize
        };
        let cut_ink = |descent: i32| {
            let around = |line: &&MeasuredLine| {
                let row = rows.nearest(line.baseline);
                ink_in(line, rows.at(row - 1) + descent) + ink_in(line, rows.at(row) + descent)
            };
            lines.iter().map(around).sum::<usize>()
        };
        let [least, usual, most] = [0.12, 0.24, 0.4].map(|it| (it * rows.pitch).round() as i32);
        let best = (least..=most).min_by_key(|&it| (cut_ink(it), it.abs_diff(usual)));
        best.unwrap_or(usual)
    }
}

/// Gives the strip of pixels along one side of an area.
type Side = fn(Rect) -> Rect;

fn left_of(area: Rect) -> Rect {
    Rect::between(area.x - 1, area.y, area.x, area.bottom())
}

fn right_of(area: Rect) -> Rect {
    Rect::between(area.right(), area.y, area.right() + 1, area.bottom())
}

fn above(area: Rect) -> Rect {
    Rect::between(area.x, area.y - 1, area.right(), area.y)
}

fn below(area: Rect) -> Rect {
    Rect::between(area.x, area.bottom(), area.right(), area.bottom() + 1)
}
