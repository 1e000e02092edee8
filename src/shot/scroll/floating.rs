//! Finds what stays on the screen while the page moves under it: buttons, notices, and headers and
//! side bars that stick.

use std::ops::Range;

use super::cells::{CELL_WIDTH, CellStore};
use super::hashing::most_common;
use super::landmarks::Edge;
use super::page::Held;
use super::view::{View, cells, row_below};
use crate::frame::{Rect, channels};

/// How many rows around a floating thing its shadow may reach.
const SHADOW_ROWS: i32 = 16;

/// A part of a view that does not show the page.
#[derive(Clone)]
pub struct Obstacle {
    /// In pixels.
    pub area: Rect,
    pub kind: ObstacleKind,
}

impl Obstacle {
    /// Whether it is a side bar.
    pub fn is_side_bar(&self) -> bool {
        matches!(self.kind, ObstacleKind::SideBar(_))
    }
}

/// What an obstacle is.
#[derive(Clone, PartialEq, Eq)]
pub enum ObstacleKind {
    /// A mask or a hidden window.
    Cover,
    /// Rows at the top or the bottom that have not changed: a header or a footer, or blank ones.
    Band,
    /// A button or a notice, whose own cells are those of this rectangle.
    Floating(Rect),
    /// A side bar, with the background of each of its columns.
    SideBar(Vec<u32>),
}

/// What the cells in `area` of `this` view share with an `other` at a different offset.
pub fn find(store: &CellStore, this: &Held, other: &Held, area: Rect) -> Vec<Obstacle> {
    let view = &*this.view;
    let Some(changed) = view.changed_part(&other.view, area) else {
        return Vec::new();
    };
    let band = |rows| Obstacle {
        area: cells(0..view.size.width as usize, rows),
        kind: ObstacleKind::Band,
    };
    let mut found = vec![
        band(area.rows().start..changed.rows().start),
        band(changed.rows().end..area.rows().end),
    ];
    found.retain(|band| !band.area.is_empty());

    let pair = Pair {
        views: [view, &other.view],
        distance: this.offset - other.offset,
        rows: changed.rows(),
    };
    let side_bars = pair.stuck_strips(area.columns());
    for strips in &side_bars {
        let columns = pair.widened(store, view.pixels_of(cells(strips.clone(), 0..1)).columns());
        found.push(Obstacle {
            kind: ObstacleKind::SideBar(backgrounds(store, view, columns.clone(), changed.rows())),
            area: cells(columns, area.rows()),
        });
    }
    let is_free = |strip: &usize| !side_bars.iter().any(|bar| bar.contains(strip));
    for core in pair.floating(&Vec::from_iter(area.columns().filter(is_free))) {
        let (top, bottom) = (core.y - SHADOW_ROWS, core.bottom() + SHADOW_ROWS);
        let grown = Rect::between(core.x - 1, top, core.right() + 1, bottom);
        found.extend(grown.intersection(view.bounds()).map(|grown| Obstacle {
            area: view.pixels_of(grown),
            kind: ObstacleKind::Floating(core),
        }));
    }
    found
}

/// The background of each of a side bar's `columns`. The thumb of its own scroll bar may fill most of a
/// column, so of two common colours the one counts that is nearer to the background of the rest.
fn backgrounds(
    store: &CellStore,
    view: &View,
    columns: Range<usize>,
    rows: Range<usize>,
) -> Vec<u32> {
    let column = |x| rows.clone().map(move |y| view.pixel(store, x, y));
    let usual = most_common(columns.clone().map(|x| most_common(column(x))));
    let distance = |colour: &u32| -> u32 {
        let pairs = channels(*colour).into_iter().zip(channels(usual));
        pairs.map(|(a, b)| u32::from(a.abs_diff(b))).sum()
    };
    let background = |x| {
        let first = most_common(column(x));
        let second = most_common(column(x).filter(|colour| *colour != first));
        let is_common = column(x).filter(|colour| *colour == second).count() * 10 >= rows.len();
        match is_common && distance(&second) < distance(&first) {
            true => second,
            false => first,
        }
    };
    columns.map(background).collect()
}

/// Two views, and the rows in which they differ.
struct Pair<'a> {
    views: [&'a View; 2],
    distance: i32,
    rows: Range<usize>,
}

