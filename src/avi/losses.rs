//! How much of each stream the holes in a damaged file took.
//!
//! Holes cut a file into stretches of whole chunks. If an index that survived lists one chunk
//! of a stretch, its true tick is known, and the ticks counted before it fall short by what
//! is missing. For the last stretch the header's lengths tell as much. A stretch for which
//! neither works is out of time, and gets a [`Flaw`] that says so.
//!
//! Opus carries its own times, so nothing is put in for it, and it is never out of time.

use std::io::{self, Read, Seek};
use std::ops::Range;

use super::flaws::{self, Flaw, FlawKind};
use super::listing::{IndexEntry, for_each_index_entry};
use super::reader::{Chunk, Reader};
use super::stream::Stream;
use crate::codec::opus::{MAX_GROUP_BYTES, PacketGroup};
use crate::codec::pcm::SAMPLE_RATE;
use crate::codec::sound::SoundCodec;
use crate::codec::video::FrameKind;

/// The rest of a file with more holes than this is out of time.
const MAX_STRETCHES: usize = 4096;

/// What the holes of one file took.
#[derive(Clone, Debug, Default)]
pub struct Losses {
    /// The position of the first chunk after each hole, and the ticks to put before it, by stream.
    holes: Vec<(u64, Vec<u64>)>,
    /// The header's flaws and those of the holes. Their slots count the ones that are put in.
    pub flaws: Vec<Flaw>,
}

/// The whole chunks between one hole and the next.
struct Stretch {
    position: u64,
    /// The bytes of all holes before it.
    lost_bytes: u64,
    /// The slots before its first picture: empty ones, and deltas that lack their keyframe.
    blank_slots: u64,
    streams: Vec<StreamTicks>,
    opus: OpusAround,
}

/// The Opus on both sides of a hole.
#[derive(Clone, Copy, Default)]
struct OpusAround {
    /// The sample at which the last whole group before the hole ends, and the first after it starts.
    ends: Option<i64>,
    resumes: Option<i64>,
    /// Whether the hole begins inside a group.
    is_torn: bool,
}

impl OpusAround {
    /// The slots without sound, for a hole that took `pictures`, which are `rate` a second. Sound is
    /// stored within a second of its pictures, so what lies farther off was silence anyway.
    fn lost_slots(self, pictures: Range<u64>, rate: f64) -> Range<u64> {
        let slot = |sample: i64| sample as f64 / f64::from(SAMPLE_RATE) * rate;
        let from = (pictures.start as f64 - rate).max(self.ends.map_or(0.0, slot));
        let to = (pictures.end as f64 + rate).min(self.resumes.map_or(f64::MAX, slot));
        from as u64..to.ceil() as u64
    }
}

/// What is known of one stream in one stretch.
#[derive(Clone, Default)]
struct StreamTicks {
    /// The first chunk that an index lists.
    listed: Option<IndexEntry>,
    /// The ticks of the whole chunks before the stretch, and in it.
    ticks_before: u64,
    ticks: u64,
    /// The ticks that all holes before it took.
    missing: Option<u64>,
}

impl Losses {
    /// For a file without holes.
    pub fn of_whole<R: Read + Seek>(reader: &Reader<R>) -> Self {
        Self {
            holes: Vec::new(),
            flaws: reader.description().flaws(),
        }
    }

    /// The losses of a damaged file, which is walked twice for them.
    pub(super) fn find<R: Read + Seek>(reader: &mut Reader<R>) -> io::Result<Self> {
        let mut stretches = find_stretches(reader)?;
        for_each_index_entry(reader, |listed| {
            let after = stretches.partition_point(|stretch| stretch.position <= listed.position);
            if let Some(stretch) = stretches[..after].last_mut() {
                stretch.streams[listed.stream].listed.get_or_insert(listed);
            }
        })?;
        count_ticks(reader, &mut stretches)?;
        if let Some(last) = stretches.get_mut(MAX_STRETCHES - 1) {
            for stream in &mut last.streams {
                stream.missing = None;
            }
        }

        let description = reader.description();
        let mut losses = Self::of_whole(reader);
        let mut missing = vec![0; description.streams.len()];
        for stretch in &stretches {
            losses.add(
                stretch,
                &description.streams,
                description.picture(),
                &mut missing,
            );
        }
        Ok(losses)
    }

