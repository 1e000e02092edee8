//! What the indexes of a damaged file still tell: at which tick of its stream a chunk begins.

use std::io::{self, Read, Seek};

use super::chunk::{self, HEAD, MAX_PAYLOAD, field, u32_at};
use super::reader::{Reader, is_index_page};

/// The entries of a super-index that are read.
const MAX_PAGES: u64 = 1 << 16;
/// What a super-index, and a page, has before its entries.
pub const INDEX_HEAD: u64 = 24;

/// A chunk, as an index has it.
#[derive(Clone, Copy)]
pub struct Listed {
    pub stream: usize,
    /// Where its head is.
    pub position: u64,
    pub length: u32,
    pub tick: u64,
}

/// Calls `take` with the entries of the OpenDML pages that are whole, and then with those of
/// `idx1` up to its first damage. `reader` has been walked to its end.
pub fn for_each_listed<R: Read + Seek>(
    reader: &mut Reader<R>,
    mut take: impl FnMut(Listed),
) -> io::Result<()> {
    for stream in 0..reader.description().streams.len() {
        list_pages(reader, stream, &mut take)?;
    }
    list_legacy_index(reader, &mut take)
}

/// The super-index has the length of each page, so a lost page does not cost those after it.
fn list_pages<R: Read + Seek>(
    reader: &mut Reader<R>,
    number: usize,
    take: &mut impl FnMut(Listed),
) -> io::Result<()> {
    let Some((entries, count)) = reader.super_index(number) else {
        return Ok(());
    };
    let stream = reader.description().streams[number].clone();
    let pages = reader.read(entries, 16 * count.min(MAX_PAGES) as usize)?;
    let (mut next_tick, mut read_until) = (0, 0);
    for page in pages.as_chunks::<16>().0 {
        let (position, first_tick) = (u64::from_le_bytes(field(page, 0)), next_tick);
        next_tick += u64::from(u32_at(page, 12));
        if !(read_until..reader.bytes()).contains(&position) {
            continue;
        }
        let head = reader.read(position, (HEAD + INDEX_HEAD) as usize)?;
        if !is_index_page(field(&head, 0)) {
            continue;
        }
        let room = u64::from(u32_at(&head, 4)).saturating_sub(INDEX_HEAD);
        let used = (8 * u64::from(u32_at(&head, 12))).min(room);
        let base = u64::from_le_bytes(field(&head, 20));
        let (mut chunks, mut bytes, mut is_whole) = (0, 0, true);
        reader.for_each_entry::<8>(position + HEAD + INDEX_HEAD, used, |entry| {
            let (payload, length) = (u32_at(entry, 0), u32_at(entry, 4) & MAX_PAYLOAD);
            // A picture's tick is its entry's number; that of sound takes all lengths before it.
            is_whole &= payload > 0 || stream.is_video();
            if payload > 0 && is_whole {
                take(Listed {
                    stream: number,
                    position: base.wrapping_add(payload.into()).wrapping_sub(HEAD),
                    length,
                    tick: first_tick + stream.ticks(chunks, bytes),
                });
            }
            chunks += 1;
            bytes += u64::from(length);
        })?;
        read_until = position + HEAD + INDEX_HEAD + used;
    }
    Ok(())
}

fn list_legacy_index<R: Read + Seek>(
    reader: &mut Reader<R>,
    take: &mut impl FnMut(Listed),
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
    let (mut before, mut is_whole) = (vec![(0, 0); streams.len()], true);
    reader.for_each_entry::<16>(entries, length.into(), |entry| {
        let (id, length) = (field(entry, 0), u32_at(entry, 12));
        is_whole &= chunk::is_plausible(id) && u32_at(entry, 8) > 0;
        let stream = chunk::stream_of(id).filter(|&number| number < streams.len());
        if let Some(stream) = stream.filter(|_| is_whole && !id.ends_with(b"pc")) {
            let (chunks, bytes) = &mut before[stream];
            take(Listed {
                stream,
                position: base + u64::from(u32_at(entry, 8)),
                length,
                tick: streams[stream].ticks(*chunks, *bytes),
            });
            *chunks += 1;
            *bytes += u64::from(length);
        }
    })
}
