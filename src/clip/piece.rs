//! Some slots of one file, and reading them.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::ClipError;
use crate::avi::{
    Chunk, Flaw, Kind, Losses, Reader, SAMPLE_BYTES, SAMPLE_RATE, StoredCodec, Stream, survey,
};
use crate::base::files;
use crate::base::fps::Fps;
use crate::codec::decode::{DecodeError, Decoder};
use crate::frame::Frame;
use crate::record::Pauses;

/// How far past its pictures to look for their sound.
const SOUND_LAG: Duration = Duration::from_secs(10);

#[derive(Clone, Debug)]
pub struct Piece {
    pub path: PathBuf,
    pub slots: Range<u64>,
    /// The length of its file.
    pub file_slots: u64,
    pub fps: Fps,
    /// When its first slot was on the screen.
    pub start: Option<Timestamp>,
    pub(super) picture: Stream,
    pub(super) has_sound: bool,
    /// Whether it has sound in a format that we do not write, which a clip leaves out.
    pub has_other_sound: bool,
    pub(super) is_ours: bool,
    /// The slots that a recorder is certain not to rewrite.
    settled: u64,
    /// `None` while only the header of its file has been read.
    losses: Option<Arc<Losses>>,
}

/// What a piece holds, in the file's order.
pub(super) enum Item {
    /// The frames that add up to the first slot's picture.
    Opening(Vec<Chunk>),
    /// A later slot, counted from the first, and its frame if it has one.
    Slot(u64, Option<(Kind, Chunk)>),
    /// Sound from this sample on, counted from the first slot's.
    Sound(i64, Chunk),
}

/// The open file of a piece.
pub(super) struct OpenFile<'a> {
    piece: &'a Piece,
    reader: Reader<File>,
}

fn unreadable(
    path: &Path,
    cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
) -> ClipError {
    ClipError::Read {
        path: path.to_owned(),
        cause: cause.into(),
    }
}

/// Also says whether the file is being recorded.
fn open(path: &Path) -> Result<(Reader<File>, bool), ClipError> {
    let file = files::open_regular(path).map_err(|error| unreadable(path, error))?;
    let is_live = files::is_locked(&file);
    Ok((
        Reader::new(file).map_err(|error| unreadable(path, error))?,
        is_live,
    ))
}

impl Piece {
    /// All of a segment, by its header alone, and its pauses.
    pub(super) fn of_segment(path: &Path) -> Result<(Self, Pauses), ClipError> {
        let (reader, is_live) = open(path)?;
        Ok((
            Self::new(path, &reader, is_live)?,
            Pauses::of(reader.description()),
        ))
    }

    /// All of any file, however it ended.
    pub fn of_file(path: &Path) -> Result<(Self, Pauses), ClipError> {
        let (mut reader, is_live) = open(path)?;
        let mut piece = Self::new(path, &reader, is_live)?;
        if !is_live {
            let found = survey(&mut reader).map_err(|error| unreadable(path, error))?;
            piece.slots.end = found.slots();
            piece.file_slots = found.slots();
            piece.losses = Some(found.losses.into());
        }
        Ok((piece, Pauses::of(reader.description())))
    }

    /// Looks for damage in the files of those `pieces` that are known by their headers alone.
    pub(super) fn examine(pieces: &mut [Self]) -> Result<(), ClipError> {
        for same_file in pieces.chunk_by_mut(|a, b| a.path == b.path) {
            if same_file[0].losses.is_none() {
                let (whole, _) = Self::of_file(&same_file[0].path)?;
                for piece in same_file {
                    piece.losses = whole.losses.clone();
                }
            }
        }
        Ok(())
    }

    /// Those of its file that touch it.
    pub fn flaws(&self) -> impl Iterator<Item = &Flaw> {
        let all = self.losses.iter().flat_map(|losses| &losses.flaws);
        all.filter(|flaw| flaw.slots.start < self.slots.end && self.slots.start < flaw.slots.end)
    }

    fn new(path: &Path, reader: &Reader<File>, is_live: bool) -> Result<Self, ClipError> {
        let description = reader.description();
        let picture = description.streams[description.picture()].clone();
        let has_sound = description.streams.iter().any(Stream::is_our_sound);
        let slots = picture.claimed_length();
        Ok(Self {
            path: path.to_owned(),
            slots: 0..slots,
            file_slots: slots,
            losses: None,
            fps: picture
                .fps()
                .ok_or_else(|| unreadable(path, "its frame rate is out of range"))?,
            start: description.start().map(Timestamp::from),
            picture,
            has_sound,
            has_other_sound: !has_sound && description.streams.iter().any(Stream::is_audio),
            is_ours: description.is_ours(),
            // The last may be a closing frame, which slides.
            settled: if is_live {
                slots.saturating_sub(1).max(1)
            } else {
                u64::MAX
            },
        })
    }

    pub(super) fn is_live(&self) -> bool {
        self.settled != u64::MAX
    }

    pub fn length(&self) -> Duration {
        self.fps.start_of(self.slots.end - self.slots.start)
    }

    /// The slots that show from `from` until `to` after its start: at least one, if it
    /// lasts until `from`.
    pub fn between(&self, from: Duration, to: Duration) -> Option<Self> {
        let [first, end] =
            [from, to].map(|time| self.slots.start.saturating_add(self.fps.slot_at(time)));
        (first < self.slots.end).then(|| self.part(first..end.clamp(first + 1, self.slots.end)))
    }

