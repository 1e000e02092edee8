//! Decides what one viewer is sent next: the updates that it lacks, or if those are too many, the
//! cells that they changed. Last of all come the cells that make its JPEGs exact.

use std::time::Instant;

use bytes::Bytes;

use super::cells::{Cell, CellKind};
use super::log::{Entry, Series, UpdateLog};
use super::on_demand::Job;
use super::settings::StillPhotos;
use super::update::StreamTicket;
use super::viewer_tiles::{Fidelity, ViewerTiles};
use crate::codec::jpeg::SETTLE_TIME;
use crate::frame::Grid;

/// About what a tile of text or of a JPEG takes in a cell.
const CELL_BYTES_PER_TILE: usize = 50;
/// A viewer that is behind by less than both of these never skips, since a skip also costs it
/// the stream and a part of its cache.
const MAX_BATCHES_BEHIND: usize = 4;
const MAX_BYTES_BEHIND: usize = 512 << 10;

/// How much a viewer may be sent now.
#[derive(Clone, Copy)]
pub struct BatchLimit {
    /// Nothing more is added to a batch that has this many.
    pub bytes: usize,
    /// Whether its link is idle, so that improving a JPEG delays nothing.
    pub is_idle: bool,
}

/// What a viewer gets in one go.
#[derive(Default)]
pub struct Batch {
    pub messages: Vec<Bytes>,
    pub bytes: usize,
    pub updates: usize,
    /// When the newest of those was captured.
    pub captured: Option<Instant>,
    /// When a JPEG of the viewer's will have held still, if nothing else happens.
    pub improves_at: Option<Instant>,
    cells: usize,
}

impl Batch {
    fn add(&mut self, message: &Bytes) {
        self.bytes += message.len();
        self.messages.push(message.clone());
    }
}

/// All that the server knows of one viewer's picture.
pub struct ViewerProgress {
    /// The number of the first update that it has neither had nor skipped.
    next: u64,
    /// The series that `held` are of, by its first number.
    series: u64,
    held: ViewerTiles,
    /// Held while it has had every update of a stream before `next`.
    stream: Option<StreamTicket>,
    /// The cell at which the search for missing tiles goes on, so that a busy area does not starve
    /// the others.
    next_cell: usize,
    /// None of its JPEGs will have held still before this.
    improves_at: Option<Instant>,
}

impl ViewerProgress {
    /// For a viewer that comes now. It will get no update that `log` has already.
    pub fn new(log: &UpdateLog) -> Self {
        Self {
            next: log.next_number(),
            series: 0,
            held: ViewerTiles::default(),
            stream: None,
            next_cell: 0,
            improves_at: None,
        }
    }

    /// Whether the viewer lacks nothing of `log` but the exact form of JPEGs.
    pub fn is_up_to_date(&self, log: &UpdateLog) -> bool {
        self.next == log.next_number() && !self.held.tiles.contains(&Fidelity::Missing)
    }

    /// Adds to `batch` what the viewer is to get next. If some of that has not been encoded, it
    /// returns the job, and can be called again once that is done.
    pub fn take(
        &mut self,
        log: &UpdateLog,
        limit: BatchLimit,
        now: Instant,
        batch: &mut Batch,
    ) -> Result<(), Job> {
        let Some(series) = &log.series else {
            return Ok(());
        };
        if std::mem::replace(&mut self.series, series.first) != series.first {
            self.held = ViewerTiles::empty(series.grid);
            self.next = self.next.max(series.first);
            self.stream = None;
        }
        let end = log.next_number();
        self.skip_if_cheaper(series, end, limit);
        while self.next < end {
            if batch.bytes >= limit.bytes {
                return Ok(());
            }
            self.take_update(series, end, batch)?;
        }
        // Each batch has room for one cell, or a film could keep them out for ever.
        while let Some((number, cell)) = self.missing_cell(series.grid) {
            if batch.cells > 0 && batch.bytes >= limit.bytes {
                return Ok(());
            }
            self.take_cell(series, cell, batch)?;
            self.next_cell = number + 1;
            // The cell's JPEGs may be of tiles that are still already.
            self.improves_at = None;
        }
        if limit.is_idle && self.held.tiles.contains(&Fidelity::Rough) {
            if self.improves_at.is_none_or(|due| due <= now) {
                self.improves_at = self.improve_jpegs(series, limit, now, batch)?;
            }
            batch.improves_at = self.improves_at;
        }
        Ok(())
    }

