//! From a stream of any of our codecs back to frames.

use std::sync::Arc;

use super::error::DecodeError;
use super::format::VideoFormat;
use super::interface::Decoder;
use super::list::CODECS;
use super::stored::StoredCodec;
use crate::base::memory::Reservation;
use crate::frame::{Canvas, Frame, check_memory, reserve_memory};

/// The memory for each pixel that a frame's bytes and their unpacking take, and a new
/// keyframe of the picture after that.
const WORKING_BYTES_PER_PIXEL: usize = 16;

/// The [`Decoder`] for a stream's format, with a canvas that turns its pictures into frames.
pub struct FrameDecoder {
    decoder: Box<dyn Decoder>,
    canvas: Canvas,
    _memory: Reservation,
}

/// The names of our codecs, as in "a, b and c".
fn codec_names() -> String {
    let names: Vec<_> = CODECS.iter().map(|codec| codec.name).collect();
    let (last, others) = names.split_last().expect("there are codecs");
    format!("{} and {last}", others.join(", "))
}

impl FrameDecoder {
    /// Fails for a codec that is not ours, or a picture that memory cannot hold.
    pub fn new(format: &VideoFormat) -> Result<Self, DecodeError> {
        let size = format.size;
        if !size.is_allowed() {
            return Err(DecodeError::Size(size));
        }
        let Some(codec) = StoredCodec::of(format.tag).ours() else {
            return Err(DecodeError::Codec {
                name: StoredCodec::name_of(format.tag),
                known: codec_names(),
            });
        };
        let memory = reserve_memory(size, WORKING_BYTES_PER_PIXEL)?;
        let decoder = (codec.new_decoder)(format)?;
        check_memory(size, Canvas::BYTES_PER_PIXEL)?;
        Ok(Self {
            decoder,
            canvas: Canvas::new(size),
            _memory: memory,
        })
    }

    /// Decodes the stream's next frame.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError> {
        self.decoder.decode(bytes)
    }

    /// The last picture decoded.
    pub fn frame(&mut self) -> Arc<Frame> {
        self.canvas.damage(self.canvas.size().rect());
        self.canvas.update(self.decoder.picture().into(), &[])
    }

    /// A keyframe that can stand for all that was decoded of the present chain, so that a copy
    /// of the stream may begin here. It takes a codec that can splice, and a stream that we wrote.
    pub fn splice(&mut self) -> Result<Vec<u8>, DecodeError> {
        let frame = self.frame();
        self.decoder.splice(&frame).ok_or(DecodeError::Damaged)
    }
}
