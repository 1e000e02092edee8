//! Reads the Opus of a file from some sample on.
//!
//! Each group of packets says when it sounds, and has a checksum. So the index only shortens the
//! way, and no damage can put the sound out of time.

use std::fs::File;
use std::io;
use std::path::Path;

use super::error::ArchiveError;
use super::recording_file;
use crate::avi::{Chunk, Reader, for_each_page_entry};
use crate::codec::opus::{DELAY, MAX_GROUP_BYTES, PRE_ROLL, PacketGroup};
use crate::codec::sound::SoundCodec;

/// Every so many entries of the index are kept for the search.
const SEARCH_STEP: u64 = 16;

/// One pass over the groups of a file.
pub struct OpusReader<'a> {
    path: &'a Path,
    reader: Reader<File>,
    stream: usize,
    /// The group that comes next, unless the file has no more.
    next: Option<PacketGroup>,
    /// No later group may start before this.
    earliest_start: i64,
    has_skipped: bool,
}

impl<'a> OpusReader<'a> {
    /// Stands at the first group that a decoder needs for `sample` and what follows.
    pub fn open(path: &'a Path, sample: i64) -> Result<Self, ArchiveError> {
        let (reader, _) = recording_file::open(path)?;
        let Some((stream, SoundCodec::Opus)) = reader.description().sound() else {
            return Err(ArchiveError::read(path, "its sound is not Opus"));
        };
        let mut this = Self {
            path,
            reader,
            stream,
            next: None,
            earliest_start: i64::MIN,
            has_skipped: false,
        };
        (this.seek(sample - PRE_ROLL)).map_err(|error| ArchiveError::read(path, error))?;
        Ok(this)
    }

    /// Moves to the first group that ends after `sample`.
    fn seek(&mut self, sample: i64) -> io::Result<()> {
        let mut listed = Vec::new();
        for_each_page_entry(&mut self.reader, self.stream, &mut |entry| {
            if entry.tick.is_multiple_of(SEARCH_STEP) {
                listed.push(Chunk::listed(entry.stream, entry.position, entry.length));
            }
        })?;
        // A damaged group counts as a later one, so the search errs towards the start.
        let mut candidates = &listed[..];
        while let (earlier, [middle, later @ ..]) = candidates.split_at(candidates.len() / 2) {
            if self.group_in(*middle)?.is_some_and(|it| it.start <= sample) {
                self.reader.seek_to(middle.position);
                candidates = later;
            } else {
                candidates = earlier;
            }
        }
        self.advance()?;
        while self.next.as_ref().is_some_and(|it| it.end() <= sample) {
            self.has_skipped = false;
            self.advance()?;
        }
        Ok(())
    }

    fn group_in(&mut self, chunk: Chunk) -> io::Result<Option<PacketGroup>> {
        if chunk.position >= self.reader.bytes() {
            return Ok(None);
        }
        let bytes = self.reader.payload(chunk, MAX_GROUP_BYTES)?;
        Ok(PacketGroup::parse(&bytes))
    }

    fn advance(&mut self) -> io::Result<()> {
        self.next = None;
        while self.next.is_none()
            && let Some(chunk) = self.reader.next_chunk()?
        {
            if chunk.stream == self.stream {
                self.next = (self.group_in(chunk)?).filter(|it| it.start >= self.earliest_start);
                self.has_skipped |= self.next.is_none();
            }
        }
        if let Some(group) = &self.next {
            self.earliest_start = (group.end() - DELAY).max(group.start + 1);
        }
        Ok(())
    }

    /// The first sample of the next group; `None` if the rest of the file is silent.
    pub fn next_start(&self) -> Option<i64> {
        self.next.as_ref().map(|group| group.start)
    }

    /// The next group, if it starts before `sample`.
    pub fn next_before(&mut self, sample: i64) -> Result<Option<PacketGroup>, ArchiveError> {
        let group = self.next.take_if(|group| group.start < sample);
        if group.is_some() {
            (self.advance()).map_err(|error| ArchiveError::read(self.path, error))?;
        }
        Ok(group)
    }

    /// Whether it has passed over a group that is damaged.
    pub fn has_skipped(&self) -> bool {
        self.has_skipped
    }
}