    /// Its stretches between the `pauses` of its file, each with its true start.
    pub fn split_at(&self, pauses: &Pauses) -> Vec<Self> {
        let (mut from, mut delay, mut stretches) =
            (self.slots.start, SignedDuration::ZERO, Vec::new());
        for &(to, pause) in pauses
            .0
            .iter()
            .chain(&[(self.slots.end, SignedDuration::ZERO)])
        {
            let to = to.clamp(from, self.slots.end);
            if from < to {
                let mut stretch = self.part(from..to);
                stretch.start = stretch
                    .start
                    .and_then(|start| start.checked_add(delay).ok());
                stretches.push(stretch);
            }
            from = to;
            delay = delay.saturating_add(pause);
        }
        stretches
    }

    fn part(&self, slots: Range<u64>) -> Self {
        let skipped = self.fps.start_of(slots.start - self.slots.start);
        let start = self.start.and_then(|start| start.checked_add(skipped).ok());
        Self {
            slots,
            start,
            ..self.clone()
        }
    }

    /// The picture of its first slot.
    pub fn first_frame(&self) -> Result<Arc<Frame>, ClipError> {
        let (piece, mut decoder) = (
            Self {
                has_sound: false,
                ..self.part(self.slots.start..self.slots.start + 1)
            },
            self.decoder()?,
        );
        piece.read(|file, item| match item {
            Item::Opening(chain) => file.decode(&chain, &mut decoder),
            _ => Ok(()),
        })?;
        Ok(decoder.frame())
    }

    pub(super) fn decoder(&self) -> Result<Decoder, ClipError> {
        Decoder::new(&self.picture).map_err(|error| unreadable(&self.path, error))
    }

    /// Calls `take` with each item. There is always an opening, though the file may end early.
    pub(super) fn read(
        &self,
        mut take: impl FnMut(&mut OpenFile<'_>, Item) -> Result<(), ClipError>,
    ) -> Result<(), ClipError> {
        let mut file = OpenFile {
            piece: self,
            reader: open(&self.path)?.0,
        };
        let description = file.reader.description();
        let picture = description.picture();
        let sound = description
            .streams
            .iter()
            .position(Stream::is_our_sound)
            .filter(|_| self.has_sound);
        let (codec, Range { start, end }) = (StoredCodec::of(&self.picture), self.slots.clone());
        let [first_sample, end_sample] =
            [start, end].map(|slot| self.fps.ticks_before(slot, SAMPLE_RATE) as i64);
        let last = self.settled.min(end + self.fps.slots_in(SOUND_LAG));

        let (mut slot, mut sample, mut is_broken, mut chain) = (0, 0, true, Some(Vec::new()));
        while slot < last && (slot < end || sound.is_some() && sample < end_sample) {
            let Some(chunk) = file
                .reader
                .next_chunk()
                .map_err(|error| unreadable(&self.path, error))?
            else {
                break;
            };
            if chunk.follows_damage {
                is_broken = true;
                if let Some(losses) = &self.losses {
                    slot += losses.before(chunk, picture);
                    sample += sound.map_or(0, |sound| losses.before(chunk, sound)) as i64;
                }
                // A first slot in the hole shows the last picture before it.
                if let Some(chain) = chain.take_if(|chain| slot > start && !chain.is_empty()) {
                    take(&mut file, Item::Opening(chain))?;
                }
            }
            if chunk.stream == picture && chunk.is_palette && slot < end {
                let variant = DecodeError::Variant("changes of palette".to_owned());
                return Err(unreadable(&self.path, variant));
            }
            if Some(chunk.stream) == sound {
                let first = sample;
                sample += i64::from(chunk.length) / SAMPLE_BYTES as i64;
                if sample > first_sample && first < end_sample {
                    take(&mut file, Item::Sound(first - first_sample, chunk))?;
                }
            } else if chunk.stream == picture && !chunk.is_palette {
                let kind = codec
                    .kind(&file.bytes(chunk, 1)?)
                    .filter(|_| chunk.length > 0);
                is_broken &= kind != Some(Kind::Key);
                let frame = kind.filter(|_| !is_broken).map(|kind| (kind, chunk));
                if let Some((chain, (kind, chunk))) = chain.as_mut().zip(frame) {
                    chain.truncate(if kind == Kind::Key { 0 } else { chain.len() });
                    chain.push(chunk);
                } else if chain.is_none() && slot < end {
                    take(&mut file, Item::Slot(slot - start, frame))?;
                }
                if let Some(chain) = chain.take_if(|chain| slot >= start && !chain.is_empty()) {
                    take(&mut file, Item::Opening(chain))?;
                }
                slot += 1;
            }
        }
        match chain {
            Some(chain) if chain.is_empty() => Err(unreadable(
                &self.path,
                "it has no whole picture at that time",
            )),
            Some(chain) => take(&mut file, Item::Opening(chain)),
            None => Ok(()),
        }
    }
}

impl OpenFile<'_> {
    pub fn bytes(&mut self, chunk: Chunk, most: usize) -> Result<Vec<u8>, ClipError> {
        self.reader
            .payload(chunk, most)
            .map_err(|error| unreadable(&self.piece.path, error))
    }

    pub fn decode(&mut self, chain: &[Chunk], decoder: &mut Decoder) -> Result<(), ClipError> {
        chain.iter().try_for_each(|&chunk| {
            let decoded = decoder.decode(&self.bytes(chunk, usize::MAX)?);
            decoded.map_err(|error| unreadable(&self.piece.path, error))
        })
    }
}
