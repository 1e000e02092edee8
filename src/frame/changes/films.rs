//! Finds films: groups of tiles that are new again and again, and do not look like text.

use std::time::{Duration, Instant};

use crate::frame::geometry::Rect;
use crate::frame::tiles::Grid;

/// The most films at once. Further ones, the smallest, count as ordinary changes.
pub const MAX_FILMS: usize = 16;
/// The longest time between two pictures of a film, which allows for one frame a second.
const MAX_GAP: Duration = Duration::from_millis(1200);
/// How long a tile that has stopped changing stays a part of its film.
pub const MEMORY: Duration = Duration::from_secs(10);
/// So many changes in a row make a tile a part of a film. A scroll or a fade has fewer.
const MIN_CHANGES: u8 = 4;
/// Fewer tiles than this are a spinner or a pointer.
const MIN_TILES: usize = 4;

#[derive(Clone, Copy, Default)]
struct TileHistory {
    /// Its last change that looked like a film's: when, in which call, and where.
    last: Option<(Instant, u64, Rect)>,
    changes_in_a_row: u8,
    /// When it last played as a part of a film, and the part of it that did.
    played: Option<(Instant, Rect)>,
}

/// Follows which parts of a screen are films.
pub struct FilmFinder {
    grid: Grid,
    tiles: Vec<TileHistory>,
    calls: u64,
    /// How many frames the source made since the last call.
    frames_passed: u32,
    last_played: Option<Instant>,
    films: Vec<Rect>,
}

impl FilmFinder {
    /// For a screen with this grid.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            tiles: vec![TileHistory::default(); grid.len()],
            calls: 0,
            frames_passed: 1,
            last_played: None,
            films: Vec::new(),
        }
    }

    /// Begins a frame, which is `frames_passed` of the source's frames after the last one.
    pub fn begin_frame(&mut self, frames_passed: u32) {
        self.calls += 1;
        self.frames_passed = frames_passed.max(1);
    }

    /// Notes that `area` of `tile` is new, and could be from a film.
    pub fn note_new(&mut self, tile: usize, area: Rect, now: Instant) {
        let history = &mut self.tiles[tile];
        let Some((then, call, last_area)) = history.last.replace((now, self.calls, area)) else {
            history.changes_in_a_row = 1;
            return;
        };
        // An output that a film has slowed down sees only some of its frames.
        let max_gap = match call + 1 == self.calls {
            true => MAX_GAP * self.frames_passed,
            false => MAX_GAP,
        };
        history.changes_in_a_row = match now - then <= max_gap {
            true => history.changes_in_a_row.saturating_add(1),
            false => 1,
        };
        let earlier = history.played.filter(|(at, _)| now - *at < MEMORY);
        let needed = if earlier.is_some() { 2 } else { MIN_CHANGES };
        // What changed only once may be text beside the film.
        if history.changes_in_a_row >= needed
            && let Some(steady) = area.intersection(last_area)
        {
            let part = earlier.map_or(steady, |(_, part)| part.union(steady));
            history.played = Some((now, part));
            self.last_played = Some(now);
        }
    }

    /// Notes that `tile` has changed in a way that films do not.
    pub fn note_other(&mut self, tile: usize) {
        self.tiles[tile].changes_in_a_row = 0;
    }

    /// Works out [`FilmFinder::films`], after the frame's changes have been noted.
    pub fn end_frame(&mut self, now: Instant) {
        self.films.clear();
        if self.last_played.is_none_or(|at| now - at > MAX_GAP) {
            return;
        }
        let recent = |tile: &TileHistory| tile.played.filter(|(at, _)| now - *at < MEMORY);
        let mut ungrouped = Vec::from_iter(self.tiles.iter().map(recent));
        let mut group = Vec::new();
        for first in 0..ungrouped.len() {
            let Some((mut newest, mut bounds)) = ungrouped[first].take() else {
                continue;
            };
            let mut count = 0;
            group.push(first);
            while let Some(tile) = group.pop() {
                count += 1;
                for neighbour in self.grid.around(tile) {
                    if let Some((at, part)) = ungrouped[neighbour].take() {
                        newest = newest.max(at);
                        bounds = bounds.union(part);
                        group.push(neighbour);
                    }
                }
            }
            if count >= MIN_TILES && now - newest <= MAX_GAP {
                self.films.push(bounds);
            }
        }
        (self.films).sort_by_key(|film| std::cmp::Reverse(film.size().area()));
        self.films.truncate(MAX_FILMS);
    }

    /// The bounds of the films that are playing, the largest first.
    pub fn films(&self) -> &[Rect] {
        &self.films
    }
}
