//! One of the daemon's files as a table: each of its frames, and when it was on the screen.
//! The table comes from the file's index, so no frame is read for it.

use std::path::Path;

use super::error::ArchiveError;
use super::file_range::FileRange;
use super::range_reader::{Item, Streams, read};
use super::recording_file::{self, RecordingFile};
use super::segment_files;
use super::stretch::{Millis, Stretch, millis_of};
use crate::avi::{Chunk, for_each_page_entry, index_has_claimed_lengths};
use crate::codec::video::{CodecOptions, FrameKind, KIND_PREFIX_BYTES};
use crate::record::DEFAULT_REFRESH;

/// When a segment was recorded, by its header alone.
pub struct SegmentTimes {
    pub(super) whole: FileRange,
    /// Its parts between pauses, with their times. Those are in order, and none is empty.
    pub(super) parts: Vec<(FileRange, Stretch)>,
}

impl SegmentTimes {
    /// `None` if the file at `path` is no segment.
    pub fn read(path: &Path) -> Option<Self> {
        segment_files::read_header(path).map(Self::of)
    }

    /// The times of `file`, as far as its recorder will not rewrite it.
    pub(super) fn of(mut file: RecordingFile) -> Self {
        file.slots = file.slots.min(file.settled_slots());
        let whole = FileRange::whole(file);
        let mut parts: Vec<(FileRange, Stretch)> = Vec::new();
        for part in whole.split_at_pauses() {
            let end = time_in(&part, part.slots.end);
            let times = Stretch::new(time_in(&part, part.slots.start), end);
            // A last slot may reach past the moment when the next part began.
            if let Some((_, last)) = parts.last_mut() {
                last.to = last.to.min(times.from).max(last.from + 1);
            }
            let after = parts.last().map_or(Millis::MIN, |(_, last)| last.to);
            let times = times.intersection(Stretch::new(after, Millis::MAX));
            parts.extend(times.map(|times| (part, times)));
        }
        Self { whole, parts }
    }

    /// Whether it is being recorded.
    pub fn is_live(&self) -> bool {
        self.whole.file.is_live
    }

    /// Whether it was recorded with sound.
    pub fn has_sound(&self) -> bool {
        self.whole.file.sound.is_some()
    }

    /// The times between its pauses, earliest first.
    pub fn recorded(&self) -> impl Iterator<Item = Stretch> {
        self.parts.iter().map(|(_, times)| *times)
    }

    /// From its first picture to its end; `None` if it has no picture.
    pub fn span(&self) -> Option<Stretch> {
        self.recorded().reduce(Stretch::union)
    }
}

/// When `slot` begins, which is in `part` or just after it.
pub(super) fn time_in(part: &FileRange, slot: u64) -> Millis {
    let offset = part.file.fps.start_of(slot - part.slots.start);
    let time = part.start.and_then(|start| start.checked_add(offset).ok());
    time.map_or(Millis::MAX, millis_of)
}

/// A slot that has a real frame.
#[derive(Clone, Copy)]
pub(super) struct StoredFrame {
    slot: u64,
    pub chunk: Chunk,
    pub is_key: bool,
}

/// The time for which one frame was the latest, up to the next frame or a pause.
#[derive(Clone, Copy, Debug)]
pub struct Showing {
    pub times: Stretch,
    /// The frame's number, for a [`FrameReader`](super::FrameReader).
    pub frame: usize,
    /// Whether its length says that it only repeats the picture before it. That is rarely wrong.
    pub looks_like_repeat: bool,
}

/// A segment with its table of frames.
pub struct Segment {
    pub times: SegmentTimes,
    /// Earliest first.
    pub showings: Vec<Showing>,
    pub(super) frames: Vec<StoredFrame>,
    /// The delta that changes nothing, if its codec has deltas.
    pub(super) repeat: Option<Vec<u8>>,
}

