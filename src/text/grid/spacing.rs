//! Whether the glyphs of a line are evenly spaced, and the lines of a screen too.

use std::f32::consts::TAU;
use std::ops::Range;

use crate::frame::{Pixels, Rect};
use crate::text::edges::contrast;
use crate::text::words::{Line, MIN_INK, runs_of};

/// Fewer glyphs of any font may be evenly spaced by chance.
const MIN_GLYPHS: usize = 6;
/// The glyphs that the search through all pitches looks at.
const SEARCHED_GLYPHS: usize = 32;
/// The distance between rows, in widths of a cell: the least, the usual and the most.
const ROW_PITCHES: [f32; 3] = [1.55, 2.1, 3.6];

/// Evenly spaced places: the left sides of columns, or the baselines of rows.
#[derive(Clone, Copy, Debug)]
pub struct Spacing {
    pub origin: f32,
    pub pitch: f32,
}

impl Spacing {
    /// The pixel of the place with this `number`.
    pub fn at(self, number: i32) -> i32 {
        (self.origin + self.pitch * number as f32 + 0.5).floor() as i32
    }

    /// The number of the place that is nearest to `pixel`.
    pub fn nearest(self, pixel: i32) -> i32 {
        ((pixel as f32 - self.origin) / self.pitch).round() as i32
    }

    /// How far `pixel` is from the nearest place.
    pub fn error(self, pixel: i32) -> f32 {
        (self.origin + self.pitch * self.nearest(pixel) as f32 - pixel as f32).abs()
    }
}

/// Where the glyphs of a line stand.
pub struct MeasuredLine {
    pub area: Rect,
    pub background: u32,
    /// The columns of each glyph, or of some that touch.
    pub glyphs: Vec<Range<i32>>,
    /// How many of them are as tall as letters.
    pub letters: usize,
    /// The row below most letters.
    pub baseline: i32,
    core_height: f32,
}

impl MeasuredLine {
    /// Measures `line`, which is in `pixels`.
    pub fn new(line: &Line, pixels: Pixels<'_>) -> Self {
        let mut glyphs = Vec::new();
        let mut bottoms = Vec::new();
        for word in &line.words {
            let own = pixels.crop(word.area);
            let ink = |pixel: &u32| contrast(*pixel, word.background);
            let strongest = own.rows().flatten().map(ink).max().unwrap_or(0);
            let is_ink = |pixel: &u32| ink(pixel) >= MIN_INK.max(strongest / 5 * 2);
            let has_ink = |x: usize| own.rows().any(|row| is_ink(&row[x]));
            for columns in runs_of((0..word.area.width as usize).map(has_ink)) {
                let has_ink = |row: &[u32]| row[columns.clone()].iter().any(is_ink);
                let bottom = own.rows().rposition(has_ink).unwrap_or(0) + 1;
                let height = own.rows().filter(|row| has_ink(row)).count();
                if height >= 5 && height * 10 >= line.core.len() * 7 {
                    bottoms.push(word.area.y + bottom as i32);
                }
                glyphs.push(word.area.x + columns.start as i32..word.area.x + columns.end as i32);
            }
        }
        bottoms.sort_unstable();
        // Of equally many, the higher ones, since the others are descenders.
        let commonest = (bottoms.chunk_by(|a, b| a == b).rev()).max_by_key(|it| it.len());
        Self {
            area: line.area,
            background: line.words[line.words.len() / 2].background,
            glyphs,
            letters: bottoms.len(),
            baseline: commonest.map_or(line.core.end, |it| it[0]),
            core_height: line.core.len() as f32,
        }
    }
}

/// The columns of `lines`, if they show that their font has a fixed width.
pub fn shared_columns(lines: &[&MeasuredLine]) -> Option<Spacing> {
    let mut glyphs = Vec::from_iter(lines.iter().flat_map(|line| line.glyphs.clone()));
    glyphs.sort_by_key(|glyph| glyph.start);
    // The first glyphs of lines are above each other in any font.
    let count = glyphs.len().checked_sub(2 * (lines.len() - 1))?;
    if count < MIN_GLYPHS || lines.iter().map(|line| line.letters).sum::<usize>() < MIN_GLYPHS - 1 {
        return None;
    }
    let core = lines[0].core_height;
    let pitches = (core * 0.6).max(4.5)..core * 1.7;
    let searched = &glyphs[..glyphs.len().min(SEARCHED_GLYPHS * lines.len())];
    let rough = best_columns(searched, pitches, 0.1)?;
    let mut columns = best_columns(&glyphs, rough.pitch * 0.98..rough.pitch * 1.02, 0.02)?;
    // Terminals have cells of whole pixels.
    let whole = columns_of(&glyphs, columns.pitch.round()).0;
    if fit(&glyphs, whole) >= fit(&glyphs, columns) - 0.03 {
        columns = whole;
    }
    // Chinese is evenly spaced too, but in squares.
    let is_narrow = (lines.iter()).any(|line| line.area.height as f32 >= columns.pitch * 1.05);
    let needed = f32::min(0.75 + 1.3 / count as f32, 0.93);
    (is_narrow && fit(&glyphs, columns) >= needed).then_some(columns)
}

