//! Goes through the changed tiles of each frame, and decides what each is.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cache::{self, TileCache, TileKey};
use super::change::{Change, ChangeKind, KeptTile};
use super::compare::{are_equal, differing_part, only_colour};
use super::films::{FilmFinder, MAX_STILL, is_sliver};
use super::flat::FlatTiles;
use super::motion::MotionSearch;
use super::scroll::{Scroll, Share};
use super::texture::Texture;
use crate::base::simd::{prefetch, vectorised};
use crate::frame::canvas::Frame;
use crate::frame::geometry::{Point, Rect, Size};
use crate::frame::tiles::Grid;

/// A tile that was on the screen for less than this is from an animation, and is not kept.
const MIN_STAY: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Default)]
struct TileState {
    changed_at: Option<Instant>,
    /// The part that was called a film, and so may be wrong at the output.
    inexact: Option<Rect>,
    /// The offset by which it moved in the frame at hand.
    moved: Option<Point>,
    /// Whether another tile of that frame moved from it.
    is_source: bool,
}

/// Classifies the frames that one output gets, each against the one before.
pub struct Classifier {
    grid: Grid,
    last: Option<Arc<Frame>>,
    tiles: Vec<TileState>,
    flats: FlatTiles,
    cache: TileCache,
    motion: MotionSearch,
    scroll: Scroll,
    films: Option<FilmFinder>,
    /// Whether a tile that has a slot is kept again each time that it leaves the screen.
    keeps_again: bool,
    changes: Vec<Change>,
    kept: Vec<KeptTile>,
}

/// The kind of every new tile until `describe_new` has looked at its texture.
const UNEXPLAINED: ChangeKind = ChangeKind::New(Texture::Text);

fn key_of(frame: &Frame, tile: usize, area: Rect) -> TileKey {
    cache::key(frame.digest(tile), area.size())
}

impl Classifier {
    /// For frames of `size`. It never says [`ChangeKind::Film`].
    pub fn new(size: Size) -> Self {
        let grid = Grid::new(size);
        Self {
            grid,
            last: None,
            tiles: vec![TileState::default(); grid.len()],
            flats: FlatTiles::default(),
            cache: TileCache::new(grid.len()),
            motion: MotionSearch::default(),
            scroll: Scroll::new(grid),
            films: None,
            keeps_again: false,
            changes: Vec::new(),
            kept: Vec::new(),
        }
    }

    /// The same, for an output that may show films roughly.
    pub fn with_films(size: Size) -> Self {
        Self {
            films: Some(FilmFinder::new(Grid::new(size))),
            ..Self::new(size)
        }
    }

    /// The same as [`Classifier::new`], for receivers that may have missed a frame. A tile is kept
    /// each time that it leaves the screen, so such a receiver lacks it only once.
    pub fn keeping_again(size: Size) -> Self {
        Self {
            keeps_again: true,
            ..Self::new(size)
        }
    }

    /// Empties the cache, for an output that could not keep the last frame's tiles.
    pub fn forget_cache(&mut self) {
        self.cache.clear();
    }

    /// Starts afresh, for an output that has lost its picture and its cache. Films stay known.
    pub fn forget(&mut self) {
        self.last = None;
        self.forget_cache();
        self.tiles.fill(TileState::default());
    }

    /// Has the next call treat every film as stopped, unless it changes again.
    pub fn stop_films(&mut self) {
        if let Some(finder) = &mut self.films {
            finder.stop();
        }
    }

    /// The changes that the last call found, in the order of their tiles. Only a tile on the edge
    /// of a film has more than one.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// The tiles to keep before making those changes, in order. None replaces other pixels in a slot
    /// that the changes read.
    pub fn kept(&self) -> &[KeptTile] {
        &self.kept
    }

    /// The bounds of the films that are playing.
    pub fn films(&self) -> &[Rect] {
        self.films.as_ref().map_or(&[], FilmFinder::films)
    }

    /// The part of `tile` that was called a film, and has not come again exactly since.
    pub fn inexact_part(&self, tile: usize) -> Option<Rect> {
        self.tiles[tile].inexact
    }

    /// Whether all the tiles that `area` touches are exact at the output.
    pub fn is_exact(&self, area: Rect) -> bool {
        let mut tiles = self.grid.covering(area).flatten();
        self.films.is_none() || tiles.all(|tile| self.tiles[tile].inexact.is_none())
    }

    /// Works out how `frame`, captured at `now`, differs from the last one. The same frame may be
    /// given again later, to get the parts of films that have held still since.
    pub fn classify(&mut self, frame: &Arc<Frame>, now: Instant) {
        self.classify_except(frame, now, |_| false);
    }

