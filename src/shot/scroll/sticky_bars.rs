//! Finds a sticky side bar in the views in which it has not stuck. At the end of a page it scrolls
//! away again, and would be taken for a part of the page there.

use std::ops::Range;

use super::floating::{Obstacle, ObstacleKind};
use super::hashing::most_common;
use super::landmarks::{Edge, Landmarks};
use super::page::Held;
use super::view::{View, cells, row_below, strips_touching};

/// Fewer of a bar's edges do not show where it is.
const MIN_EDGES: usize = 20;

/// A side bar, as a view in which it has stuck shows it.
struct Bar<'a> {
    view: &'a View,
    obstacle: Obstacle,
    strips: Range<usize>,
    landmarks: Landmarks,
    /// From its first edge to its last.
    rows: Range<usize>,
}

/// Completes the `obstacles` of `views`, which are in order from the top, so that each bar shows only at
/// its highest place on the page. `rows` are those that scroll.
pub fn mark(views: &[&Held], obstacles: &mut [Vec<Obstacle>], rows: &Range<usize>) {
    for bar in bars(views, obstacles, rows) {
        let place_in = |held: &&Held| Some(held.offset + bar.shift_in(&held.view, rows)?);
        let places = Vec::from_iter(views.iter().map(place_in));
        let highest = places.iter().flatten().min().copied();
        for ((held, place), obstacles) in views.iter().zip(places).zip(&mut *obstacles) {
            if let Some(place) = place {
                let rows = bar.rows_in(&held.view, place - held.offset);
                bar.note(rows, Some(place) == highest, obstacles);
            }
        }
    }
}

/// The bars that have stuck, each with the columns on which most views agree.
fn bars<'a>(views: &[&'a Held], obstacles: &[Vec<Obstacle>], rows: &Range<usize>) -> Vec<Bar<'a>> {
    let found =
        (views.iter().zip(obstacles)).flat_map(|(held, own)| own.iter().map(move |it| (held, it)));
    let mut found = Vec::from_iter(found.filter(|(_, obstacle)| obstacle.is_side_bar()));
    let areas = Vec::from_iter(found.iter().map(|(_, obstacle)| obstacle.area));
    let count = |area| areas.iter().filter(|other| **other == area).count();
    found.sort_by_cached_key(|(_, obstacle)| std::cmp::Reverse(count(obstacle.area)));
    let mut bars: Vec<Bar<'a>> = Vec::new();
    for (held, obstacle) in found {
        if !(bars.iter()).any(|bar| bar.obstacle.area.intersection(obstacle.area).is_some()) {
            bars.push(Bar::new(&held.view, obstacle.clone(), rows));
        }
    }
    bars
}

fn edges_in(
    view: &View,
    strips: Range<usize>,
    rows: Range<usize>,
) -> impl Iterator<Item = (Edge, usize)> {
    rows.flat_map(move |y| {
        strips
            .clone()
            .filter_map(move |strip| Some((Edge::at(view, strip, y)?, y)))
    })
}

impl<'a> Bar<'a> {
    fn new(view: &'a View, obstacle: Obstacle, rows: &Range<usize>) -> Self {
        let strips = view.strips_within(&obstacle.area.columns());
        let mut landmarks = Landmarks::default();
        let mut extent: Option<Range<usize>> = None;
        for (edge, y) in edges_in(view, strips.clone(), rows.clone()) {
            landmarks.note(edge, Some(y as i32));
            extent.get_or_insert(y..y).end = y;
        }
        Self {
            view,
            obstacle,
            strips,
            landmarks,
            rows: extent.unwrap_or_default(),
        }
    }

    /// How many rows lower `view` shows it, if it shows most of what would be in `rows` then.
    fn shift_in(&self, view: &View, rows: &Range<usize>) -> Option<i32> {
        let shifts = edges_in(view, self.strips.clone(), rows.clone())
            .filter_map(|(edge, y)| Some(y as i32 - self.landmarks.row_of(edge)?));
        let shifts = Vec::from_iter(shifts);
        let shift = most_common(shifts.iter().map(|it| it.cast_unsigned())).cast_signed();
        let found = shifts.iter().filter(|it| **it == shift).count();
        let expected =
            (self.landmarks.iter()).filter(|(_, y)| row_below(*y as usize, shift, rows).is_some());
        (found >= MIN_EDGES && found * 2 >= expected.count()).then_some(shift)
    }

    /// The rows of `view` that have it, `shift` rows lower. It may reach below what was seen to scroll.
    fn rows_in(&self, view: &View, shift: i32) -> Range<usize> {
        let all = view.bounds().rows();
        let is_same = |&y: &usize| {
            row_below(y, shift, &all).is_some_and(|there| {
                (self.strips.clone()).all(|strip| self.view.id(strip, y) == view.id(strip, there))
            })
        };
        let end = self.rows.end + (self.rows.end..all.end).take_while(is_same).count();
        let [top, bottom] = [self.rows.start, end].map(|y| y.saturating_add_signed(shift as isize));
        top..bottom
    }

    /// Notes among a view's `obstacles` that it is in these `rows`, as a part of the page or not.
    fn note(&self, rows: Range<usize>, is_page: bool, obstacles: &mut Vec<Obstacle>) {
        let whole = self.obstacle.area;
        let own_cells = cells(strips_touching(whole.columns()), rows.clone());
        // Those were parts of it.
        obstacles.retain(|it| match it.kind {
            ObstacleKind::Floating(core) => !own_cells.contains(core),
            _ => true,
        });
        let is_known = obstacles
            .iter()
            .any(|it| it.is_side_bar() && it.area.contains(whole));
        let area = cells(whole.columns(), rows).intersection(whole);
        if let Some(area) = area.filter(|_| !is_page && !is_known) {
            obstacles.push(Obstacle {
                area,
                ..self.obstacle.clone()
            });
        }
    }
}
