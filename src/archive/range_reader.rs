//! Reads the frames and the PCM of a [`FileRange`]. `opus_reader` reads the other kind of sound.
//!
//! Reading begins where the file's index has the keyframe, so its cost does not grow with the
//! place in the file. [`agrees_with_index`] says beforehand whether that gives the right chunks.
//! Where it does not, the file is walked for its holes, and then read from its start.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::error::ArchiveError;
use super::file_range::FileRange;
use super::recording_file::{self, RecordingFile};
use crate::avi::{Chunk, Reader, SeekPoint, index_has_claimed_lengths, seek_point};
use crate::codec::pcm::SAMPLE_BYTES;
use crate::codec::sound::SoundCodec;
use crate::codec::video::{DecodeError, FrameDecoder, FrameKind};
use crate::frame::Frame;

/// How far past its pictures to look for their sound.
const MAX_SOUND_LAG: Duration = Duration::from_secs(10);

/// What a range holds, in the file's order.
pub enum Item {
    /// A keyframe and its deltas, which add up to the first slot's picture.
    Opening(Vec<Chunk>),
    /// A later slot, counted from the first, and its frame if it has one.
    Slot(u64, Option<(FrameKind, Chunk)>),
    /// PCM from this sample on, counted from the first slot's.
    Sound(i64, Chunk),
}

/// Whether to read a range's PCM too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Streams {
    Picture,
    PictureAndSound,
}

/// The open file of a range.
pub struct OpenFile<'a> {
    path: &'a Path,
    reader: Reader<File>,
}

impl OpenFile<'_> {
    /// The payload of `chunk`.
    pub fn bytes(&mut self, chunk: Chunk) -> Result<Vec<u8>, ArchiveError> {
        let payload = self.reader.payload(chunk, usize::MAX);
        payload.map_err(|error| ArchiveError::read(self.path, error))
    }

    /// Gives `decoder` the frames in `chunks`.
    pub fn decode(
        &mut self,
        chunks: &[Chunk],
        decoder: &mut FrameDecoder,
    ) -> Result<(), ArchiveError> {
        chunks.iter().try_for_each(|&chunk| {
            let decoded = decoder.decode(&self.bytes(chunk)?);
            decoded.map_err(|error| ArchiveError::read(self.path, error))
        })
    }

    /// The same for a whole chain, where a delta that fails its checksum leaves the picture before
    /// it, with a warning.
    fn decode_up_to_damage(
        &mut self,
        chain: &[Chunk],
        decoder: &mut FrameDecoder,
    ) -> Result<(), ArchiveError> {
        self.decode(&chain[..1], decoder)?;
        for &chunk in &chain[1..] {
            match decoder.decode(&self.bytes(chunk)?) {
                Err(DecodeError::Skipped) => {
                    warn_of_skipped_frames(self.path);
                    break;
                }
                outcome => outcome.map_err(|error| ArchiveError::read(self.path, error))?,
            }
        }
        Ok(())
    }
}

/// Says that some frames of `path` gave [`DecodeError::Skipped`].
pub fn warn_of_skipped_frames(path: &Path) {
    tracing::warn!(
        "{} is damaged: a frame fails its checksum, so the pictures from there to the next keyframe are lost",
        path.display()
    );
}

/// A decoder for the pictures of `file`.
pub fn decoder_for(file: &RecordingFile) -> Result<FrameDecoder, ArchiveError> {
    let decoder = FrameDecoder::new(&file.video.video_format());
    decoder.map_err(|error| ArchiveError::read(&file.path, error))
}

/// The picture of the first slot of `range`.
pub fn first_frame(range: &FileRange) -> Result<Arc<Frame>, ArchiveError> {
    let mut decoder = decoder_for(&range.file)?;
    let first_slot = range.part(range.slots.start..range.slots.start + 1);
    read(&first_slot, Streams::Picture, |file, item| match item {
        Item::Opening(chain) => file.decode_up_to_damage(&chain, &mut decoder),
        _ => Ok(()),
    })?;
    Ok(decoder.frame())
}

