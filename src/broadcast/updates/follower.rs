//! Decides what one viewer is sent next: the updates that it lacks, or if those are too many, the
//! cells that they changed. Last of all come the cells that make its JPEGs exact.

use std::time::Instant;

use bytes::Bytes;

use super::cells::{Cell, CellKind};
use super::holdings::{Fidelity, Holdings};
use super::log::{Entry, Series, UpdateLog};
use super::on_demand::Job;
use super::settings::StillPhotos;
use super::update::StreamTicket;
use crate::codec::jpeg::SETTLE_TIME;

/// About what a tile of text or of a JPEG takes in a cell.
const CELL_BYTES_PER_TILE: usize = 50;
/// So little is never worth skipping, since cells are large and a skip loses the stream.
const MIN_SKIPPED_BYTES: usize = 48 << 10;

/// How much a viewer may be sent now.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// Nothing more is added to a batch that has this many.
    pub bytes: usize,
    /// Whether its link is idle, so that improving a JPEG delays nothing.
    pub is_idle: bool,
}

/// What a viewer gets in one go.
#[derive(Default)]
pub struct Taken {
    pub messages: Vec<Bytes>,
    pub bytes: usize,
    pub updates: usize,
    /// When the newest of those was captured.
    pub captured: Option<Instant>,
    /// When a JPEG of the viewer's will have held still, if nothing else happens.
    pub improves_at: Option<Instant>,
    cells: usize,
}

impl Taken {
    fn add(&mut self, message: &Bytes) {
        self.bytes += message.len();
        self.messages.push(message.clone());
    }
}

/// All that the server knows of one viewer's picture.
pub struct Follower {
    /// The number of the first update that it has neither had nor skipped.
    next: u64,
    /// The series that `holdings` are of, by its first number.
    series: u64,
    holdings: Holdings,
    /// Held while it has had every update of a stream before `next`.
    stream: Option<StreamTicket>,
    /// Where the search for missing tiles goes on, so that a busy area does not starve the others.
    next_tile: usize,
}

impl Follower {
    /// For a viewer that comes now. It will get no update that `log` has already.
    pub fn new(log: &UpdateLog) -> Self {
        Self {
            next: log.next_number(),
            series: 0,
            holdings: Holdings::default(),
            stream: None,
            next_tile: 0,
        }
    }

    /// Whether the viewer lacks nothing of `log` but the exact form of JPEGs.
    pub fn is_up_to_date(&self, log: &UpdateLog) -> bool {
        self.next == log.next_number() && !self.holdings.tiles.contains(&Fidelity::Missing)
    }

    /// Adds to `taken` what the viewer is to get next. If some of that has not been encoded, it
    /// returns the job, and can be called again once that is done.
    pub fn take(
        &mut self,
        log: &UpdateLog,
        allowance: Allowance,
        now: Instant,
        taken: &mut Taken,
    ) -> Result<(), Job> {
        let Some(series) = &log.series else {
            return Ok(());
        };
        if std::mem::replace(&mut self.series, series.first) != series.first {
            self.holdings = Holdings::empty(series.grid);
            self.next = self.next.max(series.first);
            self.stream = None;
            self.next_tile = 0;
        }
        let end = log.next_number();
        self.skip_if_cheaper(series, end);
        while self.next < end {
            if taken.bytes >= allowance.bytes {
                return Ok(());
            }
            self.take_update(series, end, taken)?;
        }
        // Each batch has room for one cell, or a film could keep them out for ever.
        while let Some(tile) = self.missing_tile() {
            if taken.cells > 0 && taken.bytes >= allowance.bytes {
                return Ok(());
            }
            self.take_cell(series, Cell::of(CellKind::Whole, series.grid, tile), taken)?;
            self.next_tile = tile;
        }
        if allowance.is_idle && self.holdings.tiles.contains(&Fidelity::Rough) {
            self.improve_jpegs(series, allowance, now, taken)?;
        }
        Ok(())
    }

    /// Skips the updates before `end` if the log has lost some, or if cells would take less.
    fn skip_if_cheaper(&mut self, series: &Series, end: u64) {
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
        let stale_tiles = || series.drawn.iter().filter(|it| it.0 >= self.next).count();
        if bytes > MIN_SKIPPED_BYTES && bytes > CELL_BYTES_PER_TILE * stale_tiles() {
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
        let tiles = self.holdings.tiles.iter_mut().zip(drawn);
        for (fidelity, number) in tiles.chain(self.holdings.slots.iter_mut().zip(&series.filled)) {
            if *number >= self.next {
                *fidelity = Fidelity::Missing;
            }
        }
        self.next = to;
        self.stream = None;
    }

    fn take_update(&mut self, series: &Series, end: u64, taken: &mut Taken) -> Result<(), Job> {
        let entry = &series.entries[series.entries.len() - (end - self.next) as usize];
        let update = &entry.update;
        if let Some(ticket) = &update.begins_stream {
            // Of a stream that has ended since, any ticket will do.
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
        taken.add(patch);
        entry.jpegs.iter().for_each(|jpeg| taken.add(jpeg));
        taken.updates += 1;
        taken.captured = Some(update.captured);
        self.holdings.apply(&update.effects);
        self.next += 1;
        Ok(())
    }

    fn missing_tile(&self) -> Option<usize> {
        let tiles = &self.holdings.tiles;
        let mut in_turn = (self.next_tile + 1..tiles.len()).chain(0..=self.next_tile);
        (tiles.contains(&Fidelity::Missing))
            .then(|| in_turn.find(|&tile| tiles[tile] == Fidelity::Missing))?
    }

    fn take_cell(&mut self, series: &Series, cell: Cell, taken: &mut Taken) -> Result<(), Job> {
        let encoded = (series.on_demand).cell(cell, series.version_of(cell));
        let encoded = encoded.ok_or(Job::Cell(cell))?;
        encoded.messages.iter().for_each(|it| taken.add(it));
        taken.cells += 1;
        self.holdings.apply(&encoded.effects);
        Ok(())
    }

    /// Takes the cells in which all of the viewer's JPEGs have held still.
    fn improve_jpegs(
        &mut self,
        series: &Series,
        allowance: Allowance,
        now: Instant,
        taken: &mut Taken,
    ) -> Result<(), Job> {
        let kind = match series.settings.still_photos {
            StillPhotos::Exact => CellKind::Exact,
            StillPhotos::Jpeg => CellKind::Whole,
        };
        for cell in Cell::all(kind, series.grid) {
            let is_rough = |&tile: &usize| self.holdings.tiles[tile] == Fidelity::Rough;
            let rough = cell.tiles(series.grid).filter(is_rough);
            let Some(due) = rough.map(|tile| series.drawn[tile].1 + SETTLE_TIME).max() else {
                continue;
            };
            if due <= now && taken.bytes < allowance.bytes {
                self.take_cell(series, cell, taken)?;
            } else {
                taken.improves_at = Some(taken.improves_at.map_or(due, |other| other.min(due)));
            }
        }
        Ok(())
    }
}
