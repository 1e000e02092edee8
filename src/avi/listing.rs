//! What the indexes of a file tell, even of a damaged one: at which tick of its stream a chunk
//! begins.

use std::io::{self, Read, Seek};

use super::chunk::{self, HEAD, MAX_PAYLOAD, field, u32_at};
use super::index::NOT_A_KEYFRAME;
use super::pages::{PageHead, pages_of};
use super::reader::Reader;

/// A chunk, as an index has it.
#[derive(Clone, Copy)]
pub struct IndexEntry {
    pub stream: usize,
    /// Where its head is.
    pub position: u64,
    pub length: u32,
    pub tick: u64,
    /// Whether a page of the OpenDML index calls it a keyframe.
    pub is_key: bool,
}

/// Calls `take` with the entries of the OpenDML pages that are whole, and then with those of
/// `idx1` up to its first damage. `reader` has been walked to its end.
pub fn for_each_index_entry<R: Read + Seek>(
    reader: &mut Reader<R>,
    mut take: impl FnMut(IndexEntry),
) -> io::Result<()> {
    for stream in 0..reader.description().streams.len() {
        for_each_page_entry(reader, stream, &mut take)?;
    }
    list_legacy_index(reader, &mut take)
}

/// Calls `take` with the entries of the stream `number` in the OpenDML pages. The super-index has
/// the length of each page, so a lost page does not cost those after it.
pub fn for_each_page_entry<R: Read + Seek>(
    reader: &mut Reader<R>,
    number: usize,
    take: &mut impl FnMut(IndexEntry),
) -> io::Result<()> {
    let stream = reader.description().streams[number].clone();
    // Pages that overlap are passed over, so that no byte is read twice.
    let mut read_until = 0;
    for page in pages_of(reader, number)? {
        if page.position < read_until {
            continue;
        }
        let Some(head) = PageHead::read(reader, page.position)? else {
            continue;
        };
        let mut chunks = 0;
        let mut bytes = 0;
        let mut is_whole = true;
        head.for_each_entry(reader, |payload, length| {
            let is_key = length & NOT_A_KEYFRAME == 0;
            let length = length & MAX_PAYLOAD;
            // A picture's tick is its entry's number; that of sound takes all lengths before it.
            is_whole &= payload > 0 || stream.is_video();
            if payload > 0 && is_whole {
                take(IndexEntry {
                    stream: number,
                    position: head.base.wrapping_add(payload.into()).wrapping_sub(HEAD),
                    length,
                    tick: page.ticks.start + stream.ticks(chunks, bytes),
                    is_key,
                });
            }
            chunks += 1;
            bytes += u64::from(length);
        })?;
        read_until = head.entries.end;
    }
    Ok(())
}

fn list_legacy_index<R: Read + Seek>(
    reader: &mut Reader<R>,
    take: &mut impl FnMut(IndexEntry),
) -> io::Result<()> {
    let Some((entries, length)) = reader.findings().legacy_index else {
        return Ok(());
    };
    let streams = reader.description().streams.clone();
    // Offsets count from the letters `movi`, or with some writers from the start of the file.
    let first = reader.read(entries, 16)?;
    let movi = reader.first_chunk() - 4;
    let is_relative =
        reader.read(movi + u64::from(u32_at(&first, 8)), 4)? == first[..first.len().min(4)];
    let base = match is_relative || u64::from(u32_at(&first, 8)) < movi {
        true => movi,
        false => 0,
    };
    // By stream: the chunks and the bytes so far.
    let mut before = vec![(0, 0); streams.len()];
    let mut is_whole = true;
    reader.for_each_entry::<16>(entries, length.into(), |entry| {
        let id = field(entry, 0);
        let length = u32_at(entry, 12);
        is_whole &= chunk::is_plausible(id) && u32_at(entry, 8) > 0;
        let stream = chunk::stream_of(id).filter(|&number| number < streams.len());
        if let Some(stream) = stream.filter(|_| is_whole && !id.ends_with(b"pc")) {
            let (chunks, bytes) = &mut before[stream];
            take(IndexEntry {
                stream,
                position: base + u64::from(u32_at(entry, 8)),
                length,
                tick: streams[stream].ticks(*chunks, *bytes),
                is_key: false,
            });
            *chunks += 1;
            *bytes += u64::from(length);
        }
    })
}