/// How well `glyphs` are centred in `columns`: 1 at best, and about 0 by chance.
pub fn fit(glyphs: &[Range<i32>], columns: Spacing) -> f32 {
    let cosine = |glyph| {
        let left = left_of_cells(glyph, columns.pitch);
        (TAU * (left - columns.origin) / columns.pitch).cos()
    };
    glyphs.iter().map(cosine).sum::<f32>() / glyphs.len().max(1) as f32
}

/// How many cells a `glyph` takes.
fn cells_of(glyph: &Range<i32>, pitch: f32) -> f32 {
    (glyph.len() as f32 / pitch + 0.7).floor().max(1.0)
}

/// Where the cells of a `glyph` begin, if it is centred in them.
fn left_of_cells(glyph: &Range<i32>, pitch: f32) -> f32 {
    ((glyph.start + glyph.end) as f32 - cells_of(glyph, pitch) * pitch) / 2.0
}

/// The columns of this `pitch` that suit `glyphs` best, and a score of up to 1.
fn columns_of(glyphs: &[Range<i32>], pitch: f32) -> (Spacing, f32) {
    let start = glyphs[0].start as f32;
    let (mut sines, mut cosines, mut touching) = (0.0, 0.0, 0.0);
    for glyph in glyphs {
        let (sine, cosine) = (TAU * (left_of_cells(glyph, pitch) - start) / pitch).sin_cos();
        sines += sine;
        cosines += cosine;
        touching += cells_of(glyph, pitch).min(2.0) - 1.0;
    }
    let origin = start + pitch * f32::atan2(sines, cosines) / TAU;
    // Half the true pitch fits as well, but takes each letter for two.
    let score = (f32::hypot(sines, cosines) - touching / 4.0) / glyphs.len() as f32;
    (Spacing { origin, pitch }, score)
}

/// The best columns among `pitches`. Each step of the search moves the last glyph by `step` cells.
fn best_columns(glyphs: &[Range<i32>], pitches: Range<f32>, step: f32) -> Option<Spacing> {
    let width = (glyphs.iter().map(|it| it.end).max()? - glyphs[0].start) as f32;
    let next = |pitch: &f32| Some(pitch + step * pitch * pitch / width);
    let tried = std::iter::successors(Some(pitches.start), next).take_while(|it| *it < pitches.end);
    let scored = tried.map(|pitch| columns_of(glyphs, pitch));
    Some(scored.max_by(|a, b| a.1.total_cmp(&b.1))?.0)
}

/// The rows through the baseline of `first` on which most of `lines` stand.
pub fn rows_of(first: &MeasuredLine, lines: &[&MeasuredLine], columns: Spacing) -> Spacing {
    const STEPS_PER_PIXEL: f32 = 50.0;
    let [least, usual, most] = ROW_PITCHES.map(|it| it * columns.pitch);
    let score = |rows: &Spacing| {
        let support = |line: &&MeasuredLine| {
            let distance = line.baseline.abs_diff(first.baseline) as f32 / usual;
            let weight = line.letters.min(5) as f32 / (1.0 + distance / 5.0);
            weight * (1.0 - (rows.error(line.baseline) / 1.5).powi(2)).max(0.0)
        };
        let whole = if rows.pitch.fract() == 0.0 { 1.03 } else { 1.0 };
        lines.iter().map(support).sum::<f32>() * whole - (rows.pitch / usual).ln().abs()
    };
    let rows = |pitch| Spacing {
        origin: first.baseline as f32,
        pitch,
    };
    let steps = (least * STEPS_PER_PIXEL) as u32..(most * STEPS_PER_PIXEL) as u32;
    let tried = steps.map(|step| rows(step as f32 / STEPS_PER_PIXEL));
    let scored = tried.map(|it| (it, score(&it)));
    (scored.max_by(|a, b| a.1.total_cmp(&b.1))).map_or(rows(usual), |(best, _)| best)
}
