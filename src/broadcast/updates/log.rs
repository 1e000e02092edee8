//! The present picture, and the last updates that led to it.
//!
//! Drop policy: the oldest update goes when there are too many, or they hold too much. A viewer that
//! lacks it skips to the present. An update's JPEGs go as soon as a later update has painted over
//! them, unless something was copied from them.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;

use super::cells::Cell;
use super::encoder::Encoded;
use super::on_demand::{Job, OnDemand};
use super::settings::UpdateSettings;
use super::update::Update;
use crate::frame::changes::CACHED_SCREENS;
use crate::frame::{Frame, Grid, Rect};

const MAX_UPDATES: usize = 64;
const MAX_BYTES: usize = 12 << 20;

/// An update in the log.
#[derive(Clone)]
pub struct Entry {
    pub update: Arc<Update>,
    pub jpegs: Vec<Bytes>,
    /// The parts of its JPEGs that no later update has painted over. `None` once one has copied from
    /// them, or the JPEGs have gone.
    uncovered: Option<Vec<(usize, Rect)>>,
}

impl Entry {
    /// The bytes of its JPEGs.
    pub fn jpeg_bytes(&self) -> usize {
        self.jpegs.iter().map(Bytes::len).sum()
    }
}

/// One size of picture, from its first update until capture stops or the size changes.
#[derive(Clone)]
pub struct Series {
    /// The number of its first update, which also tells it from other series.
    pub first: u64,
    pub grid: Grid,
    pub settings: UpdateSettings,
    /// The last updates; the newest is always there.
    pub entries: VecDeque<Entry>,
    /// For each tile, the number of the last update that drew on it, and since when it has been still.
    pub drawn: Vec<(u64, Instant)>,
    /// For each slot, the number of the last update that filled it, or 0.
    pub filled: Vec<u64>,
    pub on_demand: Arc<OnDemand>,
    frame: Arc<Frame>,
    is_from_jpeg: Vec<bool>,
}

/// What the encoder thread publishes. A reader that needs time holds a copy.
#[derive(Clone, Default)]
pub struct UpdateLog {
    /// `None` while there is no picture.
    pub series: Option<Series>,
    /// How many updates there have been. They are numbered from 1.
    count: u64,
}

impl UpdateLog {
    /// The number that the next update gets.
    pub fn next_number(&self) -> u64 {
        self.count + 1
    }

    /// Forgets the picture. The numbering goes on, so viewers' positions stay valid.
    pub fn clear(&mut self) {
        self.series = None;
    }

    /// Adds what an encoder with `settings` has made. After [`UpdateLog::clear`] that is a new encoder.
    pub fn add(&mut self, encoded: Encoded, settings: UpdateSettings, now: Instant) {
        let grid = Grid::new(encoded.frame.size());
        let number = self.next_number();
        let series = self.series.get_or_insert_with(|| Series {
            first: number,
            grid,
            settings,
            entries: VecDeque::new(),
            drawn: vec![(0, now); grid.len()],
            filled: vec![0; CACHED_SCREENS * grid.len()],
            on_demand: Arc::new(OnDemand::new(grid, settings)),
            frame: encoded.frame.clone(),
            is_from_jpeg: Vec::new(),
        });
        series.frame = encoded.frame;
        series.is_from_jpeg = encoded.is_from_jpeg;
        for tile in encoded.playing {
            series.drawn[tile].1 = now;
        }
        if let Some((update, jpegs)) = encoded.update {
            series.push(number, update, jpegs);
            self.count = number;
        }
    }

    /// Encodes a job that a viewer's progress in this very log has asked for. It may take tens of milliseconds.
    pub fn carry_out(&self, job: Job, now: Instant) {
        let Some(series) = &self.series else {
            return;
        };
        match job {
            Job::Alone(update) => series.on_demand.pack_alone(&update),
            Job::Cell(cell) => series.on_demand.encode_cell(
                cell,
                series.version_of(cell),
                &series.frame,
                &series.is_from_jpeg,
                now,
            ),
        }
    }
}

impl Series {
    /// The number of the last update that drew on `cell`.
    pub fn version_of(&self, cell: Cell) -> u64 {
        let numbers = cell.tiles(self.grid).map(|tile| self.drawn[tile].0);
        numbers.max().unwrap_or(0)
    }

    fn push(&mut self, number: u64, update: Update, jpegs: Vec<Bytes>) {
        for tile in update.effects.drawn_tiles() {
            self.drawn[tile] = (number, update.captured);
        }
        for slot in update.effects.filled_slots() {
            self.filled[slot] = number;
        }
        self.drop_covered_jpegs(&update);
        self.entries.push_back(Entry {
            uncovered: (!jpegs.is_empty()).then(|| update.film_parts.clone()),
            update: Arc::new(update),
            jpegs,
        });
        let bytes = |entry: &Entry| entry.update.patch.bytes() + entry.jpeg_bytes();
        while self.entries.len() > MAX_UPDATES
            || self.entries.len() > 1 && self.entries.iter().map(bytes).sum::<usize>() > MAX_BYTES
        {
            self.entries.pop_front();
        }
    }

    fn drop_covered_jpegs(&mut self, later: &Update) {
        if self.entries.iter().all(|entry| entry.uncovered.is_none()) {
            return;
        }
        let mut is_copied = vec![false; self.grid.len()];
        for tile in later.effects.copied_tiles() {
            is_copied[tile] = true;
        }
        let mut painted = vec![None; self.grid.len()];
        for &(tile, part) in &later.film_parts {
            painted[tile] = Some(part);
        }
        for entry in &mut self.entries {
            (entry.uncovered).take_if(|parts| parts.iter().any(|&(tile, _)| is_copied[tile]));
            if let Some(parts) = &mut entry.uncovered {
                parts.retain(|&(tile, part)| !painted[tile].is_some_and(|it| it.contains(part)));
            }
            if entry.uncovered.take_if(|parts| parts.is_empty()).is_some() {
                entry.jpegs.clear();
            }
        }
    }
}
