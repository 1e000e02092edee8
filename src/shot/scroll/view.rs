//! One frame as a grid of cell ids.
//!
//! Rectangles of cells count strips across and rows down. Those of pixels say so.

use std::ops::Range;

use super::cells::{CELL_WIDTH, Cell, CellId, CellStore};
use crate::frame::{Pixels, Rect, Size};

/// Set in the grid for a cell that a cover touches.
const COVERED: u32 = 1 << 31;

/// What the screen showed at one moment.
pub struct View {
    /// In pixels.
    pub size: Size,
    /// The pixels that masks and hidden windows have blacked out.
    pub covers: Vec<Rect>,
    strips: usize,
    grid: Vec<u32>,
}

impl View {
    /// Puts the cells of `pixels` into `store`.
    pub fn new(pixels: Pixels<'_>, covers: &[Rect], store: &mut CellStore) -> Self {
        let size = pixels.size();
        let strips = (size.width as usize).div_ceil(CELL_WIDTH);
        let mut grid: Vec<u32> = Vec::with_capacity(strips * size.height as usize);
        for row in pixels.rows() {
            let (whole, rest) = row.as_chunks::<CELL_WIDTH>();
            let mut padded: Cell = [0; CELL_WIDTH];
            padded[..rest.len()].copy_from_slice(rest);
            for cell in whole.iter().chain([&padded]).take(strips) {
                let above = grid.len().checked_sub(strips).map(|index| grid[index]);
                let same = above.filter(|&above| store.get(above) == cell);
                grid.push(same.unwrap_or_else(|| store.intern(cell)));
            }
        }
        let inside = covers.iter().filter_map(|it| it.intersection(size.rect()));
        let covers: Vec<Rect> = inside.collect();
        for cover in &covers {
            for y in cover.rows() {
                for strip in strips_touching(cover.columns()) {
                    grid[y * strips + strip] |= COVERED;
                }
            }
        }
        Self {
            size,
            covers,
            strips,
            grid,
        }
    }

    /// All of its cells.
    pub fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.strips as u32, self.size.height)
    }

    /// The cell in row `y` of `strip`.
    #[inline]
    pub fn id(&self, strip: usize, y: usize) -> CellId {
        self.grid[y * self.strips + strip] & !COVERED
    }

    /// The same, unless a cover touches it.
    #[inline]
    pub fn visible(&self, strip: usize, y: usize) -> Option<CellId> {
        Some(self.grid[y * self.strips + strip]).filter(|id| id & COVERED == 0)
    }

    /// Whether covers touch more of its cells than of those of `other`.
    pub fn is_more_covered_than(&self, other: &Self) -> bool {
        let covered = |view: &Self| view.grid.iter().filter(|&id| id & COVERED != 0).count();
        self.covers != other.covers && covered(self) > covered(other)
    }

    /// Whether the cell is visible, and differs from the visible one above it. Only such cells
    /// show that something has moved vertically.
    #[inline]
    pub fn is_edge(&self, strip: usize, y: usize) -> bool {
        y > 0
            && (self.visible(strip, y).zip(self.visible(strip, y - 1)))
                .is_some_and(|(cell, above)| cell != above)
    }

    /// Whether the cell at this place is visible in both views, and differs.
    #[inline]
    pub fn differs(&self, other: &Self, strip: usize, y: usize) -> bool {
        (self.visible(strip, y).zip(other.visible(strip, y))).is_some_and(|(a, b)| a != b)
    }

    /// Whether the edge at this place has a part that `other` lacks. It goes by pixels, since a cell
    /// may have a side bar in one half and the page in the other.
    pub fn has_edge_unlike(&self, other: &Self, store: &CellStore, strip: usize, y: usize) -> bool {
        let pair = |view: &Self, x: usize| [y, y - 1].map(|y| store.get(view.id(strip, y))[x]);
        (0..CELL_WIDTH)
            .any(|x| pair(self, x)[0] != pair(self, x)[1] && pair(self, x) != pair(other, x))
    }

    /// The rectangle around the cells of `area` that differ in `other`.
    pub fn changed_part(&self, other: &Self, area: Rect) -> Option<Rect> {
        let rows = area.rows().filter_map(|y| {
            let mut changed = area.columns().filter(|&s| self.differs(other, s, y));
            let first = changed.next()?;
            Some(cells(
                first..changed.next_back().unwrap_or(first) + 1,
                y..y + 1,
            ))
        });
        rows.reduce(Rect::union)
    }

    /// The ids of all its cells.
    pub fn ids(&self) -> impl Iterator<Item = CellId> {
        self.grid.iter().map(|id| id & !COVERED)
    }

    /// The pixel at `x`, `y`.
    #[inline]
    pub fn pixel(&self, store: &CellStore, x: usize, y: usize) -> u32 {
        store.get(self.id(x / CELL_WIDTH, y))[x % CELL_WIDTH]
    }

    /// Copies the pixels in `columns` of row `y` to the same columns of `row`.
    pub fn copy_row(&self, store: &CellStore, y: usize, columns: Range<usize>, row: &mut [u32]) {
        for strip in strips_touching(columns.clone()) {
            let left = strip * CELL_WIDTH;
            let part = columns.start.max(left)..columns.end.min(left + CELL_WIDTH);
            let cell = store.get(self.id(strip, y));
            row[part.clone()].copy_from_slice(&cell[part.start - left..part.end - left]);
        }
    }

    /// The strips that lie wholly in these `columns` of pixels.
    pub fn strips_within(&self, columns: &Range<usize>) -> Range<usize> {
        let end = match columns.end < self.size.width as usize {
            true => columns.end / CELL_WIDTH,
            false => self.strips,
        };
        columns.start.div_ceil(CELL_WIDTH).min(end)..end
    }

    /// The pixels of a rectangle of cells.
    pub fn pixels_of(&self, area: Rect) -> Rect {
        let right = (area.right() * CELL_WIDTH as i32).min(self.size.width as i32);
        Rect::between(area.x * CELL_WIDTH as i32, area.y, right, area.bottom())
    }
}

/// The rectangle of these `columns` and `rows`.
pub fn cells(columns: Range<usize>, rows: Range<usize>) -> Rect {
    let [left, right] = [columns.start, columns.end].map(|x| x as i32);
    Rect::between(left, rows.start as i32, right, rows.end as i32)
}

/// The strips that have any of these columns of pixels.
pub fn strips_touching(columns: Range<usize>) -> Range<usize> {
    match columns.is_empty() {
        true => 0..0,
        false => columns.start / CELL_WIDTH..columns.end.div_ceil(CELL_WIDTH),
    }
}

/// The row `by` below `y`, if that is among `rows`.
#[inline]
pub fn row_below(y: usize, by: i32, rows: &Range<usize>) -> Option<usize> {
    y.checked_add_signed(by as isize)
        .filter(|y| rows.contains(y))
}
