//! Brings stored frames into a new file: as they are where they fit, and else decoded and encoded
//! anew.

use super::file_assembler::FileAssembler;
use super::reencoder::{CopyError, Reencoder};
use crate::avi::Stream;
use crate::base::fps::Fps;
use crate::codec::video::{Codec, DecodeError, FrameDecoder, FrameKind, VideoFormat};

/// Whether the stored frames are of the new file's format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Same,
    Different,
}

/// Copies one unbroken run of frames, which may begin inside a chain.
pub struct FrameCopier {
    stored: VideoFormat,
    /// Made when it is first needed, since plain copying needs none.
    decoder: Option<FrameDecoder>,
    fit: Fit,
    can_splice: bool,
    /// Whether even frames that are copied are decoded, since no player would show their damage.
    checks_copies: bool,
    reencoder: Reencoder,
    /// Frames that fit are encoded anew only up to their next keyframe.
    is_reencoding: bool,
    has_skipped: bool,
}

impl FrameCopier {
    /// From the stream `stored` into the stream `into`, which has one of our codecs.
    pub fn new(stored: &Stream, fit: Fit, into: &Stream, fps: Fps) -> Self {
        let codec: &Codec = into.codec().ours().expect("we write only our codecs");
        Self {
            stored: stored.video_format(),
            decoder: None,
            fit,
            can_splice: codec.chains.as_ref().is_some_and(|it| it.can_splice),
            checks_copies: !codec.is_standard,
            reencoder: Reencoder::new(codec, into.size(), fps),
            is_reencoding: fit == Fit::Different,
            has_skipped: false,
        }
    }

    /// Whether damage has cost pictures. The last whole one stands in for them, or else black.
    pub fn has_skipped(&self) -> bool {
        self.has_skipped
    }

    fn decoder(&mut self) -> Result<&mut FrameDecoder, DecodeError> {
        Ok(match &mut self.decoder {
            Some(decoder) => decoder,
            absent => absent.insert(FrameDecoder::new(&self.stored)?),
        })
    }

    /// Decodes a frame without writing it. A run that begins inside a chain needs this for each
    /// frame of the chain up to its start, and then [`FrameCopier::begin`].
    pub fn decode(&mut self, bytes: &[u8]) -> Result<(), CopyError> {
        match self.decoder()?.decode(bytes) {
            Err(DecodeError::Skipped) => self.has_skipped = true,
            outcome => outcome?,
        }
        Ok(())
    }

    /// Makes what has been decoded the picture of `slot`.
    pub fn begin(&mut self, slot: u64, out: &mut FileAssembler<'_>) -> Result<(), CopyError> {
        if self.fit == Fit::Same && self.can_splice {
            return Ok(out.picture(slot, FrameKind::Key, self.decoder()?.splice()?)?);
        }
        self.is_reencoding = true;
        self.show(slot)
    }

    fn show(&mut self, slot: u64) -> Result<(), CopyError> {
        let frame = self.decoder()?.frame();
        self.reencoder.show(slot, frame);
        Ok(())
    }

    /// Fills the slots before `until`.
    pub fn advance(&mut self, until: u64, out: &mut FileAssembler<'_>) -> Result<(), CopyError> {
        self.reencoder.flush(until, out)?;
        Ok(out.still(until)?)
    }

    /// Adds the stored frame of `slot`.
    pub fn add(
        &mut self,
        slot: u64,
        kind: FrameKind,
        bytes: Vec<u8>,
        out: &mut FileAssembler<'_>,
    ) -> Result<(), CopyError> {
        self.advance(slot, out)?;
        self.is_reencoding &= self.fit == Fit::Different || kind == FrameKind::Delta;
        if self.is_reencoding || self.checks_copies {
            self.decode(&bytes)?;
        }
        match self.is_reencoding {
            true => self.show(slot),
            false => Ok(out.picture(slot, kind, bytes)?),
        }
    }
}