    /// Adds the hole before `stretch`. `missing` has the ticks that earlier holes took.
    fn add(&mut self, stretch: &Stretch, streams: &[Stream], picture: usize, missing: &mut [u64]) {
        // By stream: what this hole took, if that is known and plausible.
        let taken = |number: usize| {
            let most = stretch.lost_bytes / streams[number].least_bytes_per_tick();
            let all = stretch.streams[number].missing.filter(|all| *all <= most)?;
            all.checked_sub(missing[number])
        };
        let taken: Vec<_> = (0..streams.len()).map(taken).collect();
        let hole = stretch.streams[picture].ticks_before + missing[picture];
        let start = hole + taken[picture].unwrap_or(0);
        let slots = start..start + stretch.streams[picture].ticks;

        // The hole may have taken only sound, or a page of an index.
        let is_stale = |flaw: &Flaw| flaw.kind == FlawKind::PictureLost && flaw.slots.end == hole;
        let lacks_picture = taken[picture] != Some(0)
            || streams[picture].codec().chains().is_some()
            || self.flaws.iter().any(is_stale);

        let mut note = |kind, slots| flaws::add(&mut self.flaws, Flaw { kind, slots });
        if lacks_picture {
            note(FlawKind::PictureLost, hole..start + stretch.blank_slots);
        }
        if taken[picture].is_none() {
            note(FlawKind::Untimed, slots.clone());
        }
        let mut fill = vec![0; streams.len()];
        for (number, stream) in streams.iter().enumerate() {
            let counted = &stretch.streams[number];
            let ticks = taken[number].unwrap_or(0);
            if stream.is_video() {
                fill[number] = ticks;
            } else if stream.sound_codec() == Some(SoundCodec::Opus) {
                let may_be_lost = taken[number].is_none() && counted.ticks > 0;
                if ticks > 0 || may_be_lost || stretch.opus.is_torn {
                    let rate = streams[picture].rate();
                    note(
                        FlawKind::SoundLost,
                        stretch.opus.lost_slots(hole..start, rate),
                    );
                }
            } else if stream.silent_tick().is_some() && taken[number].is_some() {
                fill[number] = ticks;
                let slot = |tick: u64| tick as f64 / stream.rate() * streams[picture].rate();
                let first = counted.ticks_before + missing[number];
                if ticks > 0 {
                    note(
                        FlawKind::SoundLost,
                        slot(first) as u64..slot(first + ticks).ceil() as u64,
                    );
                }
            } else if stream.is_audio() && ticks > 0 {
                // Compressed sound cannot be filled in.
                note(FlawKind::SoundUntimed, hole..u64::MAX);
            } else if stream.is_audio()
                && taken[number].is_none()
                && counted.ticks > 0
                && taken[picture].is_some()
            {
                note(FlawKind::SoundUntimed, slots.clone());
            }
            missing[number] += ticks;
        }
        self.holes.push((stretch.position, fill));
    }

    /// The ticks of `stream` to put in before `chunk`: empty slots, or samples of silence.
    pub fn before(&self, chunk: Chunk, stream: usize) -> u64 {
        let found = (self.holes).binary_search_by_key(&chunk.position, |hole| hole.0);
        found.map_or(0, |index| self.holes[index].1[stream])
    }

    /// All the ticks of `stream` to put in.
    pub fn total(&self, stream: usize) -> u64 {
        self.holes.iter().map(|hole| hole.1[stream]).sum()
    }
}

