//! Turns records into a plan and planes: for the frames of a chain, and for a caller that chooses
//! its records itself and sends its own JPEGs. docs/protocol.md says how such a patch differs from a frame's body.

use super::framing::Body;
use super::lines::{Above, InkMask};
use super::photo::Planes;
use super::records::{self, Operation, Record};
use super::streams::Compressor;
use super::{ink, photo};
use crate::base::simd::vectorised;
use crate::frame::changes::KeptTile;
use crate::frame::{Frame, Grid};

/// A patch whose plan is not yet compressed.
pub struct TilePatch {
    plan: Vec<u8>,
    packed_planes: Planes,
}

/// How a patch's plan is compressed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PlanForm {
    /// As a whole zstd frame.
    Alone,
    BeginsStream,
    ContinuesStream,
}

impl TilePatch {
    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.plan.len() + self.packed_planes.iter().map(Vec::len).sum::<usize>()
    }

    /// Its parts, with the plan as it was compressed.
    pub(super) fn body<'a>(&'a self, packed_plan: &'a [u8]) -> Body<'a> {
        Body {
            plan_bytes: self.plan.len(),
            plan: packed_plan,
            planes: self.packed_planes.each_ref().map(Vec::as_slice),
            jpegs: Vec::new(),
        }
    }

    fn to_bytes(&self, packed_plan: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        self.body(packed_plan).write(&mut out);
        out
    }
}

/// Makes the patches of pictures of one size, and compresses them.
pub struct PatchWriter {
    grid: Grid,
    mask: InkMask,
    planes: Planes,
    compressor: Compressor,
}

impl PatchWriter {
    /// For pictures with this grid.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            mask: InkMask::new(grid),
            planes: Planes::default(),
            compressor: Compressor::new(),
        }
    }

    /// The patch that keeps `kept` and draws `records` of `frame`. `above` says for an ink
    /// record whether the receiver has the pixels above it. If so, the record may be widened to its
    /// whole tile, which is shorter to write.
    pub fn write(
        &mut self,
        frame: &Frame,
        kept: &[KeptTile],
        records: &mut [Record],
        above: impl Fn(&Record) -> Above,
    ) -> TilePatch {
        self.planes.iter_mut().for_each(Vec::clear);
        vectorised(
            #[inline(always)]
            || {
                for record in &mut *records {
                    let whole = self.grid.tile(record.tile);
                    match record.operation {
                        Operation::Ink => {
                            let above = above(record);
                            if self.mask.mark(frame.pixels(), whole, record.area, above) {
                                record.area = whole;
                            }
                        }
                        Operation::Photo | Operation::LonePhoto => {
                            photo::write_errors(frame.pixels(), record, &mut self.planes);
                        }
                        _ => {}
                    }
                }
            },
        );
        let mut plan = Vec::new();
        records::write(self.grid, kept, records, &mut plan);
        ink::write_runs(frame.pixels(), &mut self.mask, &mut plan);
        TilePatch {
            plan,
            packed_planes: (self.planes.each_ref()).map(|plane| self.compressor.plane(plane)),
        }
    }

    /// Makes the next call of [`PatchWriter::pack_in_stream`] begin a new stream.
    pub fn restart_stream(&mut self) {
        self.compressor.restart();
    }

    /// The bytes of `patch`, for a receiver that has had all of this writer's stream.
    pub fn pack_in_stream(&mut self, patch: &TilePatch) -> Vec<u8> {
        patch.to_bytes(&self.plan_in_stream(patch))
    }

    /// The plan of `patch`, as the next part of this writer's stream.
    pub(super) fn plan_in_stream(&mut self, patch: &TilePatch) -> Vec<u8> {
        self.compressor.plan(&patch.plan)
    }

    /// The bytes of `patch`, for any receiver. This ends the writer's stream.
    pub fn pack_alone(&mut self, patch: &TilePatch) -> Vec<u8> {
        patch.to_bytes(&self.compressor.plan_alone(&patch.plan))
    }
}
