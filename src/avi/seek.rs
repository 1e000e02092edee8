//! Finds where to begin reading for a slot, by the OpenDML index.
//!
//! The index may be damaged or out of date. An answer is therefore only a claim, which the
//! caller holds against the chunks that it then reads.

use std::io::{self, Read, Seek};

use super::chunk::{HEAD, MAX_PAYLOAD};
use super::index::{MAX_PAGE_ENTRIES, NOT_A_KEYFRAME};
use super::pages::{Page, PageHead, pages_of};
use super::reader::Reader;

/// A place in a file from which a slot's picture, and the sound from that slot on, can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SeekPoint {
    /// Where a chunk begins.
    pub position: u64,
    /// The slots, and the samples of sound, that lie before `position`.
    pub slots_before: u64,
    pub samples_before: u64,
    /// The slot of the keyframe that the picture needs.
    pub keyframe_slot: u64,
}

/// One entry of a page.
#[derive(Clone, Copy)]
struct Entry {
    position: u64,
    /// The ticks of its stream before it, and after it.
    tick: u64,
    end_tick: u64,
    is_keyframe: bool,
}

/// The index of one stream.
struct StreamIndex {
    stream: usize,
    pages: Vec<Page>,
}

impl StreamIndex {
    fn new<R: Read + Seek>(reader: &mut Reader<R>, stream: usize) -> io::Result<Self> {
        let pages = pages_of(reader, stream)?;
        Ok(Self { stream, pages })
    }

    /// The entries of `page`, or none unless they are in order and add up to its ticks.
    fn entries<R: Read + Seek>(
        &self,
        reader: &mut Reader<R>,
        page: &Page,
    ) -> io::Result<Vec<Entry>> {
        let Some(head) = PageHead::read(reader, page.position)? else {
            return Ok(Vec::new());
        };
        let stream = reader.description().streams[self.stream].clone();
        let mut entries = Vec::<Entry>::new();
        let mut bytes = 0;
        head.for_each_entry(reader, |offset, length| {
            let tick = entries
                .last()
                .map_or(page.ticks.start, |last| last.end_tick);
            // A file that is being recorded has entries that its header does not count yet.
            if tick < page.ticks.end && entries.len() < MAX_PAGE_ENTRIES {
                bytes += u64::from(length & MAX_PAYLOAD);
                entries.push(Entry {
                    position: head.base.wrapping_add(offset.into()).wrapping_sub(HEAD),
                    tick,
                    end_tick: page.ticks.start + stream.ticks(entries.len() as u64 + 1, bytes),
                    is_keyframe: length & NOT_A_KEYFRAME == 0 && length > 0,
                });
            }
        })?;
        let positions = entries.iter().map(|entry| entry.position);
        let is_whole = [page.position]
            .into_iter()
            .chain(positions)
            .is_sorted_by(|a, b| a < b)
            && entries
                .last()
                .is_some_and(|last| last.end_tick == page.ticks.end);
        Ok(if is_whole { entries } else { Vec::new() })
    }

    /// The last keyframe that begins at `tick` or before it. `None` also if a page on the way
    /// back to it is damaged.
    fn keyframe_for<R: Read + Seek>(
        &self,
        reader: &mut Reader<R>,
        tick: u64,
    ) -> io::Result<Option<Entry>> {
        let mut later_page = u64::MAX;
        for page in self
            .pages
            .iter()
            .rev()
            .filter(|page| page.ticks.start <= tick)
        {
            let entries = self.entries(reader, page)?;
            // Pages that overlap could have the same bytes read thousands of times.
            if entries
                .last()
                .is_some_and(|last| last.position >= later_page)
            {
                return Ok(None);
            }
            later_page = page.position;
            let keyframe = entries
                .iter()
                .rfind(|entry| entry.is_keyframe && entry.tick <= tick);
            if keyframe.is_some() || entries.is_empty() {
                return Ok(keyframe.copied());
            }
        }
        Ok(None)
    }

    /// The ticks of the chunks before `position`. A page lies ahead of the chunks that it lists.
    fn ticks_before<R: Read + Seek>(
        &self,
        reader: &mut Reader<R>,
        position: u64,
    ) -> io::Result<Option<u64>> {
        let Some(page) = self.pages.iter().rfind(|page| page.position < position) else {
            return Ok(self.pages.first().map(|_| 0));
        };
        let entries = self.entries(reader, page)?;
        let next = entries.iter().find(|entry| entry.position >= position);
        Ok(next
            .map(|next| next.tick)
            .or(entries.last().map(|last| last.end_tick)))
    }
}

/// Whether the pages of each stream add up to the length that the header claims for it. In a
/// closed file they do, unless one of the two is damaged; then no slot's place is certain.
pub fn index_has_claimed_lengths<R: Read + Seek>(reader: &mut Reader<R>) -> io::Result<bool> {
    for stream in 0..reader.description().streams.len() {
        let indexed = pages_of(reader, stream)?
            .last()
            .map_or(0, |page| page.ticks.end);
        if indexed != reader.description().streams[stream].claimed_length() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Where to begin reading one of our files for the picture in `slot`, and for the stream `sound`
/// from a sample on. `None` if the index does not tell.
pub fn seek_point<R: Read + Seek>(
    reader: &mut Reader<R>,
    slot: u64,
    sound: Option<(usize, u64)>,
) -> io::Result<Option<SeekPoint>> {
    let pictures = StreamIndex::new(reader, reader.description().picture())?;
    let Some(keyframe) = pictures.keyframe_for(reader, slot)? else {
        return Ok(None);
    };
    let mut point = SeekPoint {
        position: keyframe.position,
        slots_before: keyframe.tick,
        samples_before: 0,
        keyframe_slot: keyframe.tick,
    };
    let Some((stream, sample)) = sound else {
        return Ok(Some(point));
    };
    let sounds = StreamIndex::new(reader, stream)?;
    // Every chunk of sound is a keyframe.
    let Some(first_sound) = sounds.keyframe_for(reader, sample)? else {
        return Ok(None);
    };
    point.position = point.position.min(first_sound.position);
    let slots = pictures.ticks_before(reader, point.position)?;
    let samples = sounds.ticks_before(reader, point.position)?;
    Ok(slots
        .zip(samples)
        .map(|(slots_before, samples_before)| SeekPoint {
            slots_before,
            samples_before,
            ..point
        }))
}
