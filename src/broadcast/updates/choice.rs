//! Chooses how each change is sent: without loss, or as part of a JPEG.
//!
//! Large areas that look like a photograph become JPEGs. Where they keep coming, a film is playing.
//! Looking for copies in a film would cost as much as its JPEG, so its tiles are classified only
//! now and then, and in between are sent as they are.

use std::time::{Duration, Instant};

use crate::codec::tiles::{Operation, Record};
use crate::frame::changes::{Change, ChangeKind, Texture, differing_part};
use crate::frame::{Frame, Grid, Rect, TileSet};

/// The operation of every area that a JPEG fills. The broadcast does not number its JPEGs.
pub const JPEG: Operation = Operation::Film(0);

/// A smaller photograph is an icon or the pointer, and costs less as it is than as a JPEG and then
/// an exact cell.
const MIN_PHOTOGRAPH_PIXELS: usize = 8192;
/// The most pixels of such small photographs in one update.
const MAX_LOSSLESS_PIXELS: usize = 4 * MIN_PHOTOGRAPH_PIXELS;
/// So many new pictures in a row make a tile a part of a film.
const MIN_PICTURES: u8 = 3;
/// The longest time between two pictures of a film.
const MAX_GAP: Duration = Duration::from_millis(500);
/// A film has at least this many tiles.
const MIN_FILM_TILES: usize = 12;
/// How often the tiles of a film are classified.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Default)]
struct TileHistory {
    /// When it last got pixels that were new and no text, and how often in a row.
    pictured_at: Option<Instant>,
    pictures: u8,
    /// The part in which a film plays. It only grows, so that each of the film's JPEGs covers the
    /// one before, which a slow viewer can then do without.
    film_part: Option<Rect>,
}

/// Makes the records of a series of frames of one size.
pub struct Chooser {
    grid: Grid,
    tiles: Vec<TileHistory>,
    /// Whether most tiles of the films have changed in the frame at hand.
    has_film_picture: bool,
    /// Whether the films' tiles are not classified in that frame.
    skips_films: bool,
    checked_at: Option<Instant>,
}

