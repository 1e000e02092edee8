//! Reads a short stretch of a segment's sound as PCM, whatever its codec.

use std::ops::Range;

use super::error::ArchiveError;
use super::file_range::FileRange;
use super::opus_reader::OpusReader;
use super::range_reader::{Item, Streams, agrees_with_index, read};
use super::recording_file::RecordingFile;
use super::segment::SegmentTimes;
use super::stretch::{Millis, Stretch};
use crate::codec::opus::Decoder;
use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};
use crate::codec::sound::SoundCodec;

const SAMPLES_PER_MILLI: i64 = SAMPLE_RATE as i64 / 1000;
/// How far past a silent stretch PCM is searched for sound.
const MAX_SEARCH_SAMPLES: i64 = 60 * SAMPLE_RATE as i64;

/// What a stretch sounds like.
#[derive(Debug, PartialEq, Eq)]
pub enum Heard {
    /// Its samples.
    Pcm(Vec<u8>),
    /// Nothing, up to this time, which is the stretch's end or later.
    SilentUntil(Millis),
}

/// The sound of `wanted`, which lies in one of the recorded stretches of `segment`. Times are whole
/// milliseconds and a recording's length is not, so one that ends with its stretch gets all the
/// samples that are left. Then the next segment's follow without a gap.
pub fn read_sound(segment: &SegmentTimes, wanted: Stretch) -> Result<Heard, ArchiveError> {
    let Some((part, times)) = (segment.parts.iter()).find(|it| it.1.contains(wanted.from)) else {
        return Ok(Heard::SilentUntil(wanted.to));
    };
    let all = part.samples();
    let sample_at = |time: Millis| match time < times.to {
        true => (all.start + (time - times.from) * SAMPLES_PER_MILLI).min(all.end),
        false => all.end,
    };
    // A part's last slot may reach far past the moment when the next part began.
    let most = (wanted.length() + 10) * SAMPLES_PER_MILLI;
    let first = sample_at(wanted.from);
    let mut buffer = Buffer::new(first..sample_at(wanted.to).min(first + most));
    let next_sound = match part.file.sound {
        Some(SoundCodec::Opus) => read_opus(part, &mut buffer)?,
        Some(SoundCodec::Pcm) => read_pcm(part, &mut buffer)?,
        None => all.end,
    };
    if !is_silent(&buffer.pcm) {
        return Ok(Heard::Pcm(buffer.pcm));
    }
    Ok(Heard::SilentUntil(match next_sound < all.end {
        true => (times.from + (next_sound - all.start) / SAMPLES_PER_MILLI).max(wanted.to),
        false => times.to,
    }))
}

fn is_silent(pcm: &[u8]) -> bool {
    pcm.iter().fold(0, |all, byte| all | byte) == 0
}

/// Some samples of a file, which are silence until they are filled in.
struct Buffer {
    samples: Range<i64>,
    /// The sample before which all are filled in.
    filled: i64,
    pcm: Vec<u8>,
}

impl Buffer {
    fn new(samples: Range<i64>) -> Self {
        Self {
            filled: samples.start,
            pcm: vec![0; (samples.end - samples.start) as usize * SAMPLE_BYTES],
            samples,
        }
    }

    /// Takes what it lacks of `pcm`, which begins at the sample `first`.
    fn fill(&mut self, first: i64, pcm: &[u8]) {
        let from = first.max(self.filled);
        let to = (first + (pcm.len() / SAMPLE_BYTES) as i64).min(self.samples.end);
        if from < to {
            let bytes = |origin: i64| {
                (from - origin) as usize * SAMPLE_BYTES..(to - origin) as usize * SAMPLE_BYTES
            };
            self.pcm[bytes(self.samples.start)].copy_from_slice(&pcm[bytes(first)]);
            self.filled = to;
        }
    }
}

/// Fills `buffer`. If that stays silent, the result is the sample at which sound may come again.
fn read_opus(part: &FileRange, buffer: &mut Buffer) -> Result<i64, ArchiveError> {
    let Range { start, end } = buffer.samples;
    let mut reader = OpusReader::open(&part.file.path, start)?;
    let mut decoder = Decoder::default();
    let mut goes_on = false;
    while let Some(group) = reader.next_before(end)? {
        buffer.fill(group.start, &decoder.decode(&group));
        goes_on = group.end() > end;
    }
    Ok(match goes_on {
        true => end,
        false => reader.next_start().unwrap_or(i64::MAX),
    })
}

/// The same for PCM.
fn read_pcm(part: &FileRange, buffer: &mut Buffer) -> Result<i64, ArchiveError> {
    let Range { start, end } = buffer.samples;
    for_each_chunk(part, start..end, |first, pcm| buffer.fill(first, pcm))?;
    if !is_silent(&buffer.pcm) {
        return Ok(end);
    }
    let mut next_sound = end + MAX_SEARCH_SAMPLES;
    for_each_chunk(part, end..next_sound, |first, pcm| {
        if !is_silent(pcm) {
            next_sound = next_sound.min(first);
        }
    })?;
    Ok(next_sound)
}

/// Calls `take` with each chunk of PCM that has some of `samples`, and with its first sample.
fn for_each_chunk(
    part: &FileRange,
    samples: Range<i64>,
    mut take: impl FnMut(i64, &[u8]),
) -> Result<(), ArchiveError> {
    let slot_of = |sample: i64| part.file.fps.slot_of_tick(sample as u64, SAMPLE_RATE);
    let first = slot_of(samples.start).clamp(part.slots.start, part.slots.end - 1);
    let mut range = part.part(first..(slot_of(samples.end) + 1).clamp(first + 1, part.slots.end));
    if !agrees_with_index(std::slice::from_ref(&range)) {
        range.file = RecordingFile::walk(&part.file.path)?.into();
    }
    read(&range, Streams::PictureAndSound, |file, item| {
        if let Item::Sound(offset, chunk) = item {
            take(range.samples().start + offset, &file.bytes(chunk)?);
        }
        Ok(())
    })
}