/// Calls `take` with each item. There is always an opening, though the file may end early.
pub fn read(
    range: &FileRange,
    streams: Streams,
    take: impl FnMut(&mut OpenFile<'_>, Item) -> Result<(), ArchiveError>,
) -> Result<(), ArchiveError> {
    RangeReader::open(range, streams)?.run(take)
}

/// Whether `ranges` can be read as they are known: their files have been walked, or their indexes
/// lead to keyframes from which no damage lies before their ends.
pub fn agrees_with_index(ranges: &[FileRange]) -> bool {
    ranges.chunk_by(FileRange::is_continued_by).all(|run| {
        let range = FileRange::joined(run);
        let is_intact = |mut reader: RangeReader<'_>| {
            reader.seek_point.is_some() && reader.run(|_, _| Ok(())).is_ok() && reader.was_intact()
        };
        !range.file.trusts_index
            || RangeReader::open(&range, Streams::PictureAndSound).is_ok_and(is_intact)
    })
}

/// One pass over the chunks of a range.
struct RangeReader<'a> {
    range: &'a FileRange,
    file: OpenFile<'a>,
    /// The numbers of the streams that are read.
    picture: usize,
    sound: Option<usize>,
    /// Where the pass began, unless that was the start of the file.
    seek_point: Option<SeekPoint>,
    /// Whether there was a keyframe where the index has one.
    has_met_keyframe: bool,
    /// The slot and the sample of the next chunks.
    slot: u64,
    sample: i64,
    /// The samples that are certain to be whole, if the file is being recorded.
    settled_samples: i64,
    /// Whether deltas lack the frames before them, until the next keyframe.
    is_chain_broken: bool,
    /// The chunks for [`Item::Opening`]; `None` once that has been given.
    opening: Option<Vec<Chunk>>,
}

impl<'a> RangeReader<'a> {
    fn open(range: &'a FileRange, streams: Streams) -> Result<Self, ArchiveError> {
        let path = &range.file.path;
        let (reader, _) = recording_file::open(path)?;
        let description = reader.description();
        let pcm = description.sound().filter(|it| it.1 == SoundCodec::Pcm);
        let sound = pcm.map(|(stream, _)| stream);
        let settled_samples = match sound.filter(|_| range.file.is_live) {
            Some(stream) => description.streams[stream].claimed_length() as i64,
            None => i64::MAX,
        };
        let mut this = Self {
            range,
            settled_samples,
            picture: description.picture(),
            sound: sound.filter(|_| streams == Streams::PictureAndSound),
            file: OpenFile { path, reader },
            seek_point: None,
            has_met_keyframe: false,
            slot: 0,
            sample: 0,
            is_chain_broken: true,
            opening: Some(Vec::new()),
        };
        if range.file.trusts_index {
            this.seek()
                .map_err(|error| ArchiveError::read(path, error))?;
        }
        Ok(this)
    }

    fn seek(&mut self) -> std::io::Result<()> {
        // In a live file the two are written one after the other, and may differ for a moment.
        if !self.range.file.is_live && !index_has_claimed_lengths(&mut self.file.reader)? {
            return Ok(());
        }
        let start = self.range.slots.start;
        let slot = start.min(self.range.file.settled_slots() - 1);
        let sound = self
            .sound
            .map(|stream| (stream, self.range.samples().start as u64));
        self.seek_point = seek_point(&mut self.file.reader, slot, sound)?;
        if let Some(point) = self.seek_point {
            self.file.reader.seek_to(point.position);
            self.slot = point.slots_before;
            self.sample = point.samples_before as i64;
        }
        Ok(())
    }

    /// Whether a pass that has run found what the index promised, and no damage.
    fn was_intact(&self) -> bool {
        let end = self.range.slots.end.min(self.range.file.settled_slots());
        self.has_met_keyframe && self.slot >= end && !self.file.reader.has_met_damage()
    }

