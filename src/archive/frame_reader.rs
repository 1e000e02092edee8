//! Decodes the frames of a [`Segment`] in any order. Going forward within a chain decodes only the
//! frames between.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::ArchiveError;
use super::range_reader::decoder_for;
use super::segment::Segment;
use crate::base::files;
use crate::codec::video::{DecodeError, FrameDecoder};
use crate::frame::Frame;

/// The decoder of one segment. It also serves a later table of the same file, which has grown.
pub struct FrameReader {
    path: PathBuf,
    file: File,
    decoder: FrameDecoder,
    /// The number of the last frame that it was given, unless that failed.
    position: Option<usize>,
    /// The bytes of that frame if it is a keyframe, by which a repeat of it is known.
    keyframe: Vec<u8>,
    /// What the decoder has, unless it has had a frame since.
    frame: Option<Arc<Frame>>,
}

impl FrameReader {
    /// Fails if its codec is not ours, or its pictures do not fit into memory.
    pub fn new(segment: &Segment) -> Result<Self, ArchiveError> {
        Ok(Self {
            path: segment.path().to_owned(),
            file: files::open_regular(segment.path())
                .map_err(|error| ArchiveError::read(segment.path(), error))?,
            decoder: decoder_for(&segment.times.whole.file)?,
            position: None,
            keyframe: Vec::new(),
            frame: None,
        })
    }

    /// The file that it reads.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The first frame that [`Self::frame`] would have to decode for the frame `number`.
    pub fn first_needed(&self, segment: &Segment, number: usize) -> usize {
        let keyframe = segment.keyframe_of(number);
        match self.position {
            Some(position) if (keyframe..=number).contains(&position) => position + 1,
            _ => keyframe,
        }
    }

    /// The picture of the frame `number`. It has the version of the last one if nothing changed.
    /// A delta that fails its checksum leaves the picture before it, as in a clip.
    pub fn frame(&mut self, segment: &Segment, number: usize) -> Result<Arc<Frame>, ArchiveError> {
        let first = self.first_needed(segment, number);
        self.position = None;
        for stored in &segment.frames[first..number + 1] {
            let bytes = stored.chunk.payload_in(&self.file);
            let bytes = bytes.map_err(|error| ArchiveError::read(&self.path, error))?;
            let is_known = !bytes.is_empty() && bytes == self.keyframe;
            if is_known || segment.repeat.as_ref() == Some(&bytes) {
                continue;
            }
            self.frame = None;
            self.keyframe.clear();
            match self.decoder.decode(&bytes) {
                Err(DecodeError::Skipped) if !stored.is_key => {}
                Err(error) => return Err(ArchiveError::read(&self.path, error)),
                Ok(()) if stored.is_key => self.keyframe = bytes,
                Ok(()) => {}
            }
        }
        self.position = Some(number);
        let frame = self.frame.get_or_insert_with(|| self.decoder.frame());
        Ok(frame.clone())
    }
}
