//! Tells a page that has changed where it is from one that has moved or gone.

use super::cells::CellStore;
use super::comparison::longest_run;
use super::landmarks::{Edge, IndexedView};
use super::view::View;
use crate::frame::Rect;

/// So many rows of the page must have stayed, for a small change to be taken as an animation.
const MIN_STAYING_ROWS: usize = 4;
/// A view must leave this part of the page's edges uncovered, to say where the page is.
const MIN_UNCOVERED_DIVISOR: usize = 8;

/// Whether the page is where it was.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stillness {
    /// It is, even if something in it has moved.
    Certain,
    /// It is, unless a movement is found.
    Likely,
    No,
}

/// Judges the cells in `area`, and also gives the share of their rows that have changed.
/// `elsewhere` shows another part of the page, so what it shares with `old` is fixed on the screen,
/// and proves nothing.
pub fn judge(
    store: &CellStore,
    old: &IndexedView,
    new: &View,
    elsewhere: &View,
    area: Rect,
) -> (Stillness, f64) {
    let is_staying = |strip, y| {
        Edge::at(new, strip, y).is_some_and(|edge| old.landmarks.row_of(edge) == Some(y as i32))
            && new.has_edge_unlike(elsewhere, store, strip, y)
    };
    let changed = changed_rows(&old.view, new, area);
    let against = changed.iter().filter(|&&it| it).count();
    if against == 0 {
        return (Stillness::Certain, 0.0);
    }
    let strips = Vec::from_iter(area.columns());
    let staying = (area.rows())
        .map(|y| strips.iter().any(|&strip| is_staying(strip, y)) && !old.is_repeated(y, &strips));
    let (mut partly, mut wholly) = (0, 0);
    for (_, has_changed) in staying.zip(&changed).filter(|(stays, _)| *stays) {
        partly += 1;
        wholly += usize::from(!has_changed);
    }
    let is_small = (old.view.changed_part(new, area)).is_none_or(|it| it.height * 2 <= area.height);
    // A film is one block of changed rows, while text has gaps between its lines.
    let block = |view: &View| {
        let has_new_edge =
            |y| (area.columns()).any(|s| view.is_edge(s, y) && old.view.differs(new, s, y));
        longest_run(area.rows().map(has_new_edge))
    };
    let scattered = against - block(&old.view).max(block(new));
    let stillness = if wholly > against || is_small && wholly >= MIN_STAYING_ROWS {
        Stillness::Certain
    } else if partly >= scattered.max(against / 8).max(MIN_STAYING_ROWS) {
        Stillness::Likely
    } else {
        Stillness::No
    };
    (stillness, against as f64 / (against + wholly) as f64)
}

/// Whether the covers of `new` hide nearly all that `old` shows in `area`. Covered cells never
/// differ, so `new` would seem still wherever the page is.
pub fn is_hidden(old: &View, new: &View, area: Rect) -> bool {
    if old.covers == new.covers {
        return false;
    }
    let cells = (area.rows()).flat_map(|y| area.columns().map(move |strip| (strip, y)));
    let edges = cells.filter(|&(strip, y)| old.is_edge(strip, y));
    let uncovered = (edges.clone()).filter(|&(strip, y)| new.visible(strip, y).is_some());
    uncovered.count() * MIN_UNCOVERED_DIVISOR < edges.count()
}

/// Before anything has scrolled: whether so much of the cells in `all` has changed that `new` shows
/// something else there.
pub fn is_replaced(old: &View, new: &View, all: Rect) -> bool {
    old.changed_part(new, all).is_some_and(|part| {
        let changed = changed_rows(old, new, part);
        let has_edge = |y| part.columns().any(|strip| new.is_edge(strip, y));
        let kept = (part.rows().zip(&changed)).filter(|&(y, changed)| !changed && has_edge(y));
        let against = changed.iter().filter(|&&it| it).count();
        part.height * 3 >= all.height && against > kept.count()
    })
}

/// For each row of `area`, whether an edge has come or gone.
fn changed_rows(old: &View, new: &View, area: Rect) -> Vec<bool> {
    let has_changed = |strip, y| {
        (old.is_edge(strip, y) || new.is_edge(strip, y))
            && (old.differs(new, strip, y) || old.differs(new, strip, y - 1))
    };
    let rows = (area.rows()).map(|y| area.columns().any(|strip| has_changed(strip, y)));
    rows.collect()
}
