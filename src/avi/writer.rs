//! A file that is valid after every single write to it.
//!
//! Data goes first and what describes it second, and the state here changes only
//! after a write has succeeded, so that a failure leaves something to finish.
//!
//! # The closing frame
//!
//! Players show nothing for empty chunks at the end, so a recording of a still
//! screen that is killed would seem to stop at its last change. [`Muxer::hold`]
//! therefore writes a `JUNK` gap and a frame that repeats the picture. Each further empty
//! chunk is carved from the gap, which moves that frame one slot later for eight
//! bytes. A refresh keeps it where it is; a change takes it away.

use std::io::{self, Read};

use super::chunk::{self, FourCc, HEAD};
use super::description::Description;
use super::disk::Disk;
use super::header::{FirstPart, file_header};
use super::index::{Index, Run};
use super::legacy_index::LegacyIndex;
use super::muxer::Muxer;
use crate::codec::video::{FrameKind, VideoFormat};

/// A part ends before it would pass this, unless it has no chunk yet.
const PART_BYTES: u64 = 1 << 30;
/// `RIFF`, `AVIX`, `LIST`, `movi` and two lengths.
const PART_HEAD: u64 = 24;
/// The most slots that one gap makes room for.
const MAX_GAP: u64 = 2048;
/// The header is rewritten in pieces of this size. The first holds the sizes and
/// the lengths that must change together.
const SECTOR: usize = 512;
const COPY_BYTES: usize = 1 << 20;

/// Writes an OpenDML file with both indexes.
pub struct FileWriter<D> {
    disk: D,
    description: Description,
    /// The header as the disk has it.
    header: Vec<u8>,
    indexes: Vec<Index>,
    /// Present while the first part is being written.
    legacy: Option<LegacyIndex>,
    first: FirstPart,
    part_start: u64,
    part_is_empty: bool,
    part_bytes: u64,
    /// Where the next chunk goes; the closing frame and its gap lie past this.
    end: u64,
    closing: Option<Run>,
}

impl<D: Disk> FileWriter<D> {
    /// Writes the header of an empty file.
    pub fn new(mut disk: D, description: Description) -> io::Result<Self> {
        let streams = description.streams.iter().enumerate();
        let indexes: Vec<_> = streams.map(|(n, s)| Index::new(s.chunk_id(n))).collect();
        let header = file_header(&description, FirstPart::default(), &indexes);
        disk.write_at(0, &header)?;
        // Better now than at the end. fusefat refuses this, and also misplaces writes.
        disk.truncate(header.len() as u64).map_err(|cause| {
            let text = format!("this file system cannot set a file's length: {cause}");
            io::Error::new(cause.kind(), text)
        })?;
        Ok(Self {
            disk,
            description,
            end: header.len() as u64,
            header,
            indexes,
            legacy: Some(LegacyIndex::default()),
            first: FirstPart::default(),
            part_start: 0,
            part_is_empty: true,
            part_bytes: PART_BYTES,
            closing: None,
        })
    }

    /// The same with smaller parts.
    #[cfg(test)]
    pub fn with_part_bytes(self, part_bytes: u64) -> Self {
        Self { part_bytes, ..self }
    }

    /// Adds a chunk of `length` bytes from `payload` without holding it in memory.
    /// With no `kind` it is a change of palette, which takes no time and no entry.
    pub(super) fn copy(
        &mut self,
        stream: usize,
        kind: Option<FrameKind>,
        length: u32,
        payload: &mut dyn Read,
    ) -> io::Result<()> {
        self.make_room(stream, chunk::span(length))?;
        let mut id = self.indexes[stream].chunk_id();
        if kind.is_none() {
            id[2..].copy_from_slice(b"pc");
        }
        let head = chunk::head(id, length);
        let mut bytes = head.chain(payload.take(length.into())).chain(&[0u8][..]);
        let end = self.end + chunk::span(length);
        let mut buffer = vec![0; COPY_BYTES.min((end - self.end) as usize)];
        for at in (self.end..end).step_by(COPY_BYTES) {
            let piece = &mut buffer[..COPY_BYTES.min((end - at) as usize)];
            bytes.read_exact(piece)?;
            self.disk.write_at(at, piece)?;
        }
        match kind {
            Some(kind) => self.commit(stream, self.run_at_end(length, 1, kind)),
            None => self.end = end,
        }
        Ok(())
    }