impl Pair<'_> {
    /// Whether the cell is the same in both views, though the page would have moved it.
    fn has_stayed(&self, strip: usize, y: usize) -> bool {
        let [this, other] = self.views;
        let Some(id) = this
            .visible(strip, y)
            .filter(|&id| id == other.id(strip, y))
        else {
            return false;
        };
        let has_other_cell = |view: &View, distance| {
            let there = row_below(y, distance, &self.rows).and_then(|y| view.visible(strip, y));
            there.is_some_and(|there| there != id)
        };
        has_other_cell(other, self.distance) || has_other_cell(this, -self.distance)
    }

    /// Whether this view has an edge here that has moved with the page.
    fn has_moved(&self, strip: usize, y: usize) -> bool {
        let [this, other] = self.views;
        let edge = Edge::at(this, strip, y).filter(|_| !self.shares_edge(strip, y));
        let there = row_below(y, self.distance, &self.rows);
        edge.is_some() && edge == there.and_then(|y| Edge::at(other, strip, y))
    }

    /// Whether both views have the same edge here.
    fn shares_edge(&self, strip: usize, y: usize) -> bool {
        let [this, other] = self.views;
        this.is_edge(strip, y)
            && [y, y - 1]
                .iter()
                .all(|&y| this.id(strip, y) == other.id(strip, y))
    }

    /// The runs of strips in which nearly all edges have stayed.
    fn stuck_strips(&self, strips: Range<usize>) -> Vec<Range<usize>> {
        let has_edge = |strip, y| self.views.iter().any(|view| view.is_edge(strip, y));
        let is_calm = |strip: usize| {
            let edges = self.rows.clone().filter(|&y| has_edge(strip, y));
            let shared = edges.clone().filter(|&y| self.shares_edge(strip, y));
            let (shared, all) = (shared.count(), edges.clone().count());
            // A tooltip may lie over a side bar. Where the overlap is large, the page would show.
            let is_near = self.distance.unsigned_abs() as usize * 2 <= self.rows.len();
            let has_moved = |y| self.has_moved(strip, y);
            shared * 4 >= all * 3 || is_near && shared * 8 >= all && !edges.clone().any(has_moved)
        };
        // A button or a notice is lower than this, and has the page above and below it.
        let is_stuck = |strip: usize| {
            let shared = self.rows.clone().filter(|&y| self.shares_edge(strip, y));
            let first = shared.clone().next().unwrap_or(0);
            let height = shared.clone().next_back().unwrap_or(0) - first;
            height * 4 >= self.rows.len() && shared.clone().any(|y| self.has_stayed(strip, y))
        };
        let strips = Vec::from_iter(strips.map(|strip| (strip, is_calm(strip))));
        let runs = strips.split(|(_, is_calm)| !is_calm);
        let stuck = runs.filter(|run| run.iter().any(|&(strip, _)| is_stuck(strip)));
        stuck.map(|run| run[0].0..run[0].0 + run.len()).collect()
    }

    /// `columns` of pixels, with those beside them in which nothing has changed.
    fn widened(&self, store: &CellStore, columns: Range<usize>) -> Range<usize> {
        let [this, other] = self.views;
        let is_same = |&x: &usize| {
            (self.rows.clone()).all(|y| this.pixel(store, x, y) == other.pixel(store, x, y))
        };
        let left = (0..columns.start)
            .rev()
            .take(CELL_WIDTH)
            .take_while(is_same);
        let right = (columns.end..this.size.width as usize).take(CELL_WIDTH);
        columns.start - left.count()..columns.end + right.take_while(is_same).count()
    }

    /// The rectangles around the groups of cells that have stayed. A group without an edge is blank
    /// page, which differs from the other view only because something hides it there.
    fn floating(&self, strips: &[usize]) -> Vec<Rect> {
        let mut groups: Vec<(Rect, bool)> = Vec::new();
        for &strip in strips {
            let rows = Vec::from_iter(self.rows.clone().filter(|&y| self.has_stayed(strip, y)));
            for run in rows.chunk_by(|above, below| above + 1 == *below) {
                let mut area = cells(strip..strip + 1, run[0]..run[0] + run.len());
                let mut has_edge = run.iter().any(|&y| self.shares_edge(strip, y));
                let reach = Rect::new(area.x - 1, area.y - 1, 3, area.height + 2);
                for (group, with_edge) in
                    groups.extract_if(.., |(group, _)| group.intersection(reach).is_some())
                {
                    area = area.union(group);
                    has_edge |= with_edge;
                }
                groups.push((area, has_edge));
            }
        }
        let with_edges = groups.into_iter().filter(|(_, has_edge)| *has_edge);
        with_edges.map(|(area, _)| area).collect()
    }
}
