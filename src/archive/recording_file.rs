//! What is known of one file, by its header or by a walk over all of it.

use std::fs::File;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::error::ArchiveError;
use crate::avi::{Losses, Reader, Stream, index_has_claimed_lengths, survey};
use crate::base::files;
use crate::base::fps::Fps;
use crate::codec::sound::SoundCodec;
use crate::record::Pauses;

/// An AVI file that has been looked at. It is opened anew for each read.
#[derive(Debug)]
pub struct RecordingFile {
    pub path: PathBuf,
    /// Its length.
    pub slots: u64,
    pub fps: Fps,
    /// When its first slot was on the screen.
    pub start: Option<Timestamp>,
    /// Whether it has sound in a format that we do not write, which a clip leaves out.
    pub has_other_sound: bool,
    pub(super) pauses: Pauses,
    pub(super) video: Stream,
    pub(super) sound: Option<SoundCodec>,
    pub(super) is_ours: bool,
    /// Whether it is being recorded.
    pub(super) is_live: bool,
    /// Whether it is read by seeking in its index. Holes in such a file have not been looked for.
    pub(super) trusts_index: bool,
    pub(super) losses: Losses,
}

/// Opens `path`, and says whether it is being recorded.
pub fn open(path: &Path) -> Result<(Reader<File>, bool), ArchiveError> {
    let file = files::open_regular(path).map_err(|error| ArchiveError::read(path, error))?;
    let is_live = files::is_locked(&file);
    let reader = Reader::new(file).map_err(|error| ArchiveError::read(path, error))?;
    Ok((reader, is_live))
}

impl RecordingFile {
    /// By the header that `reader` has read.
    pub(super) fn by_header(
        path: &Path,
        reader: &Reader<File>,
        is_live: bool,
    ) -> Result<Self, ArchiveError> {
        let description = reader.description();
        let video = description.streams[description.picture()].clone();
        let sound = description.sound().map(|(_, codec)| codec);
        let fps = (video.fps())
            .ok_or_else(|| ArchiveError::read(path, "its frame rate is out of range"))?;
        Ok(Self {
            path: path.to_owned(),
            slots: video.claimed_length(),
            fps,
            start: description.start().map(Timestamp::from),
            has_other_sound: sound.is_none() && description.streams.iter().any(Stream::is_audio),
            pauses: Pauses::of(description),
            video,
            sound,
            is_ours: description.is_ours(),
            is_live,
            trusts_index: description.is_ours(),
            losses: Losses::of_whole(reader),
        })
    }

    /// Any file, however it ended: by its header if it is ours and that has its length, or
    /// else by a walk.
    pub(super) fn open(path: &Path) -> Result<Self, ArchiveError> {
        let (mut reader, is_live) = open(path)?;
        let file = Self::by_header(path, &reader, is_live)?;
        let mut has_true_length = || {
            reader.looks_finished().unwrap_or(false)
                && index_has_claimed_lengths(&mut reader).unwrap_or(false)
        };
        match file.is_ours && (is_live || has_true_length()) {
            true => Ok(file),
            false => file.with_walk(&mut reader),
        }
    }

    /// By a walk over all of it, which finds its true length and its holes.
    pub(super) fn walk(path: &Path) -> Result<Self, ArchiveError> {
        let (mut reader, is_live) = open(path)?;
        Self::by_header(path, &reader, is_live)?.with_walk(&mut reader)
    }

    fn with_walk(mut self, reader: &mut Reader<File>) -> Result<Self, ArchiveError> {
        self.trusts_index = false;
        // The end of a live file changes under a walk, and would look damaged.
        if !self.is_live {
            let found = survey(reader).map_err(|error| ArchiveError::read(&self.path, error))?;
            self.slots = found.slots();
            self.losses = found.losses;
        }
        Ok(self)
    }

    /// The slots that a recorder is certain not to rewrite.
    pub(super) fn settled_slots(&self) -> u64 {
        match self.is_live {
            // The last may be a closing frame, which slides.
            true => self.slots.saturating_sub(1).max(1),
            false => u64::MAX,
        }
    }
}