    /// The same, but it passes over the tiles that the caller deals with itself.
    pub fn classify_except(
        &mut self,
        frame: &Arc<Frame>,
        now: Instant,
        is_skipped: impl Fn(usize) -> bool,
    ) {
        assert_eq!(frame.size(), self.grid.size);
        let old = self.last.replace(frame.clone());
        let old = old.as_deref();
        self.changes.clear();
        self.kept.clear();
        self.cache.begin_frame();
        vectorised(
            #[inline(always)]
            || {
                self.find_flat_and_seen(frame, old, now, &is_skipped);
                if let Some(old) = old {
                    self.find_moved(frame, old, &is_skipped);
                    self.keep_replaced(old, now);
                }
                self.describe_new(frame);
            },
        );
        if self.films.is_some() {
            self.follow_films(frame, old, now);
        }
        for tile in &mut self.tiles {
            tile.moved = None;
            tile.is_source = false;
        }
    }

    /// Lists every tile that differs from `old`, whole.
    #[inline(always)]
    fn find_flat_and_seen(
        &mut self,
        frame: &Frame,
        old: Option<&Frame>,
        now: Instant,
        is_skipped: impl Fn(usize) -> bool,
    ) {
        for tile in 0..self.grid.len() {
            if old.is_some_and(|old| old.digest(tile) == frame.digest(tile)) {
                continue;
            }
            if is_skipped(tile) {
                self.tiles[tile].changed_at = Some(now);
                continue;
            }
            let (area, kind) = (self.grid.tile(tile), UNEXPLAINED);
            // For `FlatTiles`, which may read it.
            prefetch(&frame.pixels().row(area.y as usize)[area.x as usize]);
            self.changes.push(Change { tile, area, kind });
        }
        for Change { tile, area, kind } in &mut self.changes {
            *kind = match self.flats.colour_of(frame, *tile, *area) {
                Some(colour) => ChangeKind::Flat(colour),
                None => (self.cache.find(key_of(frame, *tile, *area)))
                    .map_or(UNEXPLAINED, ChangeKind::Seen),
            };
        }
    }

    /// Finds the moves, and cuts what remains unexplained down to the part that changed.
    #[inline(always)]
    fn find_moved(&mut self, frame: &Frame, old: &Frame, is_skipped: impl Fn(usize) -> bool) {
        let unexplained = self.changes.iter().filter(|it| it.kind == UNEXPLAINED);
        let wanted = Vec::from_iter(unexplained.map(|it| (it.tile, it.area)));
        let (grid, changed) = (self.grid, frame.changes_since(Some(old.version())));
        let runs = || grid.runs(|tile| changed.includes(tile) && !is_skipped(tile));
        let mut is_scroll = |offsets: &[Point], share| {
            (self.scroll).find(
                (offsets.first().copied(), share),
                &wanted,
                [frame, old],
                runs(),
            )
        };
        if is_scroll(self.motion.common(), Share::NearlyAll) {
            self.motion.keep_best();
        } else {
            let strips = runs().map(|run| grid.rect(run));
            (self.motion).run(frame.pixels(), &wanted, old.pixels(), strips);
            is_scroll(self.motion.common(), Share::Many);
        }

        let mut changes = std::mem::take(&mut self.changes);
        let mut latest = None;
        for change in &mut changes {
            // Even a flat or a seen tile is cheaper to store as one more tile of a move.
            if let Some(offset) = latest
                && self.try_move(change, offset, frame, old)
            {
                continue;
            }
            if change.kind != UNEXPLAINED {
                continue;
            }
            let changed = differing_part(frame.pixels(), old.pixels(), change.area);
            let stale = changed.into_iter().chain(self.tiles[change.tile].inexact);
            change.area = stale.reduce(Rect::union).unwrap_or(change.area);
            if !self.motion.common().is_empty() {
                latest = self.try_guesses(change, frame, old).or(latest);
            }
        }
        // A pane's first tiles may learn their offset only from its later ones.
        if latest.is_some() {
            for change in changes.iter_mut().rev().filter(|it| it.kind == UNEXPLAINED) {
                self.try_guesses(change, frame, old);
            }
        }
        self.changes = changes;
    }

    /// Tries the offsets of the tile's neighbours, and those of the search.
    #[inline(always)]
    fn try_guesses(&mut self, change: &mut Change, frame: &Frame, old: &Frame) -> Option<Point> {
        let neighbours = (self.grid.around(change.tile)).filter_map(|tile| self.tiles[tile].moved);
        let searched = (self.motion.common().iter().copied()).chain(self.motion.own(change.tile));
        let mut guesses = [Point::default(); 16];
        let mut count = 0;
        for offset in neighbours.chain(searched) {
            if !guesses[..count].contains(&offset) {
                guesses[count] = offset;
                count += 1;
            }
        }
        for &offset in &guesses[..count] {
            if self.try_move(change, offset, frame, old) {
                let whole = self.grid.tile(change.tile);
                if change.area != whole && self.has_moved(whole, offset, frame, old) {
                    change.area = whole;
                }
                return Some(offset);
            }
        }
        None
    }