    /// Skips the updates before `end` if the log has lost some, or if cells would take less.
    fn skip_if_cheaper(&mut self, series: &Series, end: u64, limit: BatchLimit) {
        let behind = (end - self.next) as usize;
        if behind <= 1 {
            return;
        }
        let newest = series.entries.back().expect("there has been an update");
        // A film's newest JPEG is encoded already, which its cells are not.
        let is_film =
            2 * newest.update.film_parts.len() > newest.update.effects.drawn_tiles().len();
        let skip_to = end - u64::from(is_film);
        let Some(first) = series.entries.len().checked_sub(behind) else {
            return self.skip(series, skip_to);
        };
        let skipped = series
            .entries
            .range(first..)
            .take((skip_to - self.next) as usize);
        let bytes: usize = skipped.map(|entry| self.bytes_of(entry)).sum();
        let tiles_in_stale_cells = || {
            let cells = Cell::all(CellKind::Whole, series.grid);
            let stale = cells.filter(|&cell| series.version_of(cell) >= self.next);
            stale.flat_map(|cell| cell.tiles(series.grid)).count()
        };
        if bytes
            > limit
                .bytes
                .saturating_mul(MAX_BATCHES_BEHIND)
                .min(MAX_BYTES_BEHIND)
            && bytes > CELL_BYTES_PER_TILE * tiles_in_stale_cells()
        {
            self.skip(series, skip_to);
        }
    }

    /// About what `entry` takes for this viewer.
    fn bytes_of(&self, entry: &Entry) -> usize {
        let factor = if self.stream.is_some() { 1 } else { 2 };
        factor * entry.update.in_stream.len() + entry.jpeg_bytes()
    }

    /// Goes on to the update `to`, and gives up all that has been drawn or kept since `next`.
    fn skip(&mut self, series: &Series, to: u64) {
        let drawn = series.drawn.iter().map(|(number, _)| number);
        let tiles = self.held.tiles.iter_mut().zip(drawn);
        for (fidelity, number) in tiles.chain(self.held.slots.iter_mut().zip(&series.filled)) {
            if *number >= self.next {
                *fidelity = Fidelity::Missing;
            }
        }
        self.next = to;
        self.stream = None;
    }

    fn take_update(&mut self, series: &Series, end: u64, batch: &mut Batch) -> Result<(), Job> {
        let entry = &series.entries[series.entries.len() - (end - self.next) as usize];
        let update = &entry.update;
        if let Some(ticket) = &update.begins_stream {
            // If the encoder has ended that stream since, it no longer counts the tickets, and a
            // new one serves to mark this viewer as in the stream.
            self.stream = Some(ticket.upgrade().unwrap_or_default());
        }
        let patch = match (&self.stream, update.alone.get()) {
            (Some(_), _) => &update.in_stream,
            (None, Some(Some(alone))) => alone,
            (None, None) => return Err(Job::Alone(update.clone())),
            (None, Some(None)) => {
                self.skip(series, end);
                return Ok(());
            }
        };
        batch.add(patch);
        entry.jpegs.iter().for_each(|jpeg| batch.add(jpeg));
        batch.updates += 1;
        batch.captured = Some(update.captured);
        self.held.apply(&update.effects);
        self.next += 1;
        Ok(())
    }

    /// The next cell in turn that has a missing tile, and its number.
    fn missing_cell(&self, grid: Grid) -> Option<(usize, Cell)> {
        let tiles = &self.held.tiles;
        if !tiles.contains(&Fidelity::Missing) {
            return None;
        }
        let cells = || Cell::all(CellKind::Whole, grid).enumerate();
        let mut in_turn = cells().skip(self.next_cell).chain(cells());
        in_turn.find(|(_, cell)| {
            cell.tiles(grid)
                .any(|tile| tiles[tile] == Fidelity::Missing)
        })
    }

    fn take_cell(&mut self, series: &Series, cell: Cell, batch: &mut Batch) -> Result<(), Job> {
        let encoded = (series.on_demand).cell(cell, series.version_of(cell));
        let encoded = encoded.ok_or(Job::Cell(cell))?;
        encoded.messages.iter().for_each(|it| batch.add(it));
        batch.cells += 1;
        self.held.apply(&encoded.effects);
        Ok(())
    }

    /// Takes the cells in which all of the viewer's JPEGs have held still, and returns when the next
    /// will have.
    fn improve_jpegs(
        &mut self,
        series: &Series,
        limit: BatchLimit,
        now: Instant,
        batch: &mut Batch,
    ) -> Result<Option<Instant>, Job> {
        let mut next_due = None;
        let kind = match series.settings.still_photos {
            StillPhotos::Exact => CellKind::Exact,
            StillPhotos::Jpeg => CellKind::Whole,
        };
        for cell in Cell::all(kind, series.grid) {
            let is_rough = |&tile: &usize| self.held.tiles[tile] == Fidelity::Rough;
            let rough = cell.tiles(series.grid).filter(is_rough);
            let Some(due) = rough.map(|tile| series.drawn[tile].1 + SETTLE_TIME).max() else {
                continue;
            };
            if due <= now && batch.bytes < limit.bytes {
                self.take_cell(series, cell, batch)?;
            } else {
                next_due = Some(next_due.map_or(due, |other: Instant| other.min(due)));
            }
        }
        Ok(next_due)
    }
}
