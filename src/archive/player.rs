//! The pictures of one file, at any times.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::error::ArchiveError;
use super::file_range::FileRange;
use super::range_reader::{Item, Streams, decoder_for, read};
use super::recording_file::RecordingFile;
use super::single_file;
use super::time_range::{Selection, TimeRange};
use crate::avi::Chunk;
use crate::codec::video::FrameDecoder;
use crate::frame::{Frame, Size};

/// Decodes the picture at an offset. Going forward within a chain decodes only the frames between.
pub struct Player {
    whole: FileRange,
    decoder: FrameDecoder,
    /// The keyframe and the deltas that the decoder has had.
    decoded: Vec<Chunk>,
}

impl Player {
    /// Fails for a file that is no AVI, or whose codec we do not decode.
    pub fn open(path: &Path) -> Result<Self, ArchiveError> {
        let file = RecordingFile::open(path)?;
        Ok(Self {
            decoder: decoder_for(&file)?,
            whole: FileRange::whole(file),
            decoded: Vec::new(),
        })
    }

    /// The playing time of the file at `path`, whatever its codec.
    pub fn duration_of(path: &Path) -> Result<Duration, ArchiveError> {
        Ok(FileRange::whole(RecordingFile::open(path)?).length())
    }

    /// The size of every picture.
    pub fn size(&self) -> Size {
        self.whole.file.video.size()
    }

    /// The playing time, as it was when the file was opened.
    pub fn duration(&self) -> Duration {
        self.whole.length()
    }

    /// The picture that shows `offset` after the start. The very end has the last one.
    pub fn frame_at(&mut self, offset: Duration) -> Result<Arc<Frame>, ArchiveError> {
        let moment = Selection::Offsets(TimeRange::moment(offset));
        let found = single_file::find(&mut self.whole, moment)?;
        read(&found[0], Streams::Picture, |file, item| {
            if let Item::Opening(chain) = item {
                // Taken, so that after a failure nothing counts as decoded.
                let decoded = std::mem::take(&mut self.decoded);
                let rest = chain.strip_prefix(&decoded[..]).unwrap_or(&chain);
                file.decode(rest, &mut self.decoder)?;
                self.decoded = chain;
            }
            Ok(())
        })?;
        Ok(self.decoder.frame())
    }
}
