//! The grid in which changes are tracked.

use std::ops::Range;

use super::geometry::{Rect, Size};

/// The width of a tile in pixels: four cache lines.
pub const TILE_WIDTH: u32 = 64;
/// The height of a tile in pixels: one row of JPEG blocks at 4:2:0.
pub const TILE_HEIGHT: u32 = 16;

/// The tiles of a picture, numbered row by row. The last of a row or a column
/// may be short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The size of the picture, in pixels.
    pub size: Size,
    columns: usize,
}

impl Grid {
    /// The grid of a picture of `size`.
    pub fn new(size: Size) -> Self {
        let columns = size.width.div_ceil(TILE_WIDTH) as usize;
        Self { size, columns }
    }

    /// How many tiles there are.
    pub fn len(self) -> usize {
        self.columns * self.size.height.div_ceil(TILE_HEIGHT) as usize
    }

    /// The pixels of `run`, neighbours in one row of tiles.
    #[inline(always)]
    pub fn rect(self, run: Range<usize>) -> Rect {
        let x = (run.start % self.columns) as u32 * TILE_WIDTH;
        let y = (run.start / self.columns) as u32 * TILE_HEIGHT;
        let width = (run.len() as u32 * TILE_WIDTH).min(self.size.width - x);
        let height = TILE_HEIGHT.min(self.size.height - y);
        Rect::new(x as i32, y as i32, width, height)
    }

    /// The pixels of one tile.
    #[inline(always)]
    pub fn tile(self, tile: usize) -> Rect {
        self.rect(tile..tile + 1)
    }

    /// How many tiles a row has.
    pub fn columns(self) -> usize {
        self.columns
    }

    /// The tile that has the centre of `area`, which lies inside the picture.
    pub fn tile_at_centre_of(self, area: Rect) -> usize {
        let x = (area.x as u32 + area.width / 2) / TILE_WIDTH;
        let y = (area.y as u32 + area.height / 2) / TILE_HEIGHT;
        y as usize * self.columns + x as usize
    }

    /// The tiles that have the four corners of `area`, which lies inside the picture.
    pub fn corner_tiles(self, area: Rect) -> [usize; 4] {
        let [left, right] = [area.x, area.right() - 1].map(|x| x as usize / TILE_WIDTH as usize);
        let [top, bottom] =
            [area.y, area.bottom() - 1].map(|y| y as usize / TILE_HEIGHT as usize * self.columns);
        [top + left, top + right, bottom + left, bottom + right]
    }

    /// The tile above `tile`, unless that is in the top row.
    pub fn above(self, tile: usize) -> Option<usize> {
        tile.checked_sub(self.columns)
    }

    /// `tile`, and the up to eight that touch it.
    pub fn around(self, tile: usize) -> impl Iterator<Item = usize> {
        let (row, column) = (tile / self.columns, tile % self.columns);
        let rows = row.saturating_sub(1)..(row + 2).min(self.len() / self.columns);
        let columns = column.saturating_sub(1)..(column + 2).min(self.columns);
        rows.flat_map(move |row| (columns.clone()).map(move |column| row * self.columns + column))
    }

    /// The tiles that `area` touches, a run for each row.
    pub fn covering(self, area: Rect) -> impl Iterator<Item = Range<usize>> {
        let area = area.intersection(self.size.rect()).unwrap_or_default();
        let tiles = |pixels: Range<usize>, side: u32| {
            pixels.start / side as usize..pixels.end.div_ceil(side as usize)
        };
        let across = tiles(area.columns(), TILE_WIDTH);
        tiles(area.rows(), TILE_HEIGHT)
            .map(move |row| row * self.columns + across.start..row * self.columns + across.end)
    }

    /// The longest runs of tiles that are `wanted`, none crossing a row's end.
    pub fn runs(self, wanted: impl Fn(usize) -> bool) -> impl Iterator<Item = Range<usize>> {
        self.runs_among(0..self.len(), wanted)
    }

    /// The tiles of row `band`.
    pub fn band(self, band: usize) -> Range<usize> {
        band * self.columns..(band + 1) * self.columns
    }

    /// [`Grid::runs`] among `tiles` only.
    pub fn runs_among(
        self,
        tiles: Range<usize>,
        wanted: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = Range<usize>> {
        let mut next = tiles.start;
        std::iter::from_fn(move || {
            let start = (next..tiles.end).find(|&tile| wanted(tile))?;
            let row_end = tiles.end.min((start / self.columns + 1) * self.columns);
            next = (start..row_end)
                .find(|&tile| !wanted(tile))
                .unwrap_or(row_end);
            Some(start..next)
        })
    }
}

/// A set of a picture's tiles.
pub struct TileSet {
    grid: Grid,
    members: Vec<bool>,
    empty: bool,
}

impl TileSet {
    /// The empty set, for a picture of `size`.
    pub fn new(size: Size) -> Self {
        let grid = Grid::new(size);
        Self {
            grid,
            members: vec![false; grid.len()],
            empty: true,
        }
    }

    /// Adds every tile that `area` touches; it may reach outside the picture.
    pub fn add(&mut self, area: Rect) {
        for run in self.grid.covering(area) {
            self.members[run].fill(true);
            self.empty = false;
        }
    }

    /// Adds the tile with this number.
    pub fn insert(&mut self, tile: usize) {
        self.members[tile] = true;
        self.empty = false;
    }

    /// Removes every tile.
    pub fn clear(&mut self) {
        if !std::mem::replace(&mut self.empty, true) {
            self.members.fill(false);
        }
    }

    /// Whether it has no tile.
    pub fn is_empty(&self) -> bool {
        self.empty
    }

    /// How many tiles it has.
    pub(super) fn count(&self) -> usize {
        self.members
            .iter()
            .map(|&is_member| usize::from(is_member))
            .sum()
    }

    /// Its tiles as runs of neighbours in a row, from the top.
    pub(super) fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.grid.runs(|tile| self.members[tile])
    }

    /// The set as few rectangles: runs, merged downwards where they line up.
    pub fn rects(&self) -> Vec<Rect> {
        let mut rects: Vec<Rect> = Vec::new();
        // The indexes of those that reach the row above, and this row.
        let mut above = Vec::<usize>::new();
        let mut here = Vec::new();
        let mut row = 0;
        for run in self.runs().map(|run| self.grid.rect(run)) {
            if std::mem::replace(&mut row, run.y) != run.y {
                std::mem::swap(&mut above, &mut here);
                here.clear();
            }
            let lines_up = |r: Rect| (r.x, r.width, r.bottom()) == (run.x, run.width, run.y);
            if let Some(&index) = above.iter().find(|&&index| lines_up(rects[index])) {
                rects[index].height += run.height;
                here.push(index);
            } else {
                here.push(rects.len());
                rects.push(run);
            }
        }
        rects
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn areas_snap_to_tiles_clip_to_the_picture_and_merge() {
        let mut set = TileSet::new(Size::new(200, 50));
        set.add(Rect::new(500, 0, 10, 10));
        assert!(set.is_empty());
        set.add(Rect::new(-5, -5, 6, 30));
        set.add(Rect::new(191, 10, 100, 100));
        let expected = [Rect::new(0, 0, 64, 32), Rect::new(128, 0, 72, 50)];
        assert_eq!(set.rects(), expected);
    }
}
