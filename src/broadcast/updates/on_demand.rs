//! What is encoded only when some viewer needs it, and then kept for the others.
//!
//! Drop policy: each cell has one place, which its next version takes.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::cells::{Cell, CellEncoder, EncodedCell};
use super::settings::UpdateSettings;
use super::update::Update;
use crate::base::threads::lock;
use crate::codec::tiles::{PatchWriter, PlanForm};
use crate::frame::{Frame, Grid};

/// Something that a viewer needs, and that has not been encoded yet.
pub enum Job {
    /// An update's patch, for a viewer that is not in its stream.
    Alone(Arc<Update>),
    Cell(Cell),
}

/// The encoder and the cells of one series of updates.
pub struct OnDemand {
    settings: UpdateSettings,
    /// Each is locked while it encodes, so the server's thread takes neither.
    cell_writer: Mutex<PatchWriter>,
    plan_writer: Mutex<PatchWriter>,
    cells: Mutex<HashMap<Cell, Arc<EncodedCell>>>,
}

impl OnDemand {
    /// For pictures with this grid.
    pub fn new(grid: Grid, settings: UpdateSettings) -> Self {
        Self {
            settings,
            cell_writer: Mutex::new(PatchWriter::new(grid)),
            plan_writer: Mutex::new(PatchWriter::new(grid)),
            cells: Mutex::default(),
        }
    }

    /// `cell`, if it has been encoded at this `version`.
    pub fn cell(&self, cell: Cell, version: u64) -> Option<Arc<EncodedCell>> {
        let cells = lock(&self.cells);
        cells.get(&cell).filter(|it| it.version == version).cloned()
    }

    /// Encodes `cell` of `frame`, in which it is at `version`.
    pub fn encode_cell(
        &self,
        cell: Cell,
        version: u64,
        frame: &Arc<Frame>,
        is_from_jpeg: &[bool],
        now: Instant,
    ) {
        let encoder = CellEncoder {
            writer: &mut lock(&self.cell_writer),
            settings: self.settings,
            frame,
            is_from_jpeg,
            now,
        };
        let encoded = encoder.encode(cell, version);
        lock(&self.cells).insert(cell, Arc::new(encoded));
    }

    /// Fills in [`Update::alone`].
    pub fn pack_alone(&self, update: &Update) {
        let body = lock(&self.plan_writer).pack_alone(&update.patch);
        let has_jpegs = !update.film_parts.is_empty();
        let message = (body.len() <= self.settings.jpeg.limit())
            .then(|| (update.header).patch_message(PlanForm::Alone, &body, has_jpegs));
        let _ = update.alone.set(message);
    }
}
