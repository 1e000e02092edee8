//! Fixed parts of the present picture, for viewers that lack them or have them as JPEGs.
//! A cell needs nothing that was sent before it.

use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;

use super::choice::{JPEG, jpeg_areas, lossless_operation};
use super::films::is_textured;
use super::settings::{StillPhotos, UpdateSettings};
use super::viewer_tiles::{Effects, Fidelity};
use crate::broadcast::jpeg_areas::{limited_patch, sharp_patch};
use crate::broadcast::messages::Header;
use crate::codec::tiles::{Above, PatchWriter, PlanForm, Record};
use crate::frame::changes::kind_of_new;
use crate::frame::{Frame, Grid, Rect, TILE_HEIGHT, TILE_WIDTH};

/// What a cell brings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CellKind {
    /// All of its tiles, with photographs as JPEGs. It is large, since letters repeat.
    Whole,
    /// The tiles that came from JPEGs, without loss. It is small, so that a slow link is soon free
    /// for the next change.
    Exact,
}

impl CellKind {
    /// The tiles across and down.
    fn side(self) -> usize {
        match self {
            Self::Whole => 16,
            Self::Exact => 4,
        }
    }
}

/// A square of tiles, cut off by the picture's edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    pub kind: CellKind,
    column: usize,
    row: usize,
}

impl Cell {
    /// The cell of this `kind` that has `tile`.
    fn of(kind: CellKind, grid: Grid, tile: usize) -> Self {
        Self {
            kind,
            column: tile % grid.columns() / kind.side(),
            row: tile / grid.columns() / kind.side(),
        }
    }

    /// All cells of this `kind`, row by row.
    pub fn all(kind: CellKind, grid: Grid) -> impl Iterator<Item = Self> {
        let last = Self::of(kind, grid, grid.len() - 1);
        (0..=last.row)
            .flat_map(move |row| (0..=last.column).map(move |column| Self { kind, column, row }))
    }

    /// Its tiles, in order.
    pub fn tiles(self, grid: Grid) -> impl Iterator<Item = usize> {
        let [width, height] = [TILE_WIDTH, TILE_HEIGHT].map(|it| it * self.kind.side() as u32);
        let x = self.column as u32 * width;
        let y = self.row as u32 * height;
        (grid.covering(Rect::new(x as i32, y as i32, width, height))).flatten()
    }
}

/// A cell, encoded for all viewers.
pub struct EncodedCell {
    /// The number of the last update that had drawn on it.
    pub version: u64,
    pub messages: Vec<Bytes>,
    pub effects: Effects,
}

/// All that one cell is encoded from.
pub struct CellEncoder<'a> {
    pub writer: &'a mut PatchWriter,
    pub settings: UpdateSettings,
    pub frame: &'a Arc<Frame>,
    /// For each tile, whether any viewer may have it from a JPEG. No other tile is sent as one,
    /// since the updates' ink may build on it.
    pub is_from_jpeg: &'a [bool],
    pub now: Instant,
}

impl CellEncoder<'_> {
    /// Encodes `cell`, which is at this `version`.
    pub fn encode(mut self, cell: Cell, version: u64) -> EncodedCell {
        let grid = Grid::new(self.frame.size());
        let is_whole = cell.kind == CellKind::Whole;
        let tiles = (cell.tiles(grid)).filter(|&tile| is_whole || self.is_from_jpeg[tile]);
        let records = Vec::from_iter(tiles.map(|tile| {
            let area = grid.tile(tile);
            let kind = kind_of_new(self.frame, area);
            let operation = match is_whole && self.is_from_jpeg[tile] && is_textured(kind) {
                true => JPEG,
                false => lossless_operation(kind),
            };
            Record {
                tile,
                area,
                operation,
            }
        }));
        let mut above = vec![Above::Inexact; grid.len() + grid.columns()];
        for record in records.iter().filter(|record| record.operation != JPEG) {
            above[record.tile + grid.columns()] = Above::Exact;
        }
        let header = Header::of_cell(version, self.settings.epoch, self.now, grid.size);
        let mut messages = Vec::new();
        self.encode_in_parts(header, &records, &above, &mut messages);
        let jpegs = match self.settings.still_photos {
            StillPhotos::Exact => Fidelity::Rough,
            StillPhotos::Jpeg => Fidelity::Final,
        };
        EncodedCell {
            version,
            messages,
            effects: Effects::new(grid, &[], &records, jpegs, |tile| above[tile]),
        }
    }

    /// Adds the messages of `records`, halving them until each is within the limit.
    fn encode_in_parts(
        &mut self,
        header: Header,
        records: &[Record],
        above: &[Above],
        messages: &mut Vec<Bytes>,
    ) {
        if let Some(whole) = self.encode_within_limit(header, records, above) {
            return messages.extend(whole);
        }
        let halved;
        let records = match records {
            [only] => {
                halved = halves(only.area).map(|area| Record { area, ..*only });
                &halved
            }
            _ => records,
        };
        let (first, second) = records.split_at(records.len() / 2);
        self.encode_in_parts(header, first, above, messages);
        self.encode_in_parts(header, second, above, messages);
    }

    fn encode_within_limit(
        &mut self,
        header: Header,
        records: &[Record],
        above: &[Above],
    ) -> Option<Vec<Bytes>> {
        let settings = self.settings.jpeg;
        let areas = jpeg_areas(Grid::new(self.frame.size()), records);
        // Only a single tile that is over the limit gets less than the best quality.
        let jpeg = |area| match records {
            [_] => Some(limited_patch(settings, self.frame, area, self.now)),
            _ => sharp_patch(settings, self.frame, area, settings.limit()),
        };
        let jpegs: Vec<_> = areas.into_iter().map(jpeg).collect::<Option<_>>()?;
        let patch =
            (self.writer).write(self.frame, &[], &mut records.to_vec(), |it| above[it.tile]);
        let body = self.writer.pack_alone(&patch);
        (body.len() <= settings.limit()).then(|| {
            let mut messages =
                vec![header.patch_message(PlanForm::Alone, &body, !jpegs.is_empty())];
            messages.extend(header.jpeg_messages(&jpegs));
            messages
        })
    }
}

/// Cuts an area of several pixels in two, between rows if it can.
fn halves(area: Rect) -> [Rect; 2] {
    let first = match area.height {
        1 => Rect {
            width: area.width / 2,
            ..area
        },
        height => Rect {
            height: height / 2,
            ..area
        },
    };
    let second = area.without(first).next();
    [first, second.expect("one pixel is within any limit")]
}
