//! Brings the Opus of a range into a new file: decoded for a clip, or packet by packet for a segment
//! that is written anew.

use std::ops::Range;

use super::error::ArchiveError;
use super::file_range::FileRange;
use super::opus_reader::OpusReader;
use super::stretch::Millis;
use crate::codec::opus::{Decoder, Excerpt};
use crate::codec::pcm::SAMPLE_RATE;
use crate::record::{FileAssembler, sound_delay};

/// How much of a segment's overlaps with its neighbours may stay, in milliseconds: of the packets from
/// before its first sample, and of those that reach past its last. `None` keeps all.
#[derive(Clone, Copy)]
pub struct KeptOverlaps {
    pub at_start: Option<Millis>,
    pub at_end: Option<Millis>,
}

enum Method {
    Decode(Decoder),
    Copy(Excerpt),
}

/// Copies the sound of one range, in step with its pictures.
pub struct OpusCopier<'a> {
    range: &'a FileRange,
    reader: OpusReader<'a>,
    method: Method,
    /// The slots of the new file that the range fills.
    slots: Range<u64>,
}

impl<'a> OpusCopier<'a> {
    /// For a `range` that fills these `slots`. With `overlaps` its packets are copied.
    pub fn new(
        range: &'a FileRange,
        slots: Range<u64>,
        overlaps: Option<KeptOverlaps>,
    ) -> Result<Self, ArchiveError> {
        let samples = range.samples();
        // The first samples of a slot sounded during the slot before it.
        let delay = (sound_delay(range.file.fps) * SAMPLE_RATE).as_secs() as i64;
        let excerpt = |kept: KeptOverlaps| {
            let before = if range.slots.start > 0 {
                Some(0)
            } else {
                kept.at_start
            };
            let after = if range.slots.end < range.file.slots {
                Some(0)
            } else {
                kept.at_end
            };
            let samples_in = |time: Millis| time * i64::from(SAMPLE_RATE) / 1000;
            Method::Copy(Excerpt::new(
                before.map(|time| samples.start - samples_in(time) + delay),
                after.map(|time| samples.end + samples_in(time)),
            ))
        };
        Ok(Self {
            range,
            reader: OpusReader::open(&range.file.path, samples.start)?,
            method: overlaps.map_or(Method::Decode(Decoder::default()), excerpt),
            slots,
        })
    }

    /// Gives `out` all the sound before its `slot`.
    pub fn advance(&mut self, slot: u64, out: &mut FileAssembler<'_>) -> Result<(), ArchiveError> {
        let samples = self.range.samples();
        let shift = out.sample_at(self.slots.start) - samples.start;
        let until = (out.sample_at(slot) - shift).min(samples.end);
        while let Some(group) = self.reader.next_before(until)? {
            match &mut self.method {
                Method::Decode(decoder) => {
                    out.sound(group.start + shift, &decoder.decode(&group), self.slots.end)?;
                }
                Method::Copy(excerpt) => {
                    if let Some(mut kept) = excerpt.keep(&group) {
                        kept.start += shift;
                        out.packets(&kept)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives `out` the rest, and warns if some of the sound was damaged.
    pub fn finish(mut self, out: &mut FileAssembler<'_>) -> Result<(), ArchiveError> {
        self.advance(self.slots.end, out)?;
        if self.reader.has_skipped() {
            tracing::warn!(
                "{} is damaged: some of its sound fails its checksum, and is silence",
                self.range.file.path.display()
            );
        }
        Ok(())
    }
}
