//! Reads the pages of an OpenDML index, which may be damaged. `index` has the writer.

use std::io::{self, Read, Seek};
use std::ops::Range;

use super::chunk::{HEAD, field, u32_at};
use super::index::{INDEX_HEAD, is_index_page};
use super::reader::Reader;

/// The entries of a super-index that are read.
const MAX_PAGES: u64 = 1 << 16;

/// A page, as the super-index in the header describes it.
pub struct Page {
    pub position: u64,
    /// The ticks of its stream that it lists. They are known even if the page is lost.
    pub ticks: Range<u64>,
}

/// The pages of `stream`, in the header's order; none if it has no OpenDML index.
pub fn pages_of<R: Read + Seek>(reader: &mut Reader<R>, stream: usize) -> io::Result<Vec<Page>> {
    let Some((position, count)) = reader.super_index(stream) else {
        return Ok(Vec::new());
    };
    let entries = reader.read(position, 16 * count.min(MAX_PAGES) as usize)?;
    let mut next_tick = 0;
    let page = |entry: &[u8; 16]| {
        let first_tick = next_tick;
        next_tick += u64::from(u32_at(entry, 12));
        Page {
            position: u64::from_le_bytes(field(entry, 0)),
            ticks: first_tick..next_tick,
        }
    };
    Ok(entries.as_chunks().0.iter().map(page).collect())
}

/// What a page says of itself.
pub struct PageHead {
    /// What the offsets of its entries count from.
    pub base: u64,
    /// Where the entries in use are.
    pub entries: Range<u64>,
}

impl PageHead {
    /// `None` if no page is at `position`.
    pub fn read<R: Read + Seek>(reader: &mut Reader<R>, position: u64) -> io::Result<Option<Self>> {
        if position >= reader.bytes() {
            return Ok(None);
        }
        let head = reader.read(position, (HEAD + INDEX_HEAD) as usize)?;
        let room = u64::from(u32_at(&head, 4)).saturating_sub(INDEX_HEAD);
        let used = (8 * u64::from(u32_at(&head, 12))).min(room);
        let start = position + HEAD + INDEX_HEAD;
        Ok(is_index_page(field(&head, 0)).then(|| Self {
            base: u64::from_le_bytes(field(&head, 20)),
            entries: start..start + used,
        }))
    }

    /// Calls `take` with each entry: the offset of a payload, and its length with the flag
    /// of a delta.
    pub fn for_each_entry<R: Read + Seek>(
        &self,
        reader: &mut Reader<R>,
        mut take: impl FnMut(u32, u32),
    ) -> io::Result<()> {
        let Range { start, end } = self.entries;
        reader.for_each_entry::<8>(start, end - start, |entry| {
            take(u32_at(entry, 0), u32_at(entry, 4));
        })
    }
}
