//! Chooses how each change is sent. Large areas that look like a photograph become JPEGs, and all
//! else goes without loss.

use std::time::Instant;

use super::films::{ENCLOSING_NEIGHBOURS, Films, is_textured};
use crate::broadcast::jpeg_areas::merge_nearby;
use crate::codec::tiles::{Operation, Record};
use crate::frame::changes::{Change, ChangeKind, Texture};
use crate::frame::{Frame, Grid, Rect, TileSet};

/// The operation of every area that a JPEG fills. The broadcast does not number its JPEGs.
pub const JPEG: Operation = Operation::Film(0);

/// A smaller photograph is an icon or the pointer, and costs less as it is than as a JPEG and then
/// an exact cell.
const MIN_PHOTOGRAPH_PIXELS: usize = 8192;
/// The most pixels of such small photographs in one update.
const MAX_LOSSLESS_PIXELS: usize = 4 * MIN_PHOTOGRAPH_PIXELS;
/// Tiles that fill this much of their bounds become one JPEG.
const MIN_PERCENT_OF_BOUNDS: usize = 90;
/// A scroll of so many tiles may have carried a film away.
const MIN_PAGE_TILES: usize = 48;

/// The records of a frame whose classified tiles have these `changes`, and of its `films`.
pub fn records(frame: &Frame, changes: &[Change], films: &mut Films, now: Instant) -> Vec<Record> {
    let is_jpeg = choose_jpegs(frame, changes, films);
    // What a scroll uncovers is new in each frame too, but is no film.
    let is_move = |change: &&Change| matches!(change.kind, ChangeKind::Moved(_));
    let moves = changes.iter().filter(is_move).count();
    let is_scroll = 4 * moves > changes.len();
    let mut records = Vec::from_iter(
        films
            .changed()
            .iter()
            .filter_map(|&tile| film_record(films, tile)),
    );
    for &Change { tile, area, kind } in changes {
        let operation = match kind {
            _ if is_jpeg[tile] => JPEG,
            ChangeKind::Moved(offset) => Operation::Move(offset),
            ChangeKind::Seen(slot) => Operation::Recall(slot),
            kind => lossless_operation(kind),
        };
        match (is_jpeg[tile] || is_textured(kind)) && !is_scroll {
            true => films.note_picture(tile, area, now),
            false => films.note_other(tile),
        }
        records.push(Record {
            tile,
            area,
            operation,
        });
    }
    if is_scroll && moves >= MIN_PAGE_TILES {
        films.stop();
    }
    records.sort_by_key(|record| record.tile);
    records
}

/// Adds the films' unchanged tiles that lie in the areas of `jpegs` anyway, so that these JPEGs
/// cover more of the earlier ones.
pub fn add_covered_films(grid: Grid, films: &Films, jpegs: &[Rect], records: &mut Vec<Record>) {
    if films.changed().is_empty() {
        return;
    }
    let mut is_covered = vec![false; grid.len()];
    for run in jpegs.iter().flat_map(|&area| grid.covering(area)) {
        is_covered[run].fill(true);
    }
    for record in records.iter() {
        is_covered[record.tile] = false;
    }
    let covered = (0..grid.len()).filter(|&tile| is_covered[tile]);
    records.extend(covered.filter_map(|tile| film_record(films, tile)));
    records.sort_by_key(|record| record.tile);
}

fn film_record(films: &Films, tile: usize) -> Option<Record> {
    Some(Record {
        tile,
        area: films.part(tile)?,
        operation: JPEG,
    })
}

/// For each tile, whether its change is a part of a large photograph.
fn choose_jpegs(frame: &Frame, changes: &[Change], films: &Films) -> Vec<bool> {
    let grid = Grid::new(frame.size());
    if changes.is_empty() {
        return Vec::new();
    }
    let mut photo_pixels = vec![0; grid.len()];
    for change in changes {
        if change.kind == ChangeKind::New(Texture::Photograph) && !is_shading(frame, change.area) {
            photo_pixels[change.tile] = change.area.size().area();
        }
    }
    let mut is_photo = Vec::from_iter((0..grid.len()).map(|tile| films.part(tile).is_some()));
    let mut lossless_pixels = 0;
    for change in changes {
        let (group, pixels) = take_group(grid, change.tile, &mut photo_pixels);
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
            ChangeKind::New(Texture::Text) => ENCLOSING_NEIGHBOURS,
            _ => continue,
        };
        let around = grid.around(change.tile);
        is_jpeg[change.tile] = around.filter(|&tile| is_photo[tile]).count() >= needed;
    }
    is_jpeg
}

/// Whether `area` changes only from row to row, as a menu's shadow or a toolbar does. The classifier
/// looks only downwards, and takes that for a photograph.
fn is_shading(frame: &Frame, area: Rect) -> bool {
    let pixels = frame.pixels().crop(area);
    let steps_in = |y: u32| {
        pixels
            .row(y as usize)
            .windows(2)
            .filter(|it| it[0] != it[1])
            .count()
    };
    let steps: usize = [0, area.height / 2, area.height - 1]
        .map(steps_in)
        .iter()
        .sum();
    8 * steps < 3 * area.width as usize
}

/// The tiles with `pixels` that touch `first` and each other, and their sum, which it sets to zero.
fn take_group(grid: Grid, first: usize, pixels: &mut [usize]) -> (Vec<usize>, usize) {
    let mut sum = std::mem::take(&mut pixels[first]);
    let mut group = Vec::from_iter((sum > 0).then_some(first));
    let mut next = 0;
    while let Some(&tile) = group.get(next) {
        for neighbour in grid.around(tile) {
            if pixels[neighbour] > 0 {
                sum += std::mem::take(&mut pixels[neighbour]);
                group.push(neighbour);
            }
        }
        next += 1;
    }
    (group, sum)
}

/// How flat or new pixels are sent without loss.
pub fn lossless_operation(kind: ChangeKind) -> Operation {
    match kind {
        ChangeKind::Flat(colour) => Operation::Fill(colour),
        ChangeKind::New(Texture::Photograph) => Operation::LonePhoto,
        _ => Operation::Ink,
    }
}

/// A few rectangles of tiles that cover what `records` leave to JPEGs.
pub fn jpeg_areas(grid: Grid, records: &[Record]) -> Vec<Rect> {
    let mut tiles = TileSet::new(grid.size);
    for record in records.iter().filter(|record| record.operation == JPEG) {
        tiles.insert(record.tile);
    }
    let areas = tiles.rects();
    let bounds = areas.iter().copied().reduce(Rect::union);
    let pixels: usize = areas.iter().map(|area| area.size().area()).sum();
    // A few tiles of a film stay the same in each frame. They take less than more headers would.
    match bounds.filter(|bounds| 100 * pixels >= MIN_PERCENT_OF_BOUNDS * bounds.size().area()) {
        Some(bounds) => vec![bounds],
        None => merge_nearby(areas),
    }
}
