//! Walks an AVI that may be cut, damaged or hostile.
//!
//! Indexes and the lengths of lists are ignored, since they are what a crash
//! leaves wrong: the chunks are read in order. Every step moves forward, so time
//! is linear in the file; memory is bounded by the limits below.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use super::chunk::{self, FourCc, HEAD, MAX_PAYLOAD, field, u32_at};
use super::description::Description;
use super::header::HAS_LEGACY_INDEX;
use super::index::{INDEX_HEAD, is_index_page};
use super::stream::Stream;

/// A stream's number has two digits.
const MAX_STREAMS: usize = 100;
/// All that is kept of a header: formats, names and tags.
const MAX_HEADER_BYTES: u64 = 4 << 20;
const MAX_HEADER_CHUNKS: usize = 4096;
/// How far, in all, to search for chunks past damage, beyond where the header says that
/// there are any.
const MAX_SEARCH_BYTES: u64 = 256 << 20;
/// How many places that look like a chunk, in all, that search may check.
const MAX_CANDIDATES: u32 = 1 << 16;

/// Why a file cannot be read at all.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("it is not an AVI file; use FFmpeg for any other kind, such as an MP4")]
    NotAvi,
    #[error("its header is cut short or damaged, so its frames cannot be interpreted")]
    BadHeader,
    #[error("it has no video stream with a size and a frame rate")]
    NoVideo,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// A whole chunk of one of the streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub stream: usize,
    /// Where its head is.
    pub position: u64,
    pub length: u32,
    /// Whether it changes the palette, and so is no frame.
    pub is_palette: bool,
    /// Whether other chunks may have been lost just before it.
    pub follows_damage: bool,
}

impl Chunk {
    /// The frame that an index lists at `position`.
    pub fn listed(stream: usize, position: u64, length: u32) -> Self {
        Self {
            stream,
            position,
            length,
            is_palette: false,
            follows_damage: false,
        }
    }

    /// Its payload in `file`, which unlike that of a [`Reader`] may have grown since it was opened.
    pub fn payload_in(self, mut file: impl Read + Seek) -> io::Result<Vec<u8>> {
        file.seek(SeekFrom::Start(self.position.saturating_add(HEAD)))?;
        let mut bytes = Vec::new();
        file.take(self.length.into()).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// What the walk has seen besides the chunks.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Where the `RIFF` parts say that the file ends.
    pub claimed_bytes: u64,
    pub parts: u64,
    /// Where the entries of `idx1` are, and their bytes.
    pub legacy_index: Option<(u64, u32)>,
    /// The lengths in the OpenDML index added up, if there is one.
    pub indexed_bytes: Option<u64>,
    /// Bytes that belong to no whole chunk.
    pub lost_bytes: u64,
    /// Whether any of those lie before a whole chunk.
    pub damaged: bool,
    /// Where those begin that reach to the end of the file.
    pub tail: Option<u64>,
}

/// Reads the header of a file, and then its chunks in order.
pub struct Reader<R> {
    file: BufReader<R>,
    /// Where `file` stands.
    cursor: u64,
    /// Where the next chunk is.
    next: u64,
    first_chunk: u64,
    /// The length of the file.
    bytes: u64,
    /// What is left of [`MAX_SEARCH_BYTES`] and [`MAX_CANDIDATES`].
    search_bytes: u64,
    candidates: u32,
    /// By stream: where the entries of its super-index are, and how many.
    super_indexes: BTreeMap<usize, (u64, u64)>,
    /// The position of the last page that they list within the file.
    last_page: u64,
    description: Description,
    findings: Findings,
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the header.
    pub fn new(mut file: R) -> Result<Self, ReadError> {
        let bytes = file.seek(SeekFrom::End(0))?;
        let mut reader = Self {
            file: BufReader::with_capacity(4096, file),
            cursor: bytes,
            next: 0,
            first_chunk: 0,
            bytes,
            search_bytes: 0,
            candidates: 0,
            super_indexes: BTreeMap::new(),
            last_page: 0,
            description: Description::default(),
            findings: Findings::default(),
        };
        let start = reader.read(0, 12)?;
        if !start.starts_with(b"RIFF") || !start.ends_with(b"AVI ") {
            return Err(ReadError::NotAvi);
        }
        reader.read_header()?;
        let picture = reader
            .description
            .streams
            .iter()
            .find(|stream| stream.is_video());
        if !picture.is_some_and(|video| video.rate() > 0.0 && video.size().area() > 0) {
            return Err(ReadError::NoVideo);
        }
        reader.rewind()?;
        Ok(reader)
    }

