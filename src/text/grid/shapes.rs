//! Tells punctuation, a slashed or dotted zero and the lines of boxes by their shape, in any font.

use std::ops::Range;

use super::cell::{Cell, STROKE};
use super::strokes::{holes_of, parts_of};
use crate::frame::Rect;
use crate::text::words::runs_of;

/// The measures of a grid's font, in pixels.
#[derive(Clone, Copy)]
pub struct Font {
    /// The row of a cell that is below its letters.
    pub baseline: i32,
    /// The height of small letters.
    pub core: f32,
    pub pitch: f32,
}

/// Strokes that touch each other.
struct Part<'a> {
    cell: &'a Cell,
    area: Rect,
    font: Font,
}

/// What a glyph looks like.
#[derive(Clone, Copy, Default)]
pub struct Look {
    /// The character, if its shape leaves no doubt.
    pub certain: Option<char>,
    /// Whether it reaches over the small letters; `None` if that is not clear.
    pub is_tall: Option<bool>,
    pub has_hole: bool,
    /// Whether it is a ring with nothing in it.
    pub is_hollow: bool,
    /// Whether it has two strokes side by side below its middle, as V has and Y has not.
    pub is_forked_low: bool,
}

/// What `cell` looks like.
pub fn look_of(cell: &Cell, font: Font) -> Look {
    let part = |area| Part { cell, area, font };
    let areas = parts_of(cell);
    let Some(whole) = areas.iter().copied().reduce(Rect::union).map(part) else {
        return Look::default();
    };
    let holes = holes_of(cell);
    let parts = Vec::from_iter(areas.into_iter().map(part));
    let by_parts = || match &parts[..] {
        [one] => (one.box_line())
            .or_else(|| one.small_mark())
            .or_else(|| one.tall_mark())
            .or_else(|| one.operator()),
        [first, second] => pair(first, second),
        _ => None,
    };
    Look {
        certain: (whole.zero().or_else(|| whole.percent(&holes))).or_else(by_parts),
        is_tall: Some(whole.top() > 1.15).filter(|is_tall| *is_tall || whole.top() <= 1.0),
        has_hole: !holes.is_empty(),
        is_hollow: parts.len() == 1 && holes.len() == 1 && whole.crossings() == 2,
        is_forked_low: whole.runs(whole.row_at(0.62)).len() == 2,
    }
}

fn pair(first: &Part<'_>, second: &Part<'_>) -> Option<char> {
    if first.area.bottom() > second.area.y {
        return (first.small_mark() == Some('\'') && second.small_mark() == Some('\''))
            .then_some('"');
    }
    match second.small_mark()? {
        '-' | '_' if first.is_bar() && first.width() > 0.5 => Some('='),
        '.' if first.is_narrow() && first.top() > 1.05 && first.bottom() < 0.6 => Some('!'),
        '.' if first.is_dot() => Some(':'),
        ',' if first.is_dot() => Some(';'),
        _ => None,
    }
}

