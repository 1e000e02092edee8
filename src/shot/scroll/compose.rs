//! Draws the picture from the views that are held.

use std::ops::Range;

use super::cells::{CELL_WIDTH, CellStore};
use super::floating::{Obstacle, ObstacleKind};
use super::layers::{self, Layer};
use super::page::Page;
use super::seams;
use super::sides::{self, SCROLL_BAR_WIDTH, Side};
use super::view::{View, cells};
use crate::frame::{BLACK, Picture, Point, Rect, Size};

/// These `rows` of the picture of `page`.
pub fn compose(page: &Page, store: &CellStore, rows: Range<usize>) -> Picture {
    let start = &*page.start.view;
    let width = start.size.width as usize;
    let mut picture = Picture::new(Size::new(start.size.width, rows.len() as u32));
    let lines = rows.zip(picture.all_mut().chunks_mut(width));
    let Some(area) = page.area.filter(|_| page.scrolled() > 0) else {
        for (y, row) in lines {
            start.copy_row(store, y, 0..width, row);
        }
        return picture;
    };
    let columns = sides::page_columns(page, store, area);
    tracing::debug!(?columns, rows = ?area.rows(), views = page.views.len(), "composing");
    let layers = layers::of(page, store, area, &columns);
    let possible_rows = possible_rows(page, area);
    let painter = Painter {
        store,
        chosen: seams::choose(&layers, area, &columns),
        layers: &layers,
        columns: columns.clone(),
        likely_rows: likely_rows(page, area, possible_rows.clone()),
    };
    let shown_once = painter.shown_once(start, area);
    let sides = [0..columns.start, columns.end..width];
    let sides = sides.map(|columns| Side::new(start, store, columns, area.rows()));
    let blacked_out = covered_at_start(page, cells(columns, possible_rows));
    for (y, row) in lines {
        painter.draw(y, row);
        for (layer, part) in &shown_once {
            if let Some(y) = y.checked_sub(layer.top).filter(|y| part.rows().contains(y)) {
                layer.view.copy_row(store, y, part.columns(), row);
            }
        }
        for side in &sides {
            side.draw(store, y, page.scrolled() as usize, row);
        }
        for cover in blacked_out.iter().filter(|it| it.rows().contains(&y)) {
            row[cover.columns()].fill(BLACK);
        }
    }
    picture
}

/// The rows of a view that probably show the page: the `possible` ones, up to a cover of its width.
fn likely_rows(page: &Page, area: Rect, possible: Range<usize>) -> Range<usize> {
    let start = &*page.start.view;
    let is_covered = |&y: &usize| area.columns().all(|s| start.visible(s, y).is_none());
    widened(area.rows(), possible, is_covered)
}

/// The rows of a view that may show the page. It may reach further than it was seen to move, also
/// under a cover: up to a line that is fixed.
fn possible_rows(page: &Page, area: Rect) -> Range<usize> {
    let start = &*page.start.view;
    let ends_page = |&y: &usize| {
        let is_fixed_edge = |strip| {
            start.is_edge(strip, y)
                && page
                    .views
                    .iter()
                    .all(|it| !it.view.differs(start, strip, y))
        };
        area.columns().any(is_fixed_edge)
    };
    widened(area.rows(), start.bounds().rows(), ends_page)
}

/// `rows`, with those of `all` above and below them up to the first that `is_end`.
fn widened(rows: Range<usize>, all: Range<usize>, is_end: impl Fn(&usize) -> bool) -> Range<usize> {
    let above = (all.start..rows.start).rfind(&is_end);
    let below = (rows.end..all.end).find(&is_end);
    above.map_or(all.start, |y| y + 1)..below.unwrap_or(all.end)
}

/// The parts of the picture with what was covered in the `scrolling` pixels before the page moved.
/// They stay black, since a mask may have been put on something in the page.
fn covered_at_start(page: &Page, scrolling: Rect) -> Vec<Rect> {
    let start = &*page.start.view;
    let down = Point {
        x: 0,
        y: -page.top().offset,
    };
    let parts = start
        .covers
        .iter()
        .filter_map(|it| it.intersection(scrolling));
    parts.map(|part| part.moved(down)).collect()
}

/// Draws the page's columns.
struct Painter<'a> {
    store: &'a CellStore,
    layers: &'a [Layer<'a>],
    /// For each row, what [`seams::choose`] gives.
    chosen: Vec<Vec<usize>>,
    columns: Range<usize>,
    likely_rows: Range<usize>,
}

impl<'a> Painter<'a> {
    fn layers_at(&self, y: usize) -> impl DoubleEndedIterator<Item = &'a Layer<'a>> + Clone {
        self.chosen[y].iter().map(|&index| &self.layers[index])
    }

