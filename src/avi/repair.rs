//! Copies every whole chunk of a file into a new one with true indexes. What holes took
//! is filled in with empty slots and silence, and noted in the header.

use std::io::{self, Read, Seek};

use super::chunk::{HEAD, u32_at};
use super::disk::Disk;
use super::legacy_index::{ENTRY, KEYFRAME};
use super::losses::Losses;
use super::muxer::{CLOSING_SLOTS, Muxer};
use super::reader::{Chunk, Reader};
use super::stream::Stream;
use super::survey::{Survey, survey};
use super::writer::FileWriter;
use crate::codec::video::{Chains, FrameKind, KIND_PREFIX_BYTES};

/// Why there is no repaired file.
#[derive(Debug, thiserror::Error)]
pub enum RepairError {
    #[error("it was cut before its first whole frame, so there is nothing to recover")]
    NoFrames,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Writes the repaired form of `input` to `output`, and returns what `input` held.
pub fn repair<R: Read + Seek>(
    input: &mut Reader<R>,
    output: impl Disk,
) -> Result<Survey, RepairError> {
    let found = survey(input)?;
    if found.picture().filled == 0 {
        return Err(RepairError::NoFrames);
    }
    let mut description = input.description().clone();
    description.add_flaws(found.losses.flaws.iter().cloned());
    let streams = description.streams.clone();
    let picture = description.picture();
    let codecs: Vec<_> = description.streams.iter().map(Stream::codec).collect();
    // Damage shifts the chunks against the entries.
    let old_index = (found.findings.legacy_index).filter(|_| !found.findings.damaged);
    let mut old_index = OldIndex::new(old_index.unwrap_or_default());
    let size = description.streams[picture].size();
    let mut writer = FileWriter::new(output, description)?;

    let mut begun = vec![false; codecs.len()];
    let mut closing = Closing::Unknown;
    let mut slots_left = found.picture().chunks;
    // In our codecs a delta is noise without the frames before it, so after damage deltas
    // become empty chunks until the next keyframe.
    let mut is_broken = true;
    // Empty chunks in a row, and their stream: written together, and late.
    let mut empties = (picture, 0);
    input.rewind()?;
    while let Some(chunk) = input.next_chunk()? {
        if chunk.follows_damage {
            writer.skip(empties.0, std::mem::take(&mut empties.1))?;
            fill_hole(chunk, &found.losses, &streams, &mut writer)?;
        }
        let listed = old_index.next_kind(input, chunk)?;
        let prefix = input.payload(chunk, KIND_PREFIX_BYTES)?;
        let codec = codecs[chunk.stream];
        let has_chains = codec.chains().is_some();
        let is_picture = chunk.stream == picture && !chunk.is_palette;
        let kind = codec.kind(&prefix).or(listed);
        is_broken |= chunk.follows_damage;
        is_broken &= !(is_picture && chunk.length > 0 && kind == Some(FrameKind::Key));
        slots_left = slots_left.saturating_sub(is_picture.into());
        let is_empty =
            chunk.length == 0 && !chunk.is_palette || is_picture && is_broken && has_chains;
        // A delta of ours would upset another encoder's deltas after it, which may refer to
        // the compressed bytes before them.
        let may_add = !has_chains || is_broken || slots_left < found.picture().trailing;
        let closes = is_empty && is_picture && slots_left < CLOSING_SLOTS && may_add;
        if !is_empty || closes || empties.0 != chunk.stream {
            writer.skip(empties.0, empties.1)?;
            empties = (chunk.stream, 0);
        }
        if closes {
            match &closing {
                Closing::Copy(last) => copy(input, *last, Some(FrameKind::Key), &mut writer)?,
                Closing::Delta(chains, keyframe) => match (chains.repeat)(size, keyframe) {
                    Some(delta) => writer.append(picture, FrameKind::Delta, &delta)?,
                    None => writer.skip(picture, 1)?,
                },
                Closing::Unknown => writer.skip(picture, 1)?,
            }
        } else if is_empty {
            empties.1 += 1;
        } else if chunk.is_palette {
            copy(input, chunk, None, &mut writer)?;
        } else {
            // With no evidence only the start is safe: seeking is slow, but right.
            let guess = match std::mem::replace(&mut begun[chunk.stream], true) {
                false => FrameKind::Key,
                true => FrameKind::Delta,
            };
            copy(input, chunk, Some(kind.unwrap_or(guess)), &mut writer)?;
            if is_picture && codec.has_only_keyframes() {
                closing = Closing::Copy(chunk);
            } else if let Some(chains) = codec.chains()
                && is_picture
                && kind == Some(FrameKind::Key)
            {
                closing = Closing::Delta(chains, prefix);
            }
        }
    }
    writer.skip(empties.0, empties.1)?;
    writer.finish()?;
    Ok(found)
}

/// Puts in what is known to be missing before `chunk`, all streams in step.
fn fill_hole(
    chunk: Chunk,
    losses: &Losses,
    streams: &[Stream],
    writer: &mut dyn Muxer,
) -> io::Result<()> {
    /// Half a second of our own sound.
    const SILENCE_BYTES: u64 = 96_000;
    let fill =
        |(number, stream): (usize, &Stream)| (losses.before(chunk, number), stream.silent_tick());
    let fills: Vec<_> = streams.iter().enumerate().map(fill).collect();
    let bytes =
        (fills.iter()).map(|(ticks, silence)| ticks * silence.as_ref().map_or(0, Vec::len) as u64);
    let steps = u128::from(bytes.max().unwrap_or(0).div_ceil(SILENCE_BYTES).max(1));
    for step in 0..steps {
        for (stream, (ticks, silence)) in fills.iter().enumerate() {
            let until = |step| (u128::from(*ticks) * step / steps) as u64;
            match (until(step + 1) - until(step), silence) {
                (0, _) => {}
                (count, Some(tick)) => {
                    writer.append(stream, FrameKind::Key, &tick.repeat(count as usize))?
                }
                (count, None) => writer.skip(stream, count)?,
            }
        }
    }
    Ok(())
}

/// How to show the last picture again.
enum Closing {
    /// By a copy of this chunk.
    Copy(Chunk),
    /// By the codec's repeat, for the chain whose keyframe begins with these bytes.
    Delta(&'static Chains, Vec<u8>),
    Unknown,
}

fn copy<R: Read + Seek>(
    input: &mut Reader<R>,
    chunk: Chunk,
    kind: Option<FrameKind>,
    writer: &mut FileWriter<impl Disk>,
) -> io::Result<()> {
    let mut payload = input.at(chunk.position + HEAD)?;
    writer.copy(chunk.stream, kind, chunk.length, &mut payload)
}

/// The keyframe marks of an `idx1` that survived, read in step with the chunks
/// for as long as the two agree.
struct OldIndex {
    unread: std::ops::Range<u64>,
    entries: std::vec::IntoIter<[u8; ENTRY as usize]>,
}

impl OldIndex {
    fn new((position, length): (u64, u32)) -> Self {
        Self {
            unread: position..position + u64::from(length),
            entries: Vec::new().into_iter(),
        }
    }

    fn next_kind<R: Read + Seek>(
        &mut self,
        input: &mut Reader<R>,
        chunk: Chunk,
    ) -> io::Result<Option<FrameKind>> {
        if self.entries.len() == 0 && !self.unread.is_empty() {
            let length = (self.unread.end - self.unread.start).min(4096 * ENTRY);
            let bytes = input.read(self.unread.start, length as usize)?;
            self.entries = Vec::from(bytes.as_chunks().0).into_iter();
            self.unread.start += length;
        }
        match self.entries.next() {
            Some(entry) if u32_at(&entry, 12) == chunk.length => {
                let is_key = u32_at(&entry, 4) & KEYFRAME != 0;
                Ok(Some(if is_key {
                    FrameKind::Key
                } else {
                    FrameKind::Delta
                }))
            }
            _ => {
                *self = Self::new((0, 0));
                Ok(None)
            }
        }
    }
}