impl Part<'_> {
    /// How far it reaches over the baseline, in heights of a small letter.
    fn top(&self) -> f32 {
        (self.font.baseline - self.area.y) as f32 / self.font.core
    }

    /// The same for its lower end, which is negative below the baseline.
    fn bottom(&self) -> f32 {
        (self.font.baseline - self.area.bottom()) as f32 / self.font.core
    }

    fn height(&self) -> f32 {
        self.top() - self.bottom()
    }

    /// In widths of a cell.
    fn width(&self) -> f32 {
        self.area.width as f32 / self.font.pitch
    }

    fn is_stroke(&self, x: i32, y: i32) -> bool {
        self.cell.get(x, y) >= STROKE
    }

    fn columns(&self) -> Range<i32> {
        self.area.x..self.area.right()
    }

    fn rows(&self) -> Range<i32> {
        self.area.y..self.area.bottom()
    }

    /// The strokes across row `y`, counted from its left side.
    fn runs(&self, y: i32) -> Vec<Range<usize>> {
        runs_of(self.columns().map(|x| self.is_stroke(x, y)))
    }

    /// The row that is this `share` of the way down.
    fn row_at(&self, share: f32) -> i32 {
        self.area.y + (share * (self.area.height - 1) as f32).round() as i32
    }

    /// The middle of the ink in the row that is this `share` of the way down, in widths of a cell.
    fn middle_at(&self, share: f32) -> f32 {
        let y = self.row_at(share);
        let columns = self.area.x - 1..=self.area.right();
        centre_of(columns.map(|x| (x, self.cell.get(x, y)))) / self.font.pitch
    }

    /// The middle of the ink in the column that is this `share` of the way across, in pixels.
    fn level_at(&self, share: f32) -> f32 {
        let x = self.area.x + (share * (self.area.width - 1) as f32).round() as i32;
        let rows = self.area.y - 1..=self.area.bottom();
        centre_of(rows.map(|y| (y, self.cell.get(x, y))))
    }

    fn is_narrow(&self) -> bool {
        self.width() <= 0.42
    }

    fn is_dot(&self) -> bool {
        self.height() <= 0.55 && self.width() <= 0.55
    }

    fn is_bar(&self) -> bool {
        let levels = [0.0, 0.25, 0.75, 1.0].map(|it| self.level_at(it) - self.level_at(0.5));
        self.height() <= 0.35
            && self.area.width * 2 >= self.area.height * 3
            && levels.iter().all(|it| it.abs() < 0.3)
    }

    /// How many strokes cross column `x`.
    fn crossings_at(&self, x: i32) -> usize {
        runs_of(self.rows().map(|y| self.is_stroke(x, y))).len()
    }

    /// How many cross its middle column.
    fn crossings(&self) -> usize {
        self.crossings_at(self.area.x.midpoint(self.area.right()))
    }

    /// A mark that is lower than a letter.
    fn small_mark(&self) -> Option<char> {
        let slant = self.middle_at(0.0) - self.middle_at(1.0);
        let [left, first, middle, third, right] =
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|it| self.level_at(it));
        let is_low = self.top() <= 0.52 && self.bottom() <= 0.0;
        let is_high = self.bottom() >= 0.25 && self.top() > 1.0;
        let is_wide = self.width() >= 0.55;
        let is_one_line = || self.columns().all(|x| self.crossings_at(x) == 1);
        Some(match () {
            () if self.height() > 1.05 => return None,
            () if is_low && is_wide && self.is_bar() => '_',
            () if is_low && !is_wide && self.bottom() < 0.0 && slant > 0.07 => ',',
            () if is_low && self.is_dot() => '.',
            () if is_high && !is_wide && slant < -0.1 => '`',
            () if is_high && self.is_narrow() => '\'',
            () if self.is_bar() && self.top() < 1.0 => '-',
            () if !is_wide || !is_one_line() => return None,
            () if is_high && left.min(right) - middle > self.area.height as f32 * 0.4 => '^',
            () if self.height() <= 0.55 && first < third && first <= left + 0.2 => '~',
            () => return None,
        })
    }

    /// A single stroke that is taller than a small letter.
    fn tall_mark(&self) -> Option<char> {
        if self.height() < 1.25 || self.rows().any(|y| self.runs(y).len() != 1) {
            return None;
        }
        let [top, upper, middle, lower, bottom] =
            [0.0, 0.28, 0.5, 0.72, 1.0].map(|it| self.middle_at(it));
        let widest = self.rows().map(|y| self.runs(y)[0].len()).max()?;
        let is_straight = (top + bottom - 2.0 * middle).abs() < 0.12
            && (upper + lower - 2.0 * middle).abs() < 0.12
            && widest as f32 <= 0.42 * self.font.pitch;
        if is_straight {
            return match top - bottom {
                // An l leans only at its ends.
                slant if slant.abs() > 0.3 && (upper - lower) / slant < 0.25 => None,
                slant if slant > 0.3 => Some('/'),
                slant if slant < -0.3 => Some('\\'),
                slant if slant.abs() < 0.03 && self.width() <= 0.34 => Some('|'),
                _ => None,
            };
        }
        let stem = upper.midpoint(lower);
        let is_symmetric = (top - bottom).abs() < 0.12 && (upper - lower).abs() < 0.12;
        if self.bottom() >= 0.0 || self.top() < 1.1 || !is_symmetric || (top - stem).abs() < 0.06 {
            return None;
        }
        // All are measured towards the side to which the ends point.
        let side = (top - stem).signum();
        let tips = [0.44, 0.5, 0.56].map(|it| (stem - self.middle_at(it)) * side);
        let bend = (self.middle_at(0.16).midpoint(self.middle_at(0.84)) - stem) * side;
        let pair = match () {
            () if tips.iter().any(|tip| *tip > 0.07 + bend.max(0.0)) => ['{', '}'],
            () if bend < 0.02 && tips.iter().any(|tip| *tip > 0.03) => return None,
            () if bend < 0.02 && self.runs(self.area.y)[0].len() + 1 >= widest => ['[', ']'],
            () => ['(', ')'],
        };
        Some(pair[usize::from(side < 0.0)])
    }

    /// `+`, `<` or `>`.
    fn operator(&self) -> Option<char> {
        if self.width() < 0.55
            || self.height() < 0.6
            || self.rows().any(|y| self.runs(y).len() != 1)
        {
            return None;
        }
        let [top, upper, middle, lower, bottom] =
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|it| self.middle_at(it));
        let share_at = |it| self.runs(self.row_at(it))[0].len() as f32 / self.area.width as f32;
        let is_upright = [top, upper, lower, bottom]
            .iter()
            .all(|it| (it - middle).abs() < 0.09);
        let has_crossbar = [0.4, 0.5, 0.6].into_iter().any(|it| share_at(it) > 0.9);
        if is_upright && has_crossbar && share_at(0.0).max(share_at(1.0)) < 0.45 {
            return Some('+');
        }
        let depth = top.midpoint(bottom) - middle;
        let back = |it| self.runs(self.row_at(it))[0].start;
        let is_c = back(0.3) == back(0.5) && back(0.7) == back(0.5);
        let halfway = (upper.midpoint(lower) - middle) / depth;
        let is_angle = !is_c
            && depth.abs() > 0.33
            && (top - bottom).abs() < 0.15
            && (0.3..0.66).contains(&halfway);
        is_angle.then_some(if depth > 0.0 { '<' } else { '>' })
    }

    /// An oval with a dot or a slash in it, which Tesseract takes for `@`, `8` or `6`.
    fn zero(&self) -> Option<char> {
        let width = self.area.width as usize;
        let margins = |y: i32| {
            let runs = self.runs(y);
            Some((runs.first()?.start, width - runs.last()?.end))
        };
        let is_within = |shares: [f32; 2], most: usize| {
            let mut rows = self.row_at(shares[0])..=self.row_at(shares[1]);
            rows.all(|y| margins(y).is_some_and(|(left, right)| left.max(right) <= most))
        };
        let is_round =
            |share| margins(self.row_at(share)).is_some_and(|(left, right)| left.min(right) >= 1);
        let is_oval = self.top() > 1.05
            && self.bottom() == 0.0
            && self.width() > 0.55
            && is_round(0.0)
            && is_round(1.0)
            && is_within([0.33, 0.67], 0)
            && is_within([0.15, 0.85], width.div_ceil(6));
        (is_oval && self.crossings() == 3).then_some('0')
    }

    /// Two small rings, one at the top left and one at the bottom right.
    fn percent(&self, holes: &[Rect]) -> Option<char> {
        let [upper, lower] = holes else {
            return None;
        };
        let is_small = |hole: &Rect| hole.height * 3 <= self.area.height;
        // That of a dollar sign closes two holes as well.
        let length = |x| {
            self.rows()
                .filter(|y| self.cell.get(x, *y) >= STROKE / 2)
                .count()
        };
        let has_stem = self
            .columns()
            .any(|x| length(x) * 5 >= self.rows().len() * 4);
        let is_diagonal = upper.right() <= lower.x && upper.bottom() + 2 <= lower.y;
        (is_diagonal && is_small(upper) && is_small(lower) && !has_stem).then_some('%')
    }

    /// Lines from the middle of the cell to its sides, as `tree` draws them.
    fn box_line(&self) -> Option<char> {
        let (width, height) = (self.font.pitch as i32, self.cell.height() as i32);
        let sides = [
            self.area.y <= 1,
            self.area.bottom() >= height - 1,
            self.area.x == 0,
            self.area.right() >= width,
        ];
        let bar = self
            .rows()
            .max_by_key(|y| self.runs(*y).iter().map(Range::len).sum::<usize>())?;
        let stem = self
            .columns()
            .max_by_key(|x| self.rows().filter(|y| self.is_stroke(*x, *y)).count())?;
        let is_on_a_line = |x: i32, y: i32| x.abs_diff(stem) <= 1 || y.abs_diff(bar) <= 1;
        let is_plain = (self.rows()).all(|y| {
            self.columns()
                .all(|x| is_on_a_line(x, y) || !self.is_stroke(x, y))
        });
        let is_middle = |place: i32, size: i32| (size / 4..=size * 3 / 4 - 1).contains(&place);
        let has_stem = is_middle(stem, width + 1);
        let has_bar = is_middle(bar, height);
        if !is_plain {
            return None;
        }
        Some(match sides {
            [true, true, false, false]
                if self.area.width <= 2 && self.area.height as i32 + 1 >= height =>
            {
                '│'
            }
            [false, false, true, true] if has_bar && self.area.height <= 2 => '─',
            _ if !has_stem || !has_bar => return None,
            [true, true, false, true] => '├',
            [true, true, true, false] => '┤',
            [true, true, true, true] => '┼',
            [true, false, false, true] => '└',
            [true, false, true, false] => '┘',
            [true, false, true, true] => '┴',
            [false, true, false, true] => '┌',
            [false, true, true, false] => '┐',
            [false, true, true, true] => '┬',
            _ => return None,
        })
    }
}

/// The mean of places, each weighted by its ink.
fn centre_of(inks: impl Iterator<Item = (i32, u8)>) -> f32 {
    let (mut sum, mut total) = (0.0, 0.0);
    for (place, ink) in inks {
        sum += place as f32 * f32::from(ink);
        total += f32::from(ink);
    }
    sum / f32::max(total, 1.0)
}
