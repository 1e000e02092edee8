//! Encodes decoded pictures anew, for the parts of a clip or a replay that cannot be copied.

use std::io;
use std::sync::Arc;
use std::time::Instant;

use super::file_assembler::FileAssembler;
use crate::base::fps::Fps;
use crate::codec::jpeg::Quality;
use crate::codec::video::{Codec, DecodeError, Encoder, EncoderError, VideoSettings};
use crate::frame::{Frame, Scaler, Size};

/// Above a recording's default, since the picture has been through a lossy codec once already.
const JPEG_QUALITY: Quality = Quality::new(90).unwrap();

/// Why a stored frame did not get into a new file.
#[derive(Debug, thiserror::Error)]
pub enum CopyError {
    #[error(transparent)]
    Decode(#[from] DecodeError),
    #[error(transparent)]
    Encoder(#[from] EncoderError),
    #[error(transparent)]
    Write(#[from] io::Error),
}

/// Fits pictures to one size and encodes them. Of several in one slot, it takes the last.
pub struct Reencoder {
    settings: VideoSettings,
    size: Size,
    fps: Fps,
    /// The encoder is told the time at which each picture plays, counted from this.
    origin: Instant,
    scaler: Option<Scaler>,
    encoder: Option<Box<dyn Encoder>>,
    /// The newest picture and its slot, until no other can come for that slot.
    pending: Option<(u64, Arc<Frame>)>,
}

impl Reencoder {
    /// For a stream of `codec`, with pictures of `size` at `fps`.
    pub fn new(codec: &'static Codec, size: Size, fps: Fps) -> Self {
        let mut settings = VideoSettings::new(codec);
        settings.jpeg.quality = JPEG_QUALITY;
        Self {
            settings,
            size,
            fps,
            origin: Instant::now(),
            scaler: None,
            encoder: None,
            pending: None,
        }
    }

    /// Makes `frame` the picture of `slot`.
    pub fn show(&mut self, slot: u64, frame: Arc<Frame>) {
        self.pending = Some((slot, frame));
    }

    /// Writes the pending picture, if its slot is before `until`.
    pub fn flush(&mut self, until: u64, out: &mut FileAssembler<'_>) -> Result<(), CopyError> {
        let Some((slot, mut frame)) = self.pending.take_if(|(slot, _)| *slot < until) else {
            return Ok(());
        };
        if frame.size() != self.size {
            let scaler = match &mut self.scaler {
                Some(scaler) => scaler,
                absent => absent.insert(Scaler::try_new(self.size).map_err(EncoderError::from)?),
            };
            frame = scaler.scale(&frame, &[]);
        }
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            absent => absent.insert(self.settings.encoder(&frame)?),
        };
        let packet = encoder.encode(&frame, self.origin + self.fps.start_of(slot));
        Ok(out.picture(slot, packet.kind(), packet.bytes.clone())?)
    }
}