    fn run_at_end(&self, length: u32, count: u32, kind: FrameKind) -> Run {
        Run {
            position: self.end,
            length,
            count,
            kind,
        }
    }

    /// Takes chunks that are on disk into the file.
    fn commit(&mut self, stream: usize, run: Run) {
        self.indexes[stream].push(run);
        if let Some(legacy) = &mut self.legacy {
            legacy.push(self.indexes[stream].chunk_id(), run);
        }
        self.end = run.end();
        self.part_is_empty = false;
    }

    fn write_chunk(&mut self, position: u64, id: FourCc, payload: &[u8]) -> io::Result<()> {
        let head = chunk::head(id, payload.len() as u32);
        let pad = &[0][..payload.len() % 2];
        self.disk.write_parts_at(position, [&head, payload, pad])
    }

    /// Makes sure that `end` is the end of the file, that `bytes` more fit the
    /// part, and that `stream`'s index has room.
    fn make_room(&mut self, stream: usize, bytes: u64) -> io::Result<()> {
        if self.closing.take().is_some() {
            self.checkpoint()?;
            self.disk.truncate(self.end)?;
        }
        let full = self.end + bytes - self.part_start > self.part_bytes
            || self.legacy.as_ref().is_some_and(LegacyIndex::is_full);
        if full && !self.part_is_empty {
            self.end_part()?;
            self.disk.write_at(self.end, &part_head(PART_HEAD))?;
            self.part_start = self.end;
            self.part_is_empty = true;
            self.end += PART_HEAD;
            tracing::debug!(at = self.part_start, "began a new part");
        }
        if self.indexes[stream].room() == 0 {
            self.end = self.indexes[stream].add_page(&mut self.disk, self.end, self.part_start)?;
        }
        Ok(())
    }

    fn end_part(&mut self) -> io::Result<()> {
        self.checkpoint()?;
        self.indexes.iter_mut().for_each(Index::close_page);
        if let Some(legacy) = &self.legacy {
            let movi = self.header.len() as u64 - 4;
            self.end = legacy.write(&mut self.disk, self.end, movi)?;
            self.first.end = self.end;
            self.legacy = None;
            self.write_header()?;
        }
        Ok(())
    }

    /// Makes the indexes and the header cover the file as far as `end`.
    fn update_indexes_and_header(&mut self, end: u64) -> io::Result<()> {
        for index in &mut self.indexes {
            index.flush(&mut self.disk)?;
        }
        if self.legacy.is_some() {
            let picture = self.description.picture();
            self.first = FirstPart {
                frames: self.indexes[picture].chunks(),
                movi_end: end,
                end,
            };
        } else if self.part_start > 0 {
            (self.disk).write_at(self.part_start, &part_head(end - self.part_start))?;
        }
        self.write_header()
    }

    fn write_header(&mut self) -> io::Result<()> {
        let header = file_header(&self.description, self.first, &self.indexes);
        let sectors = header.chunks(SECTOR).zip(self.header.chunks_mut(SECTOR));
        for (number, (new, old)) in sectors.enumerate().rev() {
            if new != old {
                self.disk.write_at((number * SECTOR) as u64, new)?;
                old.copy_from_slice(new);
            }
        }
        Ok(())
    }

    /// Carves `slots` empty chunks from the gap before the closing frame, if it
    /// has room. They appear all at once, with the last eight bytes written.
    fn skip_in_gap(&mut self, slots: u64) -> io::Result<bool> {
        let gap = self.closing.map_or(0, |frame| frame.position - self.end);
        if (slots + 1) * HEAD > gap || slots >= u64::from(self.indexes[0].room()) {
            return Ok(false);
        }
        let mut bytes = chunk::head(self.indexes[0].chunk_id(), 0).repeat(slots as usize);
        bytes.extend(chunk::head(*b"JUNK", (gap - (slots + 1) * HEAD) as u32));
        let (first, rest) = bytes.split_at(HEAD as usize);
        self.disk.write_at(self.end + HEAD, rest)?;
        self.disk.write_at(self.end, first)?;
        self.commit(0, self.run_at_end(0, slots as u32, FrameKind::Delta));
        Ok(true)
    }

