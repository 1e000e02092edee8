//! What lies left and right of the page: scroll bars, side bars, window borders and the desktop.
//!
//! Each side is shown once, and stretched at its plainest row to the height of the picture.

use std::ops::Range;

use super::cells::{CELL_WIDTH, CellStore};
use super::page::{Held, Page};
use super::view::{View, cells, row_below};
use crate::frame::{Rect, channels, rgb};

/// The widest scroll bar, in pixels.
pub const SCROLL_BAR_WIDTH: usize = 24;
const MIN_THUMB_ROWS: usize = 15;
/// In one column of a thumb with round ends.
const MAX_THUMB_EDGES: usize = 8;
/// So many rows above and below the place where a side is stretched should be alike.
const PLAIN_ROWS: usize = 8;

/// What the edges in one column of pixels did, summed over all neighbouring views.
#[derive(Clone, Copy, Default)]
struct Column {
    /// They followed the page.
    moved: usize,
    /// They stayed, and yet fit the page's movement, as the same start of every line does.
    repeating: usize,
    /// They stayed.
    stayed: usize,
    /// They neither followed the page nor stayed.
    strayed: usize,
    /// They were not where the page would have taken them, whether or not they stayed.
    contradicting: usize,
    /// They did not stay, wherever they went.
    changed: usize,
    /// How many pairs of views both had an edge in the column.
    pairs_with_edges: usize,
    /// How many both had what may be a scroll bar's thumb, at different places.
    pairs_with_thumb: usize,
}

/// The columns of pixels that belong to the page, of which the cells in `area` are a part.
pub fn page_columns(page: &Page, store: &CellStore, area: Rect) -> Range<usize> {
    let view = &page.start.view;
    let width = view.size.width as usize;
    // The outermost strips of the area may have some of a side in them.
    let known = view.pixels_of(area).columns();
    let middle = known.start.midpoint(known.end);
    let left = (known.start + CELL_WIDTH).min(middle);
    let right = known.end.saturating_sub(CELL_WIDTH).max(middle);
    let mut columns = vec![Column::default(); width];
    for pair in page.views.windows(2) {
        let changed = pair[0].view.changed_part(&pair[1].view, view.bounds());
        // The first row's edge is the border of what has changed.
        let rows = changed.map_or(0..0, |it| it.rows().start + 1..it.rows().end);
        for x in (0..left).chain(right..width) {
            count_edges(store, [&pair[0], &pair[1]], x, &rows, area, &mut columns[x]);
        }
    }
    let pairs = page.views.len() - 1;
    let leftwards = Vec::from_iter(columns[..left].iter().rev().copied());
    left - page_reach(&leftwards, pairs)..right + page_reach(&columns[right..], pairs)
}

fn count_edges(
    store: &CellStore,
    [upper, lower]: [&Held; 2],
    x: usize,
    rows: &Range<usize>,
    area: Rect,
    column: &mut Column,
) {
    let strip = x / CELL_WIDTH;
    // Against the second row above too, since the stippled thumb of xterm fits anywhere.
    let edge = |view: &View, y: usize| {
        let [here, above] = view
            .is_edge(strip, y)
            .then(|| [y, y - 1].map(|y| view.pixel(store, x, y)))?;
        (here != above && here != view.pixel(store, x, y.saturating_sub(2)))
            .then_some([here, above])
    };
    let shared = rows.start.max(area.rows().start)..rows.end.min(area.rows().end);
    let (mut views_with_edges, mut views_with_thumb) = (0, 0);
    for (this, other) in [(upper, lower), (lower, upper)] {
        let mut has_edge = false;
        let mut changed = Vec::new();
        let mut is_narrow = true;
        for (y, colours) in rows.clone().filter_map(|y| Some((y, edge(&this.view, y)?))) {
            let has_same =
                |y: usize| y > 0 && colours == [y, y - 1].map(|y| other.view.pixel(store, x, y));
            let has_stayed = has_same(y);
            column.stayed += usize::from(has_stayed);
            // A wide edge that comes and goes may be a line of the page that lights up.
            let is_telling = has_stayed || !is_wide(store, &this.view, x, y);
            has_edge |= is_telling;
            if !has_stayed {
                changed.push(y);
                is_narrow &= is_telling;
            }
            let there = row_below(y, this.offset - other.offset, &shared)
                .filter(|&there| shared.contains(&y) && other.view.visible(strip, there).is_some());
            match there.map(has_same) {
                Some(true) if has_stayed => column.repeating += 1,
                Some(true) => column.moved += 1,
                Some(false) => {
                    column.contradicting += 1;
                    column.strayed += usize::from(!has_stayed && is_telling);
                }
                None => {}
            }
        }
        column.changed += changed.len();
        views_with_edges += usize::from(has_edge);
        views_with_thumb +=
            usize::from(is_narrow && is_thumb(&changed, |y| this.view.pixel(store, x, y)));
    }
    column.pairs_with_thumb += usize::from(views_with_thumb == 2);
    column.pairs_with_edges += usize::from(views_with_edges == 2);
}

