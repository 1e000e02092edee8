//! The views as they lie on the picture, each with the parts in which it does not show the page.

use std::ops::Range;

use super::cells::CellStore;
use super::floating::{self, Obstacle, ObstacleKind};
use super::page::{Held, Page};
use super::sticky_bars;
use super::view::{View, cells, strips_touching};
use crate::frame::Rect;

/// One view on the picture.
pub struct Layer<'a> {
    pub view: &'a View,
    /// The picture's row at its top.
    pub top: usize,
    /// Later views have higher numbers.
    pub number: u64,
    /// The rows of the picture that it may give.
    pub rows: Range<usize>,
    pub obstacles: Vec<Obstacle>,
}

impl Layer<'_> {
    /// The obstacles in row `y` of the picture.
    pub fn obstacles_at(&self, y: usize) -> impl Iterator<Item = &Obstacle> {
        (self.obstacles.iter()).filter(move |it| it.area.rows().contains(&(y - self.top)))
    }

    /// The cells of row `y` of the picture that lie wholly in `columns`; `None` for those that an
    /// obstacle touches.
    pub fn cells_at(&self, y: usize, columns: &Range<usize>) -> Vec<Option<u32>> {
        let strips = self.view.bounds().columns();
        let mut cells = Vec::from_iter(strips.map(|strip| Some(self.view.id(strip, y - self.top))));
        for obstacle in self.obstacles_at(y) {
            cells[strips_touching(obstacle.area.columns())].fill(None);
        }
        cells.drain(self.view.strips_within(columns)).collect()
    }
}

/// The layers of `page`, whose pixels are in `columns`, from the top. Only the cells in `area` are
/// sure to show the page, so what is above them comes from the highest view alone, and what is below
/// from the lowest.
pub fn of<'a>(
    page: &'a Page,
    store: &CellStore,
    area: Rect,
    columns: &Range<usize>,
) -> Vec<Layer<'a>> {
    let inside = cells(page.start.view.strips_within(columns), area.rows());
    let is_start_held = page
        .views
        .iter()
        .any(|held| held.number == page.start.number);
    let start = (!is_start_held).then_some(&page.start);
    let mut views = Vec::from_iter(start.into_iter().chain(&page.views));
    views.sort_by_key(|held| held.offset);
    let last = views.len() - 1;
    let find_obstacles = |held: &&Held| {
        let above = page.views.iter().rfind(|other| other.offset < held.offset);
        let below = page.views.iter().find(|other| other.offset > held.offset);
        let neighbours = above.into_iter().chain(below);
        Vec::from_iter(neighbours.flat_map(|other| floating::find(store, held, other, inside)))
    };
    let mut obstacles = Vec::from_iter(views.iter().map(find_obstacles));
    sticky_bars::mark(&views, &mut obstacles, &area.rows());
    let layer = |(index, (held, mut obstacles)): (usize, (&'a Held, Vec<Obstacle>))| {
        let top = held.offset.abs_diff(page.top().offset) as usize;
        let from = if index == 0 { 0 } else { area.rows().start };
        let to = if index == last {
            held.view.bounds()
        } else {
            area
        }
        .rows()
        .end;
        // The highest view is where a side bar is shown.
        obstacles.retain(|it| top > 0 || !it.is_side_bar());
        obstacles.extend(held.view.covers.iter().map(|&area| Obstacle {
            area,
            kind: ObstacleKind::Cover,
        }));
        Layer {
            view: &held.view,
            top,
            number: held.number,
            rows: top + from..top + to,
            obstacles,
        }
    };
    let both = views.into_iter().zip(obstacles);
    both.enumerate().map(layer).collect()
}