fn find_stretches<R: Read + Seek>(reader: &mut Reader<R>) -> io::Result<Vec<Stretch>> {
    let mut stretches = Vec::new();
    reader.rewind()?;
    while let Some(chunk) = reader.next_chunk()? {
        if chunk.follows_damage && stretches.len() < MAX_STRETCHES {
            stretches.push(Stretch {
                position: chunk.position,
                lost_bytes: reader.findings().lost_bytes,
                blank_slots: 0,
                streams: vec![StreamTicks::default(); reader.description().streams.len()],
                opus: OpusAround::default(),
            });
        }
    }
    Ok(stretches)
}

/// Counts the ticks of the whole chunks, and holds them against the indexes and the header.
fn count_ticks<R: Read + Seek>(
    reader: &mut Reader<R>,
    stretches: &mut [Stretch],
) -> io::Result<()> {
    let streams = reader.description().streams.clone();
    let picture = reader.description().picture();
    let codec = streams[picture].codec();
    let walked = reader.findings().clone();
    // By stream: the chunks and bytes so far.
    let mut sums = vec![(0, 0); streams.len()];
    // By stream: the ticks that the header's lengths cover.
    let mut covered = vec![0; streams.len()];
    let ticks =
        |sums: &[(u64, u64)], number: usize| streams[number].ticks(sums[number].0, sums[number].1);
    // How many stretches have begun, and whether the last has had no picture yet.
    let mut begun = 0;
    let mut is_blank = false;
    let sound = reader.description().sound();
    let mut opus = OpusAround::default();
    reader.rewind()?;
    while let Some(chunk) = reader.next_chunk()? {
        if let Some(next) = stretches
            .get_mut(begun)
            .filter(|next| next.position == chunk.position)
        {
            for (number, counted) in next.streams.iter_mut().enumerate() {
                counted.ticks_before = ticks(&sums, number);
            }
            next.opus = opus;
            begun += 1;
            is_blank = true;
        }
        if chunk.is_palette {
            continue;
        }
        opus.is_torn = false;
        if sound == Some((chunk.stream, SoundCodec::Opus)) {
            let group = PacketGroup::parse(&reader.payload(chunk, MAX_GROUP_BYTES)?);
            opus.is_torn = group.is_none();
            opus.ends = group.as_ref().map(PacketGroup::end).or(opus.ends);
            if let Some((stretch, group)) = stretches[..begun].last_mut().zip(group) {
                stretch.opus.resumes.get_or_insert(group.start);
            }
        }
        let tick = ticks(&sums, chunk.stream);
        sums[chunk.stream].0 += 1;
        sums[chunk.stream].1 += u64::from(chunk.length);
        let end_tick = ticks(&sums, chunk.stream);
        if chunk.position < walked.claimed_bytes {
            covered[chunk.stream] = end_tick;
        }
        let Some(stretch) = stretches[..begun].last_mut() else {
            continue;
        };
        if is_blank && chunk.stream == picture {
            is_blank = match codec.chains() {
                Some(_) => codec.kind(&reader.payload(chunk, 1)?) != Some(FrameKind::Key),
                None => chunk.length == 0,
            };
            stretch.blank_slots += u64::from(is_blank);
        }
        let counted = &mut stretch.streams[chunk.stream];
        counted.ticks = end_tick - counted.ticks_before;
        let is_this = |listed: &IndexEntry| {
            (listed.position, listed.length) == (chunk.position, chunk.length)
        };
        if let Some(listed) = counted.listed.filter(is_this) {
            counted.missing = listed.tick.checked_sub(tick);
        }
    }

    // The header's lengths hold only if whole chunks reach as far as it says that the file does.
    let whole_until = walked.tail.unwrap_or(reader.bytes());
    if let Some(last) = stretches.last_mut()
        && (last.position + 1..=whole_until).contains(&walked.claimed_bytes)
    {
        for (number, counted) in last.streams.iter_mut().enumerate() {
            let by_header = streams[number]
                .claimed_length()
                .checked_sub(covered[number]);
            counted.missing = counted.missing.or(by_header);
        }
    }
    Ok(())
}
