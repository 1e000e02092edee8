//! The OpenDML index of one stream.
//!
//! It comes in pages (`ix00` chunks). A page is written empty, ahead of the
//! chunks that it will list, and filled in place. So a file that is still
//! growing has a complete index, a full disk has room for it, and memory holds
//! only the entries since the last checkpoint.

use std::io;

use super::chunk::{self, FourCc, HEAD, put_u32s, saturate};
use super::disk::Disk;
use super::stream::Stream;
use crate::codec::video::FrameKind;

/// The pages that the super-index has room for. A part begins a new one, so a
/// file ends at 4 TiB, or at about 2²⁸ slots: 103 days at 30 a second.
pub const MAX_PAGES: usize = 4096;

/// Pages grow with the recording, from this number of entries to [`MAX_PAGE_ENTRIES`].
const MIN_PAGE_ENTRIES: usize = 512;
/// The most entries in a page of ours.
pub const MAX_PAGE_ENTRIES: usize = 65536;

/// What a super-index, and a page, has in its payload before its entries.
pub const INDEX_HEAD: u64 = 24;
const PAGE_HEAD: u64 = HEAD + INDEX_HEAD;
/// Where in a page the count of its entries is.
const ENTRIES_IN_USE: u64 = HEAD + 4;
const ENTRY: u64 = 8;
/// The flag in an entry's length that marks a delta.
pub const NOT_A_KEYFRAME: u32 = 1 << 31;

/// Whether `id` is that of a page of an OpenDML index, which writers spell in two ways.
pub fn is_index_page(id: FourCc) -> bool {
    id.starts_with(b"ix") || id.ends_with(b"ix") && id[0].is_ascii_digit()
}

/// `count` chunks, alike and back to back.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// Where the first one's head is.
    pub position: u64,
    pub length: u32,
    pub count: u32,
    pub kind: FrameKind,
}

impl Run {
    /// Where each one's head is.
    pub fn positions(self) -> impl Iterator<Item = u64> {
        (0..u64::from(self.count)).map(move |n| self.position + n * chunk::span(self.length))
    }

    /// Where the last one ends.
    pub fn end(self) -> u64 {
        self.position + u64::from(self.count) * chunk::span(self.length)
    }
}

/// A page that has been written.
#[derive(Clone, Copy)]
struct Page {
    position: u64,
    /// What the entries' offsets count from.
    base: u64,
    capacity: u32,
    entries: u32,
    bytes: u64,
}

impl Page {
    fn span(self) -> u64 {
        PAGE_HEAD + ENTRY * u64::from(self.capacity)
    }
}

/// The index of one stream, while its file is written.
pub struct Index {
    chunk_id: FourCc,
    pages: Vec<Page>,
    /// Whether the last page takes more entries.
    open: bool,
    /// The last page's newest entries, which are not on disk yet.
    unwritten: Vec<u8>,
    largest: u32,
}

impl Index {
    /// An empty index of the chunks with this id.
    pub fn new(chunk_id: FourCc) -> Self {
        Self {
            chunk_id,
            pages: Vec::new(),
            open: false,
            unwritten: Vec::new(),
            largest: 0,
        }
    }

    /// The id of the chunks that it lists.
    pub fn chunk_id(&self) -> FourCc {
        self.chunk_id
    }

    /// How many it lists.
    pub fn chunks(&self) -> u64 {
        self.pages.iter().map(|page| u64::from(page.entries)).sum()
    }

    /// Their payloads added up.
    pub fn bytes(&self) -> u64 {
        self.pages.iter().map(|page| page.bytes).sum()
    }

    /// The length of the longest chunk.
    pub fn largest(&self) -> u32 {
        self.largest
    }

    /// How many more chunks can be listed without a new page.
    pub fn room(&self) -> u32 {
        let page = self.pages.last().filter(|_| self.open);
        page.map_or(0, |page| page.capacity - page.entries)
    }

    /// Writes an empty page at `position` of the part that starts at `base`, and
    /// returns where it ends.
    pub fn add_page(&mut self, disk: &mut dyn Disk, position: u64, base: u64) -> io::Result<u64> {
        if self.pages.len() == MAX_PAGES {
            return Err(io::Error::other(
                "the file has reached the most that its index holds (4 TiB, or 268 million frames)",
            ));
        }
        self.flush(disk)?;
        let page = Page {
            position,
            base,
            capacity: self
                .chunks()
                .clamp(MIN_PAGE_ENTRIES as u64, MAX_PAGE_ENTRIES as u64)
                as u32,
            entries: 0,
            bytes: 0,
        };
        let id = [b'i', b'x', self.chunk_id[0], self.chunk_id[1]];
        let mut bytes = chunk::head(id, (page.span() - HEAD) as u32).to_vec();
        // Two words an entry; an index of chunks; none in use.
        bytes.extend([2, 0, 0, 1, 0, 0, 0, 0]);
        bytes.extend(self.chunk_id);
        bytes.extend(base.to_le_bytes());
        bytes.resize(page.span() as usize, 0);
        disk.write_at(position, &bytes)?;
        self.pages.push(page);
        self.open = true;
        Ok(position + page.span())
    }

    /// Ends the last page, which must be flushed, since its part ends.
    pub fn close_page(&mut self) {
        self.open = false;
    }

    /// Lists chunks for which there is [`room`](Self::room).
    pub fn push(&mut self, run: Run) {
        assert!(run.count <= self.room());
        let page = self.pages.last_mut().expect("room means a page");
        let flag = u32::from(run.kind == FrameKind::Delta) * NOT_A_KEYFRAME;
        for position in run.positions() {
            let payload = (position + HEAD - page.base) as u32;
            put_u32s(&mut self.unwritten, &[payload, run.length | flag]);
        }
        page.entries += run.count;
        page.bytes += u64::from(run.count) * u64::from(run.length);
        self.largest = self.largest.max(run.length);
    }

    /// Forgets the last chunk, of `length` bytes, which was pushed just now.
    pub fn pop(&mut self, length: u32) {
        let page = self.pages.last_mut().expect("a chunk was pushed");
        page.entries -= 1;
        page.bytes -= u64::from(length);
        let kept = self.unwritten.len().saturating_sub(ENTRY as usize);
        self.unwritten.truncate(kept);
    }

    /// Writes the new entries, and then their count.
    pub fn flush(&mut self, disk: &mut dyn Disk) -> io::Result<()> {
        let Some(page) = self.pages.last().filter(|_| self.open) else {
            return Ok(());
        };
        let end = page.position + PAGE_HEAD + ENTRY * u64::from(page.entries);
        disk.write_at(end - self.unwritten.len() as u64, &self.unwritten)?;
        disk.write_at(page.position + ENTRIES_IN_USE, &page.entries.to_le_bytes())?;
        self.unwritten.clear();
        Ok(())
    }

    /// The payload of `indx`.
    pub fn super_index(&self, stream: &Stream) -> Vec<u8> {
        let length = INDEX_HEAD as usize + 16 * MAX_PAGES;
        let mut out = Vec::with_capacity(length);
        let used = self.pages.iter().filter(|page| page.entries > 0);
        // Four words an entry; an index of indexes.
        out.extend([4, 0, 0, 0]);
        put_u32s(&mut out, &[used.clone().count() as u32]);
        out.extend(self.chunk_id);
        out.extend([0; 12]);
        for page in used {
            let ticks = stream.ticks(page.entries.into(), page.bytes);
            out.extend(page.position.to_le_bytes());
            put_u32s(&mut out, &[page.span() as u32, saturate(ticks)]);
        }
        out.resize(length, 0);
        out
    }
}