    /// Draws row `y` from its layer, and what is hidden there from the best layer that shows it.
    fn draw(&self, y: usize, row: &mut [u32]) {
        let Some(main) = self.layers_at(y).next() else {
            return;
        };
        (main.view).copy_row(self.store, y - main.top, self.columns.clone(), row);
        self.remove_overlay_thumb(y, main, row);
        let obstacles = Vec::from_iter(
            self.layers_at(y)
                .map(|it| (it, Vec::from_iter(it.obstacles_at(y)))),
        );
        for hidden in &obstacles[0].1 {
            // What a layer with a side bar of its own shows there is a part of that, or lies on it.
            let others = obstacles[1..]
                .iter()
                .filter(|(_, own)| !hidden.is_side_bar() || !own.iter().any(|it| it.is_side_bar()));
            let mut sources = Vec::from_iter(obstacles[..1].iter().chain(others));
            // For a cover, even a row that is only likely to be the page's is better than black.
            let fringe = match hidden.kind {
                ObstacleKind::Cover => self.fringe_at(y),
                _ => Vec::new(),
            };
            sources.extend(&fringe);
            let part = hidden.area.columns();
            let part = part.start.max(self.columns.start)..part.end.min(self.columns.end);
            for (x, pixel) in row.iter_mut().enumerate().take(part.end).skip(part.start) {
                let offers = sources.iter().map(|(layer, obstacles)| {
                    let here = obstacles.iter().filter(|it| it.area.columns().contains(&x));
                    let worst = here.map(|it| substitute(it, x)).max();
                    (worst.unwrap_or_default(), layer)
                });
                if let Some(((_, colour), layer)) = offers.min_by_key(|((doubt, _), _)| *doubt) {
                    *pixel =
                        colour.unwrap_or_else(|| layer.view.pixel(self.store, x, y - layer.top));
                }
            }
        }
    }

    /// The layers that have row `y` only among their likely rows, with their obstacles there.
    fn fringe_at(&self, y: usize) -> Vec<(&'a Layer<'a>, Vec<&'a Obstacle>)> {
        let layers = self.layers.iter().filter(|layer| {
            !layer.rows.contains(&y) && self.likely_rows.contains(&y.wrapping_sub(layer.top))
        });
        layers
            .map(|it| (it, it.obstacles_at(y).collect()))
            .collect()
    }

    /// A thumb that is drawn over the page's right edge adds changes of colour there. So that edge
    /// comes from the layer with the fewest, among those that agree about the rest of the row.
    fn remove_overlay_thumb(&self, y: usize, main: &Layer<'_>, row: &mut [u32]) {
        let Range { start, end } = self.columns;
        if end - start < 2 * CELL_WIDTH + SCROLL_BAR_WIDTH {
            return;
        }
        let edge = end - SCROLL_BAR_WIDTH..end;
        let rest = |layer: &Layer<'_>| layer.cells_at(y, &(start..edge.start));
        let changes = |layer: &&Layer<'_>| {
            let pixel = |x| layer.view.pixel(self.store, x, y - layer.top);
            edge.clone().filter(|&x| pixel(x) != pixel(x - 1)).count()
        };
        let is_clear = |layer: &&Layer<'_>| {
            (layer.obstacles_at(y)).all(|it| it.area.columns().end <= edge.start)
        };
        let plainer = self
            .layers_at(y)
            .filter(|layer| changes(layer) < changes(&main));
        let agreeing = plainer
            .filter(is_clear)
            .filter(|layer| rest(layer) == rest(main));
        if let Some(layer) = agreeing.min_by_key(changes) {
            layer.view.copy_row(self.store, y - layer.top, edge, row);
        }
    }

    /// The floating things to draw: those of the upper half in the highest view, and the others in
    /// the lowest. One that came later than the `start`, as a notice does, is left out if the page
    /// behind it is known.
    fn shown_once(&self, start: &View, area: Rect) -> Vec<(&'a Layer<'a>, Rect)> {
        let ends = [self.layers.first(), self.layers.last()];
        let mut shown = Vec::new();
        for (layer, is_top) in ends.into_iter().flatten().zip([true, false]) {
            for obstacle in &layer.obstacles {
                let ObstacleKind::Floating(core) = obstacle.kind else {
                    continue;
                };
                let is_upper = core.y + core.bottom() < area.y + area.bottom();
                let was_there = (core.rows()).filter(|&y| {
                    (core.columns())
                        .any(|s| layer.view.is_edge(s, y) && start.id(s, y) == layer.view.id(s, y))
                });
                let has_edge = |&y: &usize| core.columns().any(|s| layer.view.is_edge(s, y));
                let is_old = was_there.count() * 2 > core.rows().filter(has_edge).count();
                let own = layer.view.pixels_of(core);
                let is_page_known = own.rows().all(|y| self.is_seen_clear(y + layer.top, own));
                if is_upper == is_top && (is_old || !is_page_known) {
                    shown.push((layer, obstacle.area));
                }
            }
        }
        shown
    }

    /// Whether a layer has the columns of `part` in row `y` free of obstacles.
    fn is_seen_clear(&self, y: usize, part: Rect) -> bool {
        let is_beside = |it: &Obstacle| it.area.right() <= part.x || it.area.x >= part.right();
        self.layers_at(y)
            .any(|layer| layer.obstacles_at(y).all(is_beside))
    }
}

/// How bad column `x` of `obstacle` is as a part of the page, and the colour to draw in its place.
fn substitute(obstacle: &Obstacle, x: usize) -> (u8, Option<u32>) {
    match &obstacle.kind {
        ObstacleKind::SideBar(colours) => (1, Some(colours[x - obstacle.area.x as usize])),
        ObstacleKind::Floating(_) => (2, None),
        ObstacleKind::Band => (3, None),
        ObstacleKind::Cover => (4, None),
    }
}