/// Whether the edge at `x`, `y` reaches further than a scroll bar is wide.
fn is_wide(store: &CellStore, view: &View, x: usize, y: usize) -> bool {
    let colours = |x| [y, y - 1].map(|y| view.pixel(store, x, y));
    let mut far = [x.wrapping_sub(SCROLL_BAR_WIDTH), x + SCROLL_BAR_WIDTH].into_iter();
    far.any(|far| far < view.size.width as usize && colours(far) == colours(x))
}

/// Whether the `edges` of a column with these `colours` are the ends of one bar.
fn is_thumb(edges: &[usize], colours: impl Fn(usize) -> u32) -> bool {
    match *edges {
        [first, .., last] => {
            edges.len() <= MAX_THUMB_EDGES
                && last - first >= MIN_THUMB_ROWS
                && colours(first.midpoint(last)) != colours(first - 1)
        }
        [_] => true,
        [] => false,
    }
}

/// How many of `columns`, which lead away from the page, still belong to it. A column that says
/// nothing does, since it may hold something that only one view shows.
fn page_reach(columns: &[Column], pairs: usize) -> usize {
    let follows = |column: &Column| column.moved > 0 && column.moved * 4 > column.strayed;
    let is_always_there = |column: &Column| column.pairs_with_edges * 4 >= pairs * 3;
    let is_fixed = |it: &Column| {
        is_always_there(it)
            && it.repeating <= it.contradicting * 4
            && (it.strayed > 0 || it.stayed >= it.changed * 3)
    };
    let page = columns.iter().rposition(follows).map_or(0, |last| last + 1);
    let side = (page..columns.len()).find(|&index| is_fixed(&columns[index]));
    let side = side.unwrap_or(columns.len());
    // With small overlaps, a scroll bar's thumb may never lie where two views can be compared.
    let mut beside = side.saturating_sub(SCROLL_BAR_WIDTH).max(page)..side;
    beside
        .find(|&index| columns[index].pairs_with_thumb * 2 >= pairs)
        .unwrap_or(side)
}

/// One side of the picture.
pub struct Side<'a> {
    view: &'a View,
    columns: Range<usize>,
    /// The row of the view before which the added rows go.
    cut: usize,
    /// The colours of those rows.
    filling: Vec<u32>,
}

impl<'a> Side<'a> {
    /// The `columns` of `view`, to be stretched at one of `rows`.
    pub fn new(
        view: &'a View,
        store: &CellStore,
        columns: Range<usize>,
        rows: Range<usize>,
    ) -> Self {
        let is_edge = |x, y: usize| y > 0 && view.pixel(store, x, y) != view.pixel(store, x, y - 1);
        // A row of a photograph would stretch into streaks, so it gives way to its mean colour.
        let (busy, plain): (Vec<usize>, Vec<usize>) = (columns.clone())
            .partition(|&x| rows.clone().filter(|&y| is_edge(x, y)).count() * 2 > rows.len());
        let edges = |y| plain.iter().filter(|&&x| is_edge(x, y)).count();
        let edges: Vec<usize> = rows.clone().map(edges).collect();
        let around = |index: usize| -> usize {
            let near = index.saturating_sub(PLAIN_ROWS)..(index + PLAIN_ROWS).min(edges.len());
            edges[near].iter().sum()
        };
        // What is below the cut goes to the bottom of the picture, so that should be little.
        let cost = |index: usize| {
            let row = cells(columns.clone(), rows.start + index..rows.start + index + 1);
            let covered = view.covers.iter().filter_map(|it| it.intersection(row));
            (
                covered.map(|part| part.width).sum::<u32>(),
                edges[index],
                around(index) * 4 + edges[index..].iter().sum::<usize>(),
            )
        };
        let plainest = (0..edges.len()).rev().min_by_key(|&index| cost(index));
        let cut = rows.start + plainest.unwrap_or(0);
        let mut filling = Vec::from_iter(columns.clone().map(|x| view.pixel(store, x, cut)));
        let mean = |channel: usize| {
            let values = busy
                .iter()
                .map(|&x| channels(view.pixel(store, x, cut))[channel]);
            (values.map(usize::from).sum::<usize>() / busy.len().max(1)) as u8
        };
        let mean = rgb(mean(0), mean(1), mean(2));
        for x in &busy {
            filling[x - columns.start] = mean;
        }
        Self {
            view,
            columns,
            cut,
            filling,
        }
    }

    /// Draws its part of row `y` of a picture that is `added` rows higher than the view.
    pub fn draw(&self, store: &CellStore, y: usize, added: usize, row: &mut [u32]) {
        let columns = self.columns.clone();
        if y < self.cut {
            self.view.copy_row(store, y, columns, row);
        } else if y < self.cut + added {
            row[columns].copy_from_slice(&self.filling);
        } else {
            self.view.copy_row(store, y - added, columns, row);
        }
    }
}
