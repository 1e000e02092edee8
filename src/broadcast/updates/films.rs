//! Follows which tiles play a film.
//!
//! Looking for copies in a film would cost as much as its JPEG. So once one is known, its tiles are
//! not classified: they are sent as they are, and only a few in each frame are checked for text.

use std::time::{Duration, Instant};

use crate::base::simd::vectorised;
use crate::frame::changes::{ChangeKind, Texture, differing_part, kind_of_new};
use crate::frame::{Frame, Grid, Rect};

/// So many new pictures in a row make a tile a part of a film.
const MIN_PICTURES: u8 = 3;
/// The longest time between two pictures of a film.
const MAX_GAP: Duration = Duration::from_millis(500);
/// How long a tile that has stopped changing stays a part of a film that plays on.
const MAX_STILL: Duration = Duration::from_secs(5);
/// A new picture of a film changes at least this many tiles.
const MIN_CHANGED_TILES: usize = 12;
/// Each tile of a film is checked for text once in so many pictures.
const PICTURES_PER_CHECK: usize = 127;
/// What looks like text is a part of a photograph if so many of its eight neighbours are.
pub const ENCLOSING_NEIGHBOURS: usize = 6;
/// How long a film that was forced is not checked.
const FORCED_TIME: Duration = Duration::from_secs(1);

const TEXT: ChangeKind = ChangeKind::New(Texture::Text);

#[derive(Clone, Copy, Default)]
struct TileHistory {
    /// When it last got pixels that were new and no text, and how often in a row.
    pictured_at: Option<Instant>,
    pictures: u8,
    /// The part in which a film plays. It only grows, so that each of the film's JPEGs covers the
    /// one before, which a slow viewer can then do without.
    part: Option<Rect>,
    /// Whether that is all of the tile.
    is_whole: bool,
}

impl TileHistory {
    fn extend(&mut self, area: Rect, whole: Rect) {
        self.part = Some(self.part.map_or(area, |part| part.union(area)));
        self.is_whole = self.part == Some(whole);
    }
}

/// The films in a series of frames of one size.
pub struct Films {
    grid: Grid,
    tiles: Vec<TileHistory>,
    /// The films' tiles that have changed in the frame at hand; none unless it has a new picture.
    changed: Vec<usize>,
    /// The time of the films' last picture, and how many there have been.
    pictured_at: Option<Instant>,
    pictures: usize,
    forced_at: Option<Instant>,
}