    /// Makes the closing frame an ordinary one; false if there is none.
    fn keep_closing_frame(&mut self) -> bool {
        let Some(frame) = self.closing.take() else {
            return false;
        };
        self.commit(0, frame);
        true
    }
}

fn part_head(part_bytes: u64) -> Vec<u8> {
    let riff = chunk::head(*b"RIFF", (part_bytes - 8) as u32);
    let list = chunk::head(*b"LIST", (part_bytes - 20) as u32);
    [&riff[..], b"AVIX", &list, b"movi"].concat()
}

impl<D: Disk> Muxer for FileWriter<D> {
    fn append(&mut self, stream: usize, kind: FrameKind, payload: &[u8]) -> io::Result<()> {
        let length = chunk::length_of(payload)?;
        self.make_room(stream, chunk::span(length))?;
        self.write_chunk(self.end, self.indexes[stream].chunk_id(), payload)?;
        self.commit(stream, self.run_at_end(length, 1, kind));
        Ok(())
    }

    fn skip(&mut self, stream: usize, mut slots: u64) -> io::Result<()> {
        if slots == 0 || stream == 0 && self.skip_in_gap(slots)? {
            return Ok(());
        }
        while slots > 0 {
            self.make_room(stream, HEAD)?;
            let count = chunk::saturate(slots).min(self.indexes[stream].room());
            let bytes = chunk::head(self.indexes[stream].chunk_id(), 0).repeat(count as usize);
            self.disk.write_at(self.end, &bytes)?;
            self.commit(stream, self.run_at_end(0, count, FrameKind::Delta));
            slots -= u64::from(count);
        }
        Ok(())
    }

    fn repeat(&mut self, kind: FrameKind, again: &[u8]) -> io::Result<()> {
        match self.keep_closing_frame() {
            true => Ok(()),
            false => self.append(0, kind, again),
        }
    }

    fn hold(&mut self, kind: FrameKind, again: &[u8], slots: u64) -> io::Result<()> {
        if self.closing.is_some() {
            return Ok(());
        }
        let length = chunk::length_of(again)?;
        let gap = slots.min(MAX_GAP) * HEAD;
        self.make_room(0, 3 * HEAD + gap + chunk::span(length))?;
        // An aligned head never straddles two pages, so a kill cannot tear it.
        if !self.end.is_multiple_of(HEAD) {
            let filler = self.end.wrapping_neg() % HEAD;
            self.write_chunk(self.end, *b"JUNK", &[0; 8][..filler as usize])?;
            self.end += HEAD + filler;
        }
        let position = self.end + HEAD + gap;
        self.write_chunk(self.end, *b"JUNK", &vec![0; gap as usize])?;
        self.write_chunk(position, self.indexes[0].chunk_id(), again)?;
        self.closing = Some(Run {
            position,
            ..self.run_at_end(length, 1, kind)
        });
        Ok(())
    }

    fn set_palette(&mut self, format: &VideoFormat) -> io::Result<()> {
        (self.description.streams[0].format).copy_from_slice(&format.bitmap_info());
        self.checkpoint()
    }

    fn set_tag(&mut self, id: FourCc, text: &[u8]) {
        if let Some((_, old)) = self.description.tags.iter_mut().find(|tag| tag.0 == id) {
            old.copy_from_slice(text);
        }
    }

    fn checkpoint(&mut self) -> io::Result<()> {
        let Some(closing) = self.closing else {
            return self.update_indexes_and_header(self.end);
        };
        self.indexes[0].push(closing);
        let updated = self.update_indexes_and_header(closing.end());
        self.indexes[0].pop(closing.length);
        updated
    }

    fn finish(&mut self) -> io::Result<()> {
        self.keep_closing_frame();
        if self.part_is_empty && self.part_start > 0 {
            self.end = self.part_start;
            self.part_start = 0;
            self.indexes.iter_mut().for_each(Index::close_page);
        }
        // Both cuts drop what a failed write left; the first also frees its room.
        self.disk.truncate(self.end)?;
        let ended = self.end_part();
        ended.and(self.disk.truncate(self.end))
    }

    fn bytes(&self) -> u64 {
        self.closing.map_or(self.end, Run::end)
    }
}
