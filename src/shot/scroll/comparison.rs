//! Holds two views against each other at one distance, and counts the rows that contradict it.

use std::ops::Range;

use super::cells::{CELL_WIDTH, CellId, CellStore};
use super::hashing::most_common;
use super::view::{View, row_below};
use crate::frame::Rect;

/// What one row of the new view says about a distance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowFit {
    /// It has no edge, or lies outside the overlap.
    Silent,
    Equal,
    /// It differs only by what may be fixed on the screen.
    Excused,
    /// It differs in a small part, or only in its colours, as under a tooltip or the pointer.
    Contradicts,
    /// It shows something else.
    Unrelated,
}

impl RowFit {
    /// Whether it differs by more than what is fixed.
    pub fn is_against(self) -> bool {
        self >= Self::Contradicts
    }
}

/// Two views that differ.
pub struct Comparison<'a> {
    store: &'a CellStore,
    old: &'a View,
    new: &'a View,
    /// The rectangle around the cells that differ in place.
    pub changed: Rect,
    /// For each row, the strips from its first such cell to its last.
    changed_strips: Vec<Range<usize>>,
    /// For each strip, its most common cell.
    backgrounds: Vec<CellId>,
}

impl<'a> Comparison<'a> {
    /// `None` if the views are the same.
    pub fn new(store: &'a CellStore, old: &'a View, new: &'a View) -> Option<Self> {
        let all = new.bounds();
        let rows =
            (all.rows()).map(|y| old.changed_part(new, Rect::new(0, y as i32, all.width, 1)));
        let rows: Vec<_> = rows.collect();
        let changed = rows.iter().flatten().copied().reduce(Rect::union)?;
        let background = |strip| most_common(changed.rows().step_by(3).map(|y| new.id(strip, y)));
        Some(Self {
            store,
            old,
            new,
            changed,
            changed_strips: (rows.iter().map(|row| row.map_or(0..0, Rect::columns))).collect(),
            backgrounds: all.columns().map(background).collect(),
        })
    }

    /// For each row of the new view, how its `strips` fit the row `distance` further down in the
    /// old one. The rows of `moved` are known to have scrolled.
    pub fn rows(&self, distance: i32, strips: &[usize], moved: Rect) -> Vec<RowFit> {
        let all = self.new.bounds().rows();
        let left = strips.first().copied().unwrap_or(0);
        let right = strips.last().copied().unwrap_or(0);
        // What a fixed header or footer hides cannot be compared.
        let may_be_fixed = |y: usize| {
            let changed = &self.changed_strips[y];
            !moved.rows().contains(&y) && (changed.end <= left || changed.start > right)
        };
        let fit = |y: usize| {
            let old_y = row_below(y, distance, &all)?;
            let is_hidden = may_be_fixed(y) || may_be_fixed(old_y);
            let mut worst = RowFit::Silent;
            let mut reshaped = 0;
            for &strip in strips {
                let fit = self.cell(strip, old_y, y, is_hidden);
                worst = worst.max(fit);
                if fit.is_against()
                    && !self
                        .store
                        .look_alike(self.old.id(strip, old_y), self.new.id(strip, y))
                {
                    reshaped += 1;
                }
                if reshaped * 3 > strips.len() {
                    return Some(RowFit::Unrelated);
                }
            }
            Some(worst)
        };
        (all.clone().map(|y| fit(y).unwrap_or(RowFit::Silent))).collect()
    }

    /// The most neighbouring `rows` that contradict `distance` and have an edge of the same view
    /// in them. A film or a photograph makes such a block, while text has gaps between its lines.
    pub fn longest_block(&self, rows: &[RowFit], distance: i32, strips: &[usize]) -> usize {
        let Self { old, new, .. } = *self;
        let block = |view: &View, down: i32| {
            longest_run(rows.iter().enumerate().map(|(y, fit)| {
                let [own_y, old_y] = [down, distance].map(|by| y.wrapping_add_signed(by as isize));
                fit.is_against()
                    && strips.iter().any(|&strip| {
                        old.id(strip, old_y) != new.id(strip, y)
                            && view.is_edge(strip, own_y)
                            && old.differs(new, strip, own_y)
                    })
            }))
        };
        block(old, distance).max(block(new, 0))
    }

    fn cell(&self, strip: usize, old_y: usize, y: usize, is_hidden: bool) -> RowFit {
        let Self { old, new, .. } = self;
        let (Some(was), Some(is)) = (old.visible(strip, old_y), new.visible(strip, y)) else {
            return RowFit::Silent;
        };
        let was_edge = old.is_edge(strip, old_y);
        let is_edge = new.is_edge(strip, y);
        if !was_edge && !is_edge {
            return RowFit::Silent;
        }
        if was == is {
            return RowFit::Equal;
        }
        let is_unexplained =
            was_edge && old.differs(new, strip, old_y) || is_edge && old.differs(new, strip, y);
        match is_unexplained
            && !is_hidden
            && !self.is_near_floating(strip, old_y, y)
            && !self.is_partly_fixed(strip, old_y, y)
        {
            true => RowFit::Contradicts,
            false => RowFit::Excused,
        }
    }

    /// Whether something floats over the page in or beside the cell, in either row.
    fn is_near_floating(&self, strip: usize, old_y: usize, y: usize) -> bool {
        let Self { old, new, .. } = self;
        let mut near = strip.saturating_sub(1)..(strip + 2).min(self.backgrounds.len());
        near.any(|strip| {
            let floats = |y| {
                new.visible(strip, y) == Some(old.id(strip, y))
                    && new.id(strip, y) != self.backgrounds[strip]
            };
            old.id(strip, old_y) != new.id(strip, y) && (floats(old_y) || floats(y))
        })
    }

    /// Whether the cell lies across the page's border: one end has moved, and the other has stayed.
    fn is_partly_fixed(&self, strip: usize, old_y: usize, y: usize) -> bool {
        let pixels = |view: &View, y| self.store.get(view.id(strip, y));
        let (was, is) = (pixels(self.old, old_y), pixels(self.new, y));
        let (was_here, is_there) = (pixels(self.old, y), pixels(self.new, old_y));
        let has_moved = |x: &usize| was[*x] == is[*x];
        let has_stayed = |x: usize| was_here[x] == is[x] && was[x] == is_there[x];
        (0..CELL_WIDTH).skip_while(has_moved).all(has_stayed)
            || (0..CELL_WIDTH).rev().skip_while(has_moved).all(has_stayed)
    }
}

/// The most neighbours in a row that are true.
pub fn longest_run(flags: impl Iterator<Item = bool>) -> usize {
    let runs = flags.scan(0, |run, flag| {
        *run = if flag { *run + 1 } else { 0 };
        Some(*run)
    });
    runs.max().unwrap_or(0)
}