impl Chooser {
    /// For frames with this grid.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            tiles: vec![TileHistory::default(); grid.len()],
            has_film_picture: false,
            skips_films: false,
            checked_at: None,
        }
    }

    /// Finds out whether the films have moved on from `old` to `frame`.
    pub fn begin_frame(&mut self, frame: &Frame, old: &Frame, now: Instant) {
        let changes = frame.changes_since(Some(old.version()));
        let mut film_tiles = 0;
        let mut changed = Vec::new();
        for (tile, history) in self.tiles.iter_mut().enumerate() {
            if history.pictured_at.is_some_and(|at| now - at > MAX_GAP) {
                *history = TileHistory::default();
            }
            if history.film_part.is_some() {
                film_tiles += 1;
                changed.extend(changes.includes(tile).then_some(tile));
            }
        }
        self.has_film_picture = film_tiles >= MIN_FILM_TILES && 2 * changed.len() > film_tiles;
        self.skips_films =
            self.has_film_picture && self.checked_at.is_some_and(|at| now - at < CHECK_INTERVAL);
        if !self.skips_films {
            if self.has_film_picture || film_tiles < MIN_FILM_TILES {
                self.checked_at = Some(now);
            }
            return;
        }
        for tile in changed {
            let whole = self.grid.tile(tile);
            let history = &mut self.tiles[tile];
            history.pictured_at = Some(now);
            if let Some(part) = history.film_part.as_mut().filter(|part| **part != whole)
                && let Some(changed) = differing_part(frame.pixels(), old.pixels(), whole)
            {
                *part = part.union(changed);
            }
        }
    }

    /// Whether the classifier is to pass over `tile` in this frame.
    pub fn skips(&self, tile: usize) -> bool {
        self.skips_films && self.tiles[tile].film_part.is_some()
    }

    /// Whether the frame at hand has a new picture of a film.
    pub fn has_film_picture(&self) -> bool {
        self.has_film_picture
    }

    /// The records of the frame at hand, whose other tiles have these `changes`.
    pub fn records(&mut self, changes: &[Change], now: Instant) -> Vec<Record> {
        let is_jpeg = self.choose_jpegs(changes);
        // What a scroll uncovers is new in each frame too, but is no film.
        let is_move = |change: &&Change| matches!(change.kind, ChangeKind::Moved(_));
        let is_scroll = 4 * changes.iter().filter(is_move).count() > changes.len();
        let mut records = Vec::with_capacity(changes.len());
        for &Change { tile, area, kind } in changes {
            let operation = match kind {
                _ if is_jpeg[tile] => JPEG,
                ChangeKind::Moved(offset) => Operation::Move(offset),
                ChangeKind::Seen(slot) => Operation::Recall(slot),
                kind => lossless_operation(kind),
            };
            let is_picture = is_jpeg[tile] || is_textured(kind);
            let history = &mut self.tiles[tile];
            if is_picture && !is_scroll {
                history.note_picture(area, now);
            } else {
                *history = TileHistory::default();
            }
            if !self.has_film_picture || history.film_part.is_none() {
                records.push(Record {
                    tile,
                    area,
                    operation,
                });
            }
        }
        if self.has_film_picture {
            let parts = self.tiles.iter().map(|history| history.film_part);
            records.extend(parts.enumerate().filter_map(|(tile, part)| {
                Some(Record {
                    tile,
                    area: part?,
                    operation: JPEG,
                })
            }));
            records.sort_by_key(|record| record.tile);
        }
        records
    }

    /// Treats the JPEGs among `records` as a film from now on, whatever they show.
    pub fn call_film(&mut self, records: &[Record], now: Instant) {
        for record in records.iter().filter(|record| record.operation == JPEG) {
            self.tiles[record.tile].pictures = MIN_PICTURES;
            self.tiles[record.tile].note_picture(record.area, now);
        }
        self.checked_at = Some(now);
    }

    /// For each tile, whether its change is a part of a large photograph.
    fn choose_jpegs(&self, changes: &[Change]) -> Vec<bool> {
        let mut photo_pixels = vec![0; self.grid.len()];
        for change in changes {
            if change.kind == ChangeKind::New(Texture::Photograph) {
                photo_pixels[change.tile] = change.area.size().area();
            }
        }
        let mut is_photo = Vec::from_iter((0..self.grid.len()).map(|tile| self.skips(tile)));
        let mut lossless_pixels = 0;
        for change in changes {
            let (group, pixels) = self.take_group(change.tile, &mut photo_pixels);
            if pixels < MIN_PHOTOGRAPH_PIXELS && lossless_pixels + pixels <= MAX_LOSSLESS_PIXELS {
                lossless_pixels += pixels;
            } else {
                group.into_iter().for_each(|tile| is_photo[tile] = true);
            }
        }
        // A photograph has plain and sharp parts too. They are told from text by what surrounds them.
        let mut is_jpeg = is_photo.clone();
        for change in changes {
            let needed = match change.kind {
                ChangeKind::New(Texture::Faint) => 2,
                ChangeKind::New(Texture::Text) => 6,
                _ => continue,
            };
            let around = self.grid.around(change.tile);
            is_jpeg[change.tile] = around.filter(|&tile| is_photo[tile]).count() >= needed;
        }
        is_jpeg
    }

    /// The tiles with `pixels` that touch `first` and each other, and their sum, which it sets to zero.
    fn take_group(&self, first: usize, pixels: &mut [usize]) -> (Vec<usize>, usize) {
        let mut sum = std::mem::take(&mut pixels[first]);
        let mut group = Vec::from_iter((sum > 0).then_some(first));
        let mut next = 0;
        while let Some(&tile) = group.get(next) {
            for neighbour in self.grid.around(tile) {
                if pixels[neighbour] > 0 {
                    sum += std::mem::take(&mut pixels[neighbour]);
                    group.push(neighbour);
                }
            }
            next += 1;
        }
        (group, sum)
    }
}

impl TileHistory {
    fn note_picture(&mut self, area: Rect, now: Instant) {
        self.pictured_at = Some(now);
        self.pictures = self.pictures.saturating_add(1);
        if self.pictures >= MIN_PICTURES {
            self.film_part = Some(self.film_part.map_or(area, |part| part.union(area)));
        }
    }
}

/// Whether pixels of this kind are new, and neither flat nor text.
pub fn is_textured(kind: ChangeKind) -> bool {
    matches!(kind, ChangeKind::New(Texture::Photograph | Texture::Faint))
}

/// How flat or new pixels are sent without loss.
pub fn lossless_operation(kind: ChangeKind) -> Operation {
    match kind {
        ChangeKind::Flat(colour) => Operation::Fill(colour),
        ChangeKind::New(Texture::Photograph) => Operation::LonePhoto,
        _ => Operation::Ink,
    }
}

/// The tiles that `records` leave to JPEGs, as few rectangles.
pub fn jpeg_areas(grid: Grid, records: &[Record]) -> Vec<Rect> {
    let mut tiles = TileSet::new(grid.size);
    for record in records.iter().filter(|record| record.operation == JPEG) {
        tiles.add(record.area);
    }
    tiles.rects()
}