impl Segment {
    /// Reads the header and the index of `path`. A file whose index is damaged is walked.
    pub fn open(path: &Path) -> Result<Self, ArchiveError> {
        let unreadable = |error| ArchiveError::read(path, error);
        let header = segment_files::read_header(path);
        let mut file = header.ok_or_else(|| ArchiveError::read(path, "it is no segment"))?;
        let (mut reader, _) = recording_file::open(path)?;
        let mut frames = Vec::new();
        let is_indexed =
            file.is_live || index_has_claimed_lengths(&mut reader).map_err(unreadable)?;
        if is_indexed {
            let picture = reader.description().picture();
            let listed = for_each_page_entry(&mut reader, picture, &mut |entry| {
                frames.extend((entry.length > 0).then_some(StoredFrame {
                    slot: entry.tick,
                    chunk: Chunk::listed(picture, entry.position, entry.length),
                    is_key: entry.is_key,
                }));
            });
            listed.map_err(unreadable)?;
        } else {
            file = RecordingFile::walk(path)?;
        }
        let times = SegmentTimes::of(file);
        if !is_indexed {
            frames = frames_by_walk(&times.whole)?;
        }
        frames.retain(|frame| frame.slot < times.whole.slots.end);

        let video = &times.whole.file.video;
        let mut repeat = None;
        if let Some((chains, first)) = video.codec().chains().zip(frames.first()) {
            let prefix = reader.payload(first.chunk, KIND_PREFIX_BYTES);
            repeat = (chains.repeat)(video.size(), &prefix.map_err(unreadable)?);
        }
        let mut segment = Self {
            times,
            showings: Vec::new(),
            frames,
            repeat,
        };
        segment.showings = segment.find_showings();
        Ok(segment)
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.times.whole.file.path
    }

    /// The number of the showing at `time`, or else of the last one before it.
    pub fn showing_by(&self, time: Millis) -> Option<usize> {
        (self.showings.partition_point(|it| it.times.from <= time)).checked_sub(1)
    }

    /// The number of the keyframe that `frame` builds on.
    pub fn keyframe_of(&self, frame: usize) -> usize {
        let mut earlier = self.frames[..=frame].iter();
        earlier.rposition(|it| it.is_key).unwrap_or(0)
    }

    fn find_showings(&self) -> Vec<Showing> {
        let mut showings = Vec::new();
        for (part, times) in &self.times.parts {
            let next = (self.frames).partition_point(|frame| frame.slot <= part.slots.start);
            let end = (self.frames).partition_point(|frame| frame.slot < part.slots.end);
            let start_of = |frame: usize| match frame < end {
                true => time_in(part, self.frames[frame].slot.max(part.slots.start)),
                false => times.to,
            };
            for frame in next.saturating_sub(1)..end {
                let own = Stretch::new(start_of(frame), start_of(frame + 1));
                showings.extend(own.intersection(*times).map(|own| Showing {
                    times: own,
                    frame,
                    looks_like_repeat: own.from > times.from && self.looks_like_repeat(frame),
                }));
            }
        }
        showings
    }

    fn looks_like_repeat(&self, frame: usize) -> bool {
        let file = &self.times.whole.file;
        let this = self.frames[frame];
        let Some(before) = frame.checked_sub(1).map(|it| self.frames[it]) else {
            return false;
        };
        if let Some(repeat) = &self.repeat {
            return !this.is_key && this.chunk.length as usize == repeat.len();
        }
        // Uncompressed frames all have one length, so only their timing tells.
        let codec = file.video.codec().ours();
        let is_uncompressed = codec.is_some_and(|it| it.options == CodecOptions::PixelFormat);
        let is_on_time =
            this.slot.saturating_sub(before.slot) == file.fps.slots_in(DEFAULT_REFRESH);
        this.chunk.length == before.chunk.length && (!is_uncompressed || is_on_time)
    }
}

fn frames_by_walk(whole: &FileRange) -> Result<Vec<StoredFrame>, ArchiveError> {
    let mut frames = Vec::new();
    read(whole, Streams::Picture, |_, item| {
        match item {
            Item::Opening(chain) => {
                let chain = chain.into_iter().enumerate();
                frames.extend(chain.map(|(number, chunk)| StoredFrame {
                    slot: 0,
                    chunk,
                    is_key: number == 0,
                }));
            }
            Item::Slot(slot, Some((kind, chunk))) => frames.push(StoredFrame {
                slot,
                chunk,
                is_key: kind == FrameKind::Key,
            }),
            _ => {}
        }
        Ok(())
    })?;
    Ok(frames)
}
