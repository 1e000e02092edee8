//! `idx1`, the index of the first part, for players that know no OpenDML.

use std::io;

use super::chunk::{self, FourCc, HEAD, put_u32s};
use super::disk::Disk;
use super::index::Run;
use crate::codec::video::FrameKind;

/// The bytes of an entry: id, flags, offset and length.
pub const ENTRY: u64 = 16;
/// The flag of a keyframe.
pub const KEYFRAME: u32 = 0x10;

/// The first part ends early at either limit, which bounds the memory that the
/// index takes (2 MiB) and the time to write it (16 MiB).
const MAX_RUNS: usize = 1 << 16;
const MAX_ENTRIES: u64 = 1 << 20;

/// The entries so far, kept in memory as runs until the part ends.
#[derive(Default)]
pub struct LegacyIndex {
    runs: Vec<(FourCc, Run)>,
    entries: u64,
}

impl LegacyIndex {
    /// Lists the chunks of `run`, whose id is `id`.
    pub fn push(&mut self, id: FourCc, run: Run) {
        self.entries += u64::from(run.count);
        match self.runs.last_mut() {
            Some((last_id, last))
                if (*last_id, last.length, last.kind, last.end())
                    == (id, run.length, run.kind, run.position) =>
            {
                last.count += run.count;
            }
            _ => self.runs.push((id, run)),
        }
    }

    /// Whether the part should end.
    pub fn is_full(&self) -> bool {
        self.runs.len() >= MAX_RUNS || self.entries >= MAX_ENTRIES
    }

    /// Writes the chunk at `position` and returns where it ends. Offsets count
    /// from `movi`, the position of those four letters.
    pub fn write(&self, disk: &mut dyn Disk, mut position: u64, movi: u64) -> io::Result<u64> {
        let end = position + HEAD + self.entries * ENTRY;
        let mut bytes = chunk::head(*b"idx1", (self.entries * ENTRY) as u32).to_vec();
        for (id, run) in &self.runs {
            let flags = u32::from(run.kind == FrameKind::Key) * KEYFRAME;
            for at in run.positions() {
                bytes.extend(id);
                put_u32s(&mut bytes, &[flags, (at - movi) as u32, run.length]);
                if bytes.len() >= 1 << 15 {
                    disk.write_at(position, &bytes)?;
                    position += bytes.len() as u64;
                    bytes.clear();
                }
            }
        }
        disk.write_at(position, &bytes)?;
        Ok(end)
    }
}