    #[inline(always)]
    fn has_moved(&self, area: Rect, offset: Point, frame: &Frame, old: &Frame) -> bool {
        let source = area.moved(offset);
        self.grid.size.rect().contains(source)
            && are_equal(frame.pixels().crop(area), old.pixels().crop(source))
            && self.is_exact(source)
    }

    /// Makes `change` a move, if its pixels were at `offset`.
    #[inline(always)]
    fn try_move(&mut self, change: &mut Change, offset: Point, frame: &Frame, old: &Frame) -> bool {
        let has_moved = match self.scroll.has_moved(change.tile, offset) {
            Some(true) => self.is_exact(change.area.moved(offset)),
            Some(false) if change.area == self.grid.tile(change.tile) => false,
            _ => self.has_moved(change.area, offset, frame, old),
        };
        if has_moved {
            change.kind = ChangeKind::Moved(offset);
            self.tiles[change.tile].moved = Some(offset);
            let source = self.grid.tile_at_centre_of(change.area.moved(offset));
            self.tiles[source].is_source = true;
        }
        has_moved
    }

    /// Gives slots to the tiles of `old` that leave the screen, and may come back.
    #[inline(always)]
    fn keep_replaced(&mut self, old: &Frame, now: Instant) {
        for &Change { tile, .. } in &self.changes {
            let state = &mut self.tiles[tile];
            let has_stayed = (state.changed_at.replace(now)).is_none_or(|at| now - at >= MIN_STAY);
            let area = self.grid.tile(tile);
            let key = key_of(old, tile, area);
            if self.keeps_again
                && let Some(slot) = self.cache.find(key)
            {
                self.kept.push(KeptTile { tile, slot });
            } else if has_stayed
                && !state.is_source
                && state.inexact.is_none()
                && self.flats.colour_of(old, tile, area).is_none()
                && self.cache.find(key).is_none()
            {
                let slot = self.cache.insert(key);
                self.kept.push(KeptTile { tile, slot });
            }
        }
    }

    #[inline(always)]
    fn describe_new(&mut self, frame: &Frame) {
        for change in self.changes.iter_mut().filter(|it| it.kind == UNEXPLAINED) {
            change.kind = kind_of_new(frame, change.area);
        }
    }

    /// Calls new pixels a film where one plays, and adds those of films that have held still.
    fn follow_films(&mut self, frame: &Frame, old: Option<&Frame>, now: Instant) {
        let Some(finder) = &mut self.films else {
            return;
        };
        let may_be_film = |change: &Change| match change.kind {
            ChangeKind::New(Texture::Text) => is_sliver(change.area, self.grid.tile(change.tile)),
            kind => matches!(kind, ChangeKind::New(_)),
        };
        if let Some(old) = old {
            finder.begin_frame(frame.version().frames_since(old.version()), now);
            let pictures = [frame.pixels(), old.pixels()];
            for change in &self.changes {
                // A tile whose old pixels have moved elsewhere is being scrolled, not played.
                match may_be_film(change) && !self.tiles[change.tile].is_source {
                    true => finder.note_new(pictures, change.tile, change.area, now),
                    false => finder.note_other(change.tile),
                }
            }
        }
        finder.end_frame(now);
        let films = finder.films();
        let part_in_film = |area: Rect| films.iter().find_map(|film| film.intersection(area));

        let mut changes = std::mem::take(&mut self.changes).into_iter().peekable();
        for (tile, state) in self.tiles.iter_mut().enumerate() {
            let mut add = |area, kind| self.changes.push(Change { tile, area, kind });
            let Some(change) = changes.next_if(|change| change.tile == tile) else {
                let has_stopped = state.changed_at.is_none_or(|at| now - at >= MAX_STILL);
                let is_due = |area: &mut Rect| has_stopped || part_in_film(*area).is_none();
                if let Some(area) = state.inexact.take_if(is_due) {
                    add(area, kind_of_new(frame, area));
                }
                continue;
            };
            state.inexact = part_in_film(change.area).filter(|_| may_be_film(&change));
            let Some(part) = state.inexact else {
                add(change.area, change.kind);
                continue;
            };
            state.changed_at = Some(now);
            add(part, ChangeKind::Film);
            for beside in change.area.without(part) {
                add(beside, kind_of_new(frame, beside));
            }
        }
    }
}

/// What `area` is if it has not moved and was not seen.
#[inline(always)]
pub fn kind_of_new(frame: &Frame, area: Rect) -> ChangeKind {
    let pixels = frame.pixels().crop(area);
    match only_colour(pixels) {
        Some(colour) => ChangeKind::Flat(colour),
        None => ChangeKind::New(Texture::of(pixels)),
    }
}
