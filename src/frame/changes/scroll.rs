//! Checks a scroll of most of what changed, for all its tiles at once.
//!
//! Comparing tile by tile reads sixteen short rows of each of two pictures, which memory serves
//! slowly. This reads only the old picture, row by row, and holds its digests against the new one's.

use std::ops::Range;

use super::compare::are_equal;
use crate::frame::canvas::Frame;
use crate::frame::digest::{Run, Sums};
use crate::frame::geometry::{Point, Rect};
use crate::frame::tiles::Grid;

/// So many tiles are compared first.
const SAMPLES: usize = 16;
/// If this many of them have moved, no other offset is worth a search.
const NEARLY_ALL: usize = 14;
/// If this many have, checking all tiles at once is the quicker way.
const MANY: usize = 5;
/// Fewer tiles than this are compared one by one.
const MIN_TILES: usize = 4 * SAMPLES;

/// How many of the changed tiles have to have moved.
#[derive(Clone, Copy)]
pub enum Share {
    NearlyAll,
    Many,
}

/// The tiles of one frame that have all moved by one offset.
pub struct Scroll {
    grid: Grid,
    offset: Option<Point>,
    /// `None` for a tile that was not checked.
    has_moved: Vec<Option<bool>>,
    sums: Vec<Sums>,
}

impl Scroll {
    /// For frames with this grid.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            offset: None,
            has_moved: vec![None; grid.len()],
            sums: vec![Sums::default(); grid.columns()],
        }
    }

    /// Whether this `share` of the `wanted` tiles, given by number and area, were at `offset` in the
    /// old frame. If so, it finds every such tile in the `runs`.
    #[inline(always)]
    pub fn find(
        &mut self,
        (offset, share): (Option<Point>, Share),
        wanted: &[(usize, Rect)],
        [new, old]: [&Frame; 2],
        runs: impl Iterator<Item = Range<usize>>,
    ) -> bool {
        self.offset = None;
        let Some(offset) = offset.filter(|_| wanted.len() >= MIN_TILES) else {
            return false;
        };
        let grid = self.grid;
        let is_inside = |area: Rect| grid.size.rect().contains(area.moved(offset));
        let step = wanted.len() / SAMPLES;
        // The remainder keeps the samples out of one column.
        let samples = (0..SAMPLES).map(|number| wanted[number * step + number * 7 % step].1);
        let has_moved = |&area: &Rect| {
            is_inside(area)
                && are_equal(
                    new.pixels().crop(area),
                    old.pixels().crop(area.moved(offset)),
                )
        };
        let needed = match share {
            Share::NearlyAll => NEARLY_ALL,
            Share::Many => MANY,
        };
        let has_too_many_others = samples
            .filter(|area| !has_moved(area))
            .nth(SAMPLES - needed)
            .is_some();
        if has_too_many_others {
            return false;
        }
        self.offset = Some(offset);
        self.has_moved.fill(None);
        for run in runs.flat_map(|run| grid.runs_among(run, |tile| is_inside(grid.tile(tile)))) {
            let sums = &mut self.sums[..run.len()];
            let pixels = old.pixels().crop(grid.rect(run.clone()).moved(offset));
            Run { pixels, copy: None }.sum(sums);
            for (tile, sums) in run.zip(sums) {
                self.has_moved[tile] = Some(sums.digest() == new.digest(tile));
            }
        }
        true
    }

    /// Whether all of `tile` was at `offset`, if the last call of [`Scroll::find`] has checked that.
    #[inline(always)]
    pub fn has_moved(&self, tile: usize, offset: Point) -> Option<bool> {
        self.has_moved[tile].filter(|_| self.offset == Some(offset))
    }
}