    /// What the header says.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The length of the file when it was opened.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// What the walk has seen so far.
    pub(super) fn findings(&self) -> &Findings {
        &self.findings
    }

    /// Where the chunks of data begin.
    pub(super) fn first_chunk(&self) -> u64 {
        self.first_chunk
    }

    /// Where the entries of the super-index of `stream` are, and how many.
    pub(super) fn super_index(&self, stream: usize) -> Option<(u64, u64)> {
        self.super_indexes.get(&stream).copied()
    }

    /// Whether the header says that the file has an `idx1`.
    pub(super) fn claims_legacy_index(&mut self) -> io::Result<bool> {
        const FLAGS: u64 = 44;
        Ok(u32_at(&self.read(FLAGS, 4)?, 0) & HAS_LEGACY_INDEX != 0)
    }

    /// A quick test, for files of ours, that needs no walk: whether the header has the
    /// mark of a legacy index, and the parts end where the file does.
    pub fn looks_finished(&mut self) -> io::Result<bool> {
        let mut end = 0;
        while let Some((id, length, _)) = self.head(end)?
            && &id == b"RIFF"
        {
            end += chunk::span(length);
        }
        Ok(end == self.bytes && self.claims_legacy_index()?)
    }

    /// Goes back to the first chunk.
    pub(super) fn rewind(&mut self) -> io::Result<()> {
        self.search_bytes = MAX_SEARCH_BYTES;
        self.candidates = MAX_CANDIDATES;
        self.next = self.first_chunk;
        self.findings = Findings {
            claimed_bytes: chunk::span(u32_at(&self.read(0, 8)?, 4)),
            parts: 1,
            ..Findings::default()
        };
        Ok(())
    }

    /// Makes the chunk at `position` the next one.
    pub fn seek_to(&mut self, position: u64) {
        self.next = position.max(self.first_chunk);
    }

    /// Whether the walk has met bytes that belong to no whole chunk.
    pub fn has_met_damage(&self) -> bool {
        self.findings.lost_bytes > 0
    }

    /// Up to `length` bytes from `position`; fewer at the end of the file, which a
    /// recorder may have moved.
    pub(super) fn read(&mut self, position: u64, length: usize) -> io::Result<Vec<u8>> {
        let length = self.bytes.saturating_sub(position).min(length as u64);
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length as usize).map_err(|_| {
            let text = format!("there is not enough memory for a frame of {length} bytes");
            io::Error::new(io::ErrorKind::OutOfMemory, text)
        })?;
        self.at(position)?.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// The payload of `chunk`, or its first `most` bytes.
    pub fn payload(&mut self, chunk: Chunk, most: usize) -> io::Result<Vec<u8>> {
        self.read(chunk.position + HEAD, most.min(chunk.length as usize))
    }