    fn run(
        &mut self,
        mut take: impl FnMut(&mut OpenFile<'_>, Item) -> Result<(), ArchiveError>,
    ) -> Result<(), ArchiveError> {
        let FileRange { file, slots, .. } = self.range;
        let unreadable = |error| ArchiveError::read(&file.path, error);
        let samples = self.range.samples();
        let slots_end = slots.end.min(file.settled_slots());
        // Sound follows its pictures, so in a live file it may lie past the last settled slot.
        let samples_end = samples.end.min(self.settled_samples);
        let last_slot = slots.end + file.fps.slots_in(MAX_SOUND_LAG);
        while self.slot < last_slot
            && (self.slot < slots_end || self.sound.is_some() && self.sample < samples_end)
            && let Some(chunk) = self.file.reader.next_chunk().map_err(unreadable)?
        {
            if chunk.follows_damage
                && let Some(opening) = self.pass_hole(chunk)
            {
                take(&mut self.file, opening)?;
            }
            let item = if Some(chunk.stream) == self.sound {
                let first = self.sample;
                self.sample += i64::from(chunk.length) / SAMPLE_BYTES as i64;
                let is_wanted = self.sample > samples.start && first < samples.end;
                is_wanted.then(|| Item::Sound(first - samples.start, chunk))
            } else if chunk.stream != self.picture {
                None
            } else if !chunk.is_palette {
                self.pass_slot(chunk).map_err(unreadable)?
            } else if self.slot < slots.end {
                let variant = DecodeError::Variant("changes of palette".to_owned());
                return Err(ArchiveError::read(&file.path, variant));
            } else {
                None
            };
            if let Some(item) = item {
                take(&mut self.file, item)?;
            }
        }
        match self.opening.take() {
            Some(chain) if chain.is_empty() => Err(ArchiveError::read(
                &file.path,
                "it has no whole picture at that time",
            )),
            Some(chain) => take(&mut self.file, Item::Opening(chain)),
            None => Ok(()),
        }
    }

    /// Counts the time that the hole before `chunk` took.
    fn pass_hole(&mut self, chunk: Chunk) -> Option<Item> {
        let losses = &self.range.file.losses;
        self.is_chain_broken = true;
        self.slot += losses.before(chunk, self.picture);
        self.sample += self.sound.map_or(0, |sound| losses.before(chunk, sound)) as i64;
        // A first slot in the hole shows the last picture before it.
        self.opening_if_due()
    }

    /// Counts the slot that `chunk` fills.
    fn pass_slot(&mut self, chunk: Chunk) -> std::io::Result<Option<Item>> {
        let slot = self.slot;
        self.slot += 1;
        let codec = self.range.file.video.codec();
        let kind = match chunk.length {
            0 => None,
            _ => codec.kind(&self.file.reader.payload(chunk, 1)?),
        };
        if kind == Some(FrameKind::Key) {
            self.is_chain_broken = false;
            self.has_met_keyframe |= self.seek_point.is_some_and(|it| it.keyframe_slot == slot);
        }
        let kind = kind.filter(|_| !self.is_chain_broken);
        let Some(chain) = &mut self.opening else {
            let slots = &self.range.slots;
            let item = || Item::Slot(slot - slots.start, kind.map(|kind| (kind, chunk)));
            return Ok((slot < slots.end).then(item));
        };
        if kind == Some(FrameKind::Key) {
            chain.clear();
        }
        if kind.is_some() {
            chain.push(chunk);
        }
        Ok(self.opening_if_due())
    }

    /// The opening, once the first slot has passed and there is a picture for it.
    fn opening_if_due(&mut self) -> Option<Item> {
        let has_passed = self.slot > self.range.slots.start;
        let chain = self
            .opening
            .take_if(|chain| has_passed && !chain.is_empty());
        chain.map(Item::Opening)
    }
}