impl Films {
    /// For frames with this grid.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            tiles: vec![TileHistory::default(); grid.len()],
            changed: Vec::new(),
            pictured_at: None,
            pictures: 0,
            forced_at: None,
        }
    }

    /// Finds out whether the films have a new picture in `frame`, and how far that reaches.
    pub fn begin_frame(&mut self, frame: &Frame, old: &Frame, now: Instant) {
        self.changed.clear();
        if self.pictured_at.take_if(|at| now - *at > MAX_GAP).is_some() {
            self.stop();
        }
        if self.pictured_at.is_none() {
            return;
        }
        let changes = frame.changes_since(Some(old.version()));
        let is_changed_film =
            |&tile: &usize| changes.includes(tile) && self.tiles[tile].part.is_some();
        if (0..self.grid.len()).filter(is_changed_film).count() < MIN_CHANGED_TILES {
            return;
        }
        self.pictured_at = Some(now);
        self.pictures += 1;
        let first_checked = self.pictures % PICTURES_PER_CHECK;
        for tile in (first_checked..self.grid.len()).step_by(PICTURES_PER_CHECK) {
            self.check(frame, tile, now);
        }
        self.changed
            .extend((0..self.grid.len()).filter(|&tile| changes.includes(tile)));
        let is_inside = |&tile: &usize| self.tiles[tile].is_whole;
        let others = Vec::from_iter(self.changed.iter().copied().filter(|tile| !is_inside(tile)));
        vectorised(
            #[inline(always)]
            || {
                for (number, &tile) in others.iter().enumerate() {
                    if let Some(&next) = others.get(number + 1) {
                        let whole = self.grid.tile(next);
                        for beside in whole.without(self.tiles[next].part.unwrap_or_default()) {
                            frame.pixels().prefetch(beside);
                            old.pixels().prefetch(beside);
                        }
                    }
                    self.extend_to(frame, old, tile);
                }
            },
        );
        self.changed.retain(|&tile| self.tiles[tile].part.is_some());
        for &tile in &self.changed {
            self.tiles[tile].pictured_at = Some(now);
        }
    }

    /// Takes `tile` out of its film if it has been still for long. If it shows text, all the text
    /// around it goes too.
    fn check(&mut self, frame: &Frame, tile: usize, now: Instant) {
        let history = self.tiles[tile];
        if history.pictured_at.is_some_and(|at| now - at > MAX_STILL) {
            return self.note_other(tile);
        }
        let is_forced = self.forced_at.is_some_and(|at| now - at < FORCED_TIME);
        if is_forced
            || history
                .part
                .is_none_or(|part| kind_of_new(frame, part) != TEXT)
        {
            return;
        }
        // Text has more text and plain ground around it, where a film has neither.
        let around = self
            .grid
            .around(tile)
            .map(|it| kind_of_new(frame, self.grid.tile(it)));
        if around.filter(|&kind| is_textured(kind)).count() >= ENCLOSING_NEIGHBOURS / 2 {
            return;
        }
        let mut candidates = vec![tile];
        while let Some(tile) = candidates.pop() {
            if (self.tiles[tile].part).is_some_and(|part| !is_textured(kind_of_new(frame, part))) {
                self.note_other(tile);
                candidates.extend(self.grid.around(tile));
            }
        }
    }

    /// Adds the change in `tile` to a film, if the tile is in one, or beside one and like one.
    #[inline(always)]
    fn extend_to(&mut self, frame: &Frame, old: &Frame, tile: usize) {
        let whole = self.grid.tile(tile);
        let [mut inside, mut outside] = [0, 0];
        for neighbour in self.grid.around(tile) {
            match self.tiles[neighbour].part {
                Some(_) => inside += 1,
                None => outside += 1,
            }
        }
        let history = &mut self.tiles[tile];
        if inside == 0 {
            return;
        }
        let differing = |area| differing_part(frame.pixels(), old.pixels(), area);
        match history.part {
            // A tile on a window's edge has at least two neighbours outside it.
            Some(_) if outside < 2 => history.extend(whole, whole),
            Some(part) => {
                for changed in whole.without(part).filter_map(differing) {
                    history.extend(changed, whole);
                }
            }
            None => {
                let changed = differing(whole).unwrap_or(whole);
                if inside >= ENCLOSING_NEIGHBOURS || is_textured(kind_of_new(frame, changed)) {
                    history.extend(changed, whole);
                }
            }
        }
    }

    /// The films' tiles that have changed in this frame, and are not to be classified.
    pub fn changed(&self) -> &[usize] {
        &self.changed
    }

    /// The part of `tile` that belongs to a film with a new picture in this frame.
    pub fn part(&self, tile: usize) -> Option<Rect> {
        self.tiles[tile].part.filter(|_| !self.changed.is_empty())
    }

    /// Notes that `area` of `tile` has been classified as new, and no text.
    pub fn note_picture(&mut self, tile: usize, area: Rect, now: Instant) {
        let history = &mut self.tiles[tile];
        if (history.pictured_at.replace(now)).is_none_or(|at| now - at > MAX_GAP) {
            history.pictures = 0;
        }
        history.pictures = history.pictures.saturating_add(1);
        if history.pictures >= MIN_PICTURES || history.part.is_some() {
            self.add(tile, area, now);
        }
    }

    /// Makes `area` of `tile` a part of a film for a while, whatever it shows.
    pub fn force(&mut self, tile: usize, area: Rect, now: Instant) {
        self.forced_at = Some(now);
        self.add(tile, area, now);
    }

    fn add(&mut self, tile: usize, area: Rect, now: Instant) {
        let history = &mut self.tiles[tile];
        history.extend(area, self.grid.tile(tile));
        history.pictured_at = Some(now);
        self.pictured_at.get_or_insert(now);
    }

    /// Notes that `tile` has changed in a way that films do not.
    pub fn note_other(&mut self, tile: usize) {
        self.tiles[tile] = TileHistory::default();
    }

    /// Ends all films.
    pub fn stop(&mut self) {
        self.tiles.fill(TileHistory::default());
    }
}

/// Whether pixels of this kind are new, and neither flat nor text.
pub fn is_textured(kind: ChangeKind) -> bool {
    matches!(kind, ChangeKind::New(Texture::Photograph | Texture::Faint))
}