    /// The file from `position` on.
    pub(super) fn at(&mut self, position: u64) -> io::Result<impl Read> {
        struct Tracked<'a, R>(&'a mut Reader<R>);
        impl<R: Read> Read for Tracked<'_, R> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                let count = self.0.file.read(buffer)?;
                self.0.cursor += count as u64;
                Ok(count)
            }
        }
        (self.file).seek_relative(position as i64 - self.cursor as i64)?;
        self.cursor = position;
        Ok(Tracked(self))
    }

    /// The id and length at `position`, and the four bytes after them.
    fn head(&mut self, position: u64) -> io::Result<Option<(FourCc, u32, FourCc)>> {
        let bytes = self.read(position, 12)?;
        let id: FourCc = field(&bytes, 0);
        let plausible = chunk::is_plausible(id);
        Ok((plausible && bytes.len() >= 8).then(|| (id, u32_at(&bytes, 4), field(&bytes, 8))))
    }

    fn read_header(&mut self) -> Result<(), ReadError> {
        let mut position = 12;
        let mut info_end = 0;
        let mut kept = 0;
        for _ in 0..MAX_HEADER_CHUNKS {
            let (id, length, kind) = self.head(position)?.ok_or(ReadError::BadHeader)?;
            if &id == b"LIST" {
                match &kind {
                    b"movi" => {
                        self.first_chunk = position + 12;
                        return Ok(());
                    }
                    b"INFO" => info_end = position + chunk::span(length),
                    _ => {}
                }
                position += 12;
                continue;
            }
            let is_tag = position < info_end && id[0] == b'I';
            if is_tag || matches!(&id, b"strh" | b"strf" | b"strn" | b"strd" | b"vprp") {
                kept += u64::from(length);
                if kept > MAX_HEADER_BYTES {
                    break;
                }
                let payload = self.read(position + HEAD, length as usize)?;
                self.keep(id, payload).ok_or(ReadError::BadHeader)?;
            } else if &id == b"indx" {
                self.note_super_index(position + HEAD, length)?;
            }
            position += chunk::span(length);
        }
        Err(ReadError::BadHeader)
    }

    fn note_super_index(&mut self, payload: u64, length: u32) -> io::Result<()> {
        let head = self.read(payload, 8)?;
        let room = u64::from(length).saturating_sub(INDEX_HEAD) / 16;
        let entries = payload + INDEX_HEAD;
        let count = room.min(u32_at(&head, 4).into());
        // Four words an entry; an index of indexes.
        if let Some(stream) = self.description.streams.len().checked_sub(1)
            && head.starts_with(&[4, 0, 0, 0])
            && count > 0
        {
            self.super_indexes.insert(stream, (entries, count));
            let last = u64::from_le_bytes(field(&self.read(entries + 16 * (count - 1), 8)?, 0));
            if last < self.bytes {
                self.last_page = self.last_page.max(last);
            }
        }
        Ok(())
    }

    /// Adds a chunk of the header to the description; `None` if it has no place there.
    fn keep(&mut self, id: FourCc, mut payload: Vec<u8>) -> Option<()> {
        let Description { streams, tags } = &mut self.description;
        match &id {
            b"strh" if streams.len() == MAX_STREAMS => return None,
            b"strh" => streams.push(Stream::from_header(&payload)),
            b"strf" => streams.last_mut()?.format = payload,
            [b'I', ..] => {
                payload.pop_if(|last| *last == 0);
                tags.push((id, payload));
            }
            _ => streams.last_mut()?.extras.push((id, payload)),
        }
        Some(())
    }

    /// The stream whose data a chunk of this `id` holds.
    fn stream_of(&self, id: FourCc) -> Option<usize> {
        chunk::stream_of(id).filter(|&number| number < self.description.streams.len())
    }

    /// The next whole chunk of any stream.
    pub fn next_chunk(&mut self) -> io::Result<Option<Chunk>> {
        let lost_bytes = self.findings.lost_bytes;
        while self.next < self.bytes {
            let position = self.next;
            let Some((id, length, kind)) = self.head(position)? else {
                self.search(self.bytes)?;
                continue;
            };
            if matches!(&id, b"RIFF" | b"LIST") && position + 12 <= self.bytes {
                if &kind == b"AVIX" {
                    self.findings.claimed_bytes = position + chunk::span(length);
                    self.findings.parts += 1;
                }
                self.next += 12;
            } else if !self.fits_in_file(position, length) {
                self.search(self.bytes)?;
            } else if !self.has_damaged_length(length)? {
                self.next += chunk::span(length);
                if let Some(stream) = self.stream_of(id) {
                    if self.runs_into_zeros(stream, position, length)? {
                        self.findings.lost_bytes += chunk::span(length);
                        continue;
                    }
                    return Ok(Some(Chunk {
                        stream,
                        position,
                        length,
                        is_palette: id.ends_with(b"pc"),
                        follows_damage: self.findings.lost_bytes > lost_bytes,
                    }));
                } else if &id == b"idx1" {
                    self.findings.legacy_index = Some((position + HEAD, length));
                } else if is_index_page(id) {
                    let page = self.read(position + HEAD, 8)?;
                    let entries =
                        (u64::from(u32_at(&page, 4)) * 8).min(length.saturating_sub(24).into());
                    let listed = self.listed_bytes::<8>(position + HEAD + 24, entries)?;
                    let all = self.findings.indexed_bytes.get_or_insert(0);
                    *all = all.saturating_add(listed);
                }
            }
        }
        Ok(None)
    }

    fn fits_in_file(&self, position: u64, length: u32) -> bool {
        length <= MAX_PAYLOAD && position + HEAD + u64::from(length) <= self.bytes
    }

    /// Calls `take` with each `N`-byte index entry in these bytes.
    pub(super) fn for_each_entry<const N: usize>(
        &mut self,
        position: u64,
        bytes: u64,
        mut take: impl FnMut(&[u8; N]),
    ) -> io::Result<()> {
        const BLOCK: u64 = 1 << 16;
        let bytes = bytes.min(self.bytes.saturating_sub(position));
        for done in (0..bytes).step_by(BLOCK as usize) {
            let block = self.read(position + done, BLOCK.min(bytes - done) as usize)?;
            block.as_chunks().0.iter().for_each(&mut take);
        }
        Ok(())
    }

    /// Adds up the lengths that end those entries.
    pub(super) fn listed_bytes<const N: usize>(
        &mut self,
        position: u64,
        bytes: u64,
    ) -> io::Result<u64> {
        let mut sum = 0;
        self.for_each_entry::<N>(position, bytes, |entry| {
            sum += u64::from(u32_at(entry, N - 4) & MAX_PAYLOAD);
        })?;
        Ok(sum)
    }

    /// Whether a stretch of zeros begins inside this frame, which has just been passed.
    /// In sound, zeros do no harm.
    fn runs_into_zeros(&mut self, stream: usize, position: u64, length: u32) -> io::Result<bool> {
        let may_be_torn = length > 0
            && self.description.streams[stream].is_video()
            && self.next != self.findings.claimed_bytes;
        Ok(may_be_torn
            && self.read(self.next, 4)? == [0; 4]
            && self.read(position + HEAD + u64::from(length) - 1, 1)? == [0])
    }

    /// Whether the next chunk's `length` is damaged: nothing follows where it ends,
    /// and other chunks lie inside. If so, this moves on to the first of those.
    fn has_damaged_length(&mut self, length: u32) -> io::Result<bool> {
        let end = self.next + chunk::span(length);
        Ok(end + HEAD <= self.bytes && self.head(end)?.is_none() && self.search(end)?)
    }

    /// Moves past damage to the next whole chunk of data before `end`; true if
    /// there is one. A search to the end of the file that fails stays there.
    fn search(&mut self, end: u64) -> io::Result<bool> {
        const WINDOW: usize = 4096;
        let mut start = self.next + 2;
        let mut found = None;
        let claimed = Some(self.findings.claimed_bytes).filter(|claimed| *claimed <= self.bytes);
        let promised = self.last_page.max(claimed.unwrap_or(0));
        while found.is_none() && start < end && (start < promised || self.search_bytes > 0) {
            let window = self.read(start, (end - start).min(WINDOW as u64 + 2) as usize)?;
            if start >= promised {
                self.search_bytes -= WINDOW as u64;
            }
            // Most holes are zeros, which are passed over quickly.
            let is_blank = window.iter().fold(0, |all, byte| all | byte) == 0;
            let ids = window.windows(4).take(if is_blank { 0 } else { WINDOW });
            for (offset, id) in ids.enumerate().step_by(2) {
                if self.stream_of(field(id, 0)).is_some() && self.is_chunk(start + offset as u64)? {
                    found = Some(start + offset as u64);
                    break;
                }
            }
            start += WINDOW as u64;
        }
        self.findings.damaged |= found.is_some();
        let next = found.unwrap_or(if end == self.bytes { end } else { self.next });
        if next == self.bytes {
            self.findings.tail = Some(self.next);
        }
        self.findings.lost_bytes += next - std::mem::replace(&mut self.next, next);
        Ok(found.is_some())
    }

    /// Whether the id at `position` begins a chunk that another one follows. Ids
    /// also stand in a cut `idx1`, as entries of sixteen bytes with flags of 0 or
    /// 0x10 for a length; those are followed by no id.
    fn is_chunk(&mut self, position: u64) -> io::Result<bool> {
        let Some(left) = self.candidates.checked_sub(1) else {
            return Ok(false);
        };
        self.candidates = left;
        let Some((_, length, _)) = self.head(position)? else {
            return Ok(false);
        };
        let after = position + chunk::span(length);
        let next = self.head(after)?.map(|(id, ..)| id);
        let known = |id: FourCc| {
            self.stream_of(id).is_some()
                || is_index_page(id)
                || matches!(&id, b"JUNK" | b"idx1" | b"RIFF" | b"LIST")
        };
        Ok(self.fits_in_file(position, length) && next.is_some_and(known))
    }
}
