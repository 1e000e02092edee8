//! Finds films: groups of tiles that are new again and again, and do not look like text.
//!
//! A tile on a film's edge may have text beside the film. So a film's bounds are made only of
//! parts that looked like no text in several frames in a row.

use std::time::{Duration, Instant};

use super::texture::part_without_text;
use crate::frame::geometry::Rect;
use crate::frame::pixels::Pixels;
use crate::frame::tiles::Grid;

/// The most films at once. Further ones, the smallest, count as ordinary changes.
pub const MAX_FILMS: usize = 16;
/// How long a tile that has stopped changing stays a part of its film.
pub const MAX_STILL: Duration = Duration::from_secs(10);
/// The longest time between two pictures of a film, which allows for one frame a second.
const MAX_GAP: Duration = Duration::from_millis(1200);
/// So many changes in a row make a tile a part of a film. A few turns of a page do not.
const MIN_CHANGES: u8 = 4;
/// What is narrower or lower than this is a spinner, a pointer or a scroll bar.
const MIN_SIDE: u32 = 40;

#[derive(Clone, Copy, Default)]
struct TileHistory {
    /// Its last change that looked like a film's: when, and in which frame.
    last: Option<(Instant, u64)>,
    changes_in_a_row: u8,
    /// The part that has looked like no text in each of so many changes in a row.
    candidate: Option<(Rect, u8)>,
    /// When it last played as a part of a film.
    played_at: Option<Instant>,
    /// The candidates that lasted, joined: those of this period, and those of the one before.
    /// Older ones are dropped, so that a film's bounds can shrink.
    parts: [Option<Rect>; 2],
}

/// Follows which parts of a screen are films.
pub struct FilmFinder {
    grid: Grid,
    tiles: Vec<TileHistory>,
    /// How many frames have been begun.
    frames: u64,
    /// How many frames the source made between the last two of those.
    frames_passed: u32,
    /// When the tiles' present `parts` were begun. A period is as long as [`MAX_STILL`].
    period_began: Option<Instant>,
    played_at: Option<Instant>,
    films: Vec<Rect>,
}

fn union(a: Option<Rect>, b: Option<Rect>) -> Option<Rect> {
    a.into_iter().chain(b).reduce(Rect::union)
}

fn is_within(time: Option<Instant>, limit: Duration, now: Instant) -> bool {
    time.is_some_and(|time| now - time <= limit)
}

/// Whether `area` is the few rows or columns by which a film may reach into `tile`. They are too
/// few to show a texture.
pub fn is_sliver(area: Rect, tile: Rect) -> bool {
    const MAX_LINES: u32 = 5;
    let is_at_side = area.x == tile.x || area.right() == tile.right();
    let is_at_end = area.y == tile.y || area.bottom() == tile.bottom();
    area.width <= MAX_LINES && area.height == tile.height && is_at_side
        || area.height <= MAX_LINES && area.width == tile.width && is_at_end
}

impl TileHistory {
    /// Takes in the `part` of the latest change that looks like no text.
    fn confirm(&mut self, part: Option<Rect>) {
        self.candidate = part.map(|part| {
            let common =
                |(earlier, count): (Rect, u8)| Some((earlier.intersection(part)?, count + 1));
            self.candidate.and_then(common).unwrap_or((part, 1))
        });
        if let Some((sure, _)) = self.candidate.take_if(|(_, count)| *count == MIN_CHANGES) {
            self.parts[0] = union(self.parts[0], Some(sure));
        }
    }
}

impl FilmFinder {
    /// For a screen with this grid.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            tiles: vec![TileHistory::default(); grid.len()],
            frames: 0,
            frames_passed: 1,
            period_began: None,
            played_at: None,
            films: Vec::new(),
        }
    }

    /// Begins a frame, which is `frames_passed` of the source's frames after the last one.
    pub fn begin_frame(&mut self, frames_passed: u32, now: Instant) {
        self.frames += 1;
        self.frames_passed = frames_passed.max(1);
        if !is_within(self.period_began, MAX_STILL, now) {
            self.period_began = Some(now);
            for tile in &mut self.tiles {
                let is_recent = is_within(tile.played_at, MAX_STILL, now);
                tile.parts = [None, tile.parts[0].filter(|_| is_recent)];
            }
        }
    }

    /// Notes that `area` of `tile` differs between two pictures, and could be from a film.
    pub fn note_new(&mut self, [new, old]: [Pixels<'_>; 2], tile: usize, area: Rect, now: Instant) {
        let history = &mut self.tiles[tile];
        let last = history.last.replace((now, self.frames));
        // An output that a film has slowed down sees only some of its frames.
        let max_gap = match last.is_some_and(|(_, frame)| frame + 1 == self.frames) {
            true => MAX_GAP * self.frames_passed,
            false => MAX_GAP,
        };
        if !is_within(last.map(|(time, _)| time), max_gap, now) {
            history.changes_in_a_row = 0;
            history.candidate = None;
        }
        history.changes_in_a_row = history.changes_in_a_row.saturating_add(1);
        // Inside a known film, one sure part for each period is enough.
        if history.parts[0].is_none() || !self.films.iter().any(|film| film.contains(area)) {
            history.confirm(match is_sliver(area, self.grid.tile(tile)) {
                true => Some(area),
                false => part_without_text(new, old, area),
            });
        }
        // A film that was paused is known again sooner.
        let has_played = is_within(history.played_at, MAX_STILL, now);
        if history.changes_in_a_row >= if has_played { 2 } else { MIN_CHANGES } {
            history.played_at = Some(now);
            self.played_at = Some(now);
        }
    }

    /// Notes that `tile` has changed in a way that films do not.
    pub fn note_other(&mut self, tile: usize) {
        self.tiles[tile].changes_in_a_row = 0;
        self.tiles[tile].candidate = None;
    }

    /// Works out [`FilmFinder::films`], after the frame's changes have been noted.
    pub fn end_frame(&mut self, now: Instant) {
        self.films.clear();
        if !is_within(self.played_at, MAX_GAP, now) {
            return;
        }
        let has_played = |tile: &TileHistory| is_within(tile.played_at, MAX_STILL, now);
        let mut is_ungrouped = Vec::from_iter(self.tiles.iter().map(has_played));
        let mut group = Vec::new();
        for first in 0..is_ungrouped.len() {
            if std::mem::take(&mut is_ungrouped[first]) {
                group.push(first);
            }
            let mut bounds = None;
            let mut is_playing = false;
            while let Some(tile) = group.pop() {
                let TileHistory {
                    parts, played_at, ..
                } = self.tiles[tile];
                bounds = parts.into_iter().fold(bounds, union);
                is_playing |= is_within(played_at, MAX_GAP, now);
                let around = self.grid.around(tile);
                group.extend(around.filter(|&tile| std::mem::take(&mut is_ungrouped[tile])));
            }
            let is_film = |bounds: &Rect| is_playing && bounds.width.min(bounds.height) >= MIN_SIDE;
            self.films.extend(bounds.filter(is_film));
        }
        (self.films).sort_by_key(|film| std::cmp::Reverse(film.size().area()));
        self.films.truncate(MAX_FILMS);
    }

    /// Ends every film, until its tiles change again.
    pub fn stop(&mut self) {
        self.played_at = None;
    }

    /// The bounds of the films that are playing, the largest first.
    pub fn films(&self) -> &[Rect] {
        &self.films
    }
}
