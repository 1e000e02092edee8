//! The ink of one cell of a grid, whatever its colours, and without the text cursor.

use super::find::Grid;
use crate::frame::{Pixels, Rect};
use crate::text::cutout::ink;
use crate::text::edges::contrast;
use crate::text::words::{MIN_INK, is_same_background, rim_of};

/// From this strength on, a pixel is a part of a stroke.
pub const STROKE: u8 = 100;
/// The most that a pixel differs between two drawings of one glyph.
const MAX_DIFFERENCE: u8 = 80;

/// A cell that is not blank.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cell {
    pub width: usize,
    /// Row by row, from 0 for the background to 255 for the strongest stroke.
    pub ink: Vec<u8>,
}

impl Grid {
    /// The pixels of a cell. Those of a grid's cells are equally many.
    pub fn cell_area(&self, column: i32, row: i32) -> Rect {
        let left = self.columns.at(column);
        let bottom = self.rows.at(row) + self.descent;
        let top = bottom - self.rows.pitch.round() as i32;
        Rect::between(left, top, left + self.columns.pitch.ceil() as i32, bottom)
    }
}

impl Cell {
    /// The cell of `grid` at this place, unless that is blank.
    pub fn at(grid: &Grid, column: i32, row: i32, pixels: Pixels<'_>) -> Option<Self> {
        let whole = grid.cell_area(column, row);
        let own = Rect::between(
            whole.x,
            whole.y,
            grid.columns.at(column + 1),
            whole.bottom(),
        );
        let area = own.intersection(grid.area)?;
        let rim = rim_of(pixels.crop(area));
        let background = rim[rim.len() / 2];
        let is_ink = |pixel: &u32| contrast(*pixel, background) >= MIN_INK;
        // Beyond the lines, another colour is a picture or a button, and a sliver is a border.
        let is_foreign = !is_same_background(background, grid.background)
            && area.intersection(grid.lines_area).is_none();
        let is_sliver = area.width * 2 <= own.width || area.height * 2 <= own.height;
        if is_foreign || is_sliver || !pixels.crop(area).rows().flatten().any(is_ink) {
            return None;
        }
        let width = whole.width as usize;
        let mut inks = vec![0; whole.size().area()];
        for y in area.y..area.bottom() {
            let row = pixels.row(y as usize);
            let is_bar = |x: i32| is_in_bar(pixels, x, y, background, whole.height as usize - 1);
            let sides = [own.x - 1..own.x + 2, own.right() - 2..own.right() + 1];
            let count = row[area.columns()].iter().filter(|it| is_ink(it)).count();
            // The top or the bottom of a cursor, or of a neighbour's coloured background.
            if count + 1 >= area.width as usize && sides.iter().all(|it| it.clone().any(is_bar)) {
                continue;
            }
            for x in area.x..area.right() {
                if !(sides.iter().any(|side| side.contains(&x)) && is_bar(x)) {
                    let place = (y - whole.y) as usize * width + (x - whole.x) as usize;
                    inks[place] = ink(row[x as usize], background);
                }
            }
        }
        let strongest = inks.iter().copied().max().filter(|it| *it >= 100)?;
        let ink = inks.iter().map(|it| (it * 255 / strongest) as u8).collect();
        let mut cell = Self { width, ink };
        cell.clear_spill(0, 1);
        cell.clear_spill(own.width as usize - 1, own.width as usize - 2);
        // Ink in the first rows alone hangs down from the cell above.
        let has_stroke = cell.ink.iter().skip(2 * width).any(|it| *it >= STROKE);
        has_stroke.then_some(cell)
    }

    /// How many rows of pixels it has.
    pub fn height(&self) -> usize {
        self.ink.len() / self.width
    }

    /// The ink at a place, which may be outside.
    pub fn get(&self, x: i32, y: i32) -> u8 {
        let is_inside =
            (0..self.width as i32).contains(&x) && (0..self.height() as i32).contains(&y);
        match is_inside {
            true => self.ink[y as usize * self.width + x as usize],
            false => 0,
        }
    }

    /// Clears the ink in the column at a `side` that has no stroke in the `inner` one beside it.
    /// That has spilt over from a wide neighbour.
    fn clear_spill(&mut self, side: usize, inner: usize) {
        let rows = 0..self.height() as i32;
        let is_stroke = |x: usize, y: i32| self.get(x as i32, y) >= STROKE / 2;
        let is_joined = |y: i32| is_stroke(side, y) && (y - 1..=y + 1).any(|y| is_stroke(inner, y));
        if !rows.clone().any(is_joined) {
            for y in rows {
                self.ink[y as usize * self.width + side] = 0;
            }
        }
    }

    /// Whether it shows the same glyph as `other`, perhaps a pixel to the side.
    pub fn is_like(&self, other: &Self) -> bool {
        [0, -1, 1].into_iter().any(|shift| {
            (0..self.height() as i32).all(|y| {
                let is_near =
                    |x| self.get(x, y).abs_diff(other.get(x + shift, y)) <= MAX_DIFFERENCE;
                (-1..=self.width as i32).all(is_near)
            })
        })
    }
}

/// Whether the pixel at `x` and `y` is in a vertical bar of one colour with at least this `length`.
fn is_in_bar(pixels: Pixels<'_>, x: i32, y: i32, background: u32, length: usize) -> bool {
    let Some(&colour) = pixels.row(y as usize).get(x as usize) else {
        return false;
    };
    let is_same = |y: &usize| is_same_background(pixels.row(*y)[x as usize], colour);
    let above = (0..y as usize).rev().take(length).take_while(is_same);
    let below = (y as usize..pixels.size().height as usize)
        .take(length)
        .take_while(is_same);
    !is_same_background(colour, background) && above.count() + below.count() >= length
}
