//! Puts the JPEGs of a [`Limiter`] into pooled packets.

use std::sync::Arc;
use std::time::Instant;

use crate::base::memory::Reservation;
use crate::base::pool::Pool;
use crate::codec::jpeg::Limiter;
use crate::codec::video::error::EncoderError;
use crate::codec::video::format::{CodecTag, VideoFormat};
use crate::codec::video::interface::{Encoder, VideoSettings};
use crate::codec::video::packet::Packet;
use crate::frame::{Frame, Picture, Size, check_memory, reserve_memory};

/// What files call this codec.
pub const TAG: CodecTag = *b"MJPG";

/// Encodes each frame as a JPEG within the size limit, if there is one.
pub struct MjpegEncoder {
    limiter: Limiter,
    size: Size,
    packets: Pool<Packet>,
    _memory: Reservation,
}

impl MjpegEncoder {
    /// Fails if no JPEG of this size can meet the limit, or if memory is short.
    pub fn new(settings: &VideoSettings, first: &Frame) -> Result<Self, EncoderError> {
        let size = first.size();
        let jpeg = settings.jpeg;
        let packets = settings.codec.max_packets();
        // What noise and a slow disk may add: a frame in the capture's pool, and larger buffers.
        let growth = Picture::BYTES_PER_PIXEL
            + packets * (jpeg.most_bytes_per_pixel() - 1)
            + jpeg.encoder_bytes_per_pixel();
        let memory = reserve_memory(size, growth)?;
        let limiter = Limiter::keeping_size(size, jpeg)?;
        // A packet starts with a byte for each pixel.
        check_memory(size, packets)?;
        Ok(Self {
            limiter,
            size,
            packets: Pool::new(packets, move || Packet {
                bytes: Vec::with_capacity(size.area()),
                ..Packet::default()
            }),
            _memory: memory,
        })
    }

    /// The limiter's present JPEG.
    fn packet(&mut self) -> Arc<Packet> {
        let jpeg = self.limiter.encoder();
        let bytes = &mut self.packets.claim().bytes;
        bytes.clear();
        // Left to itself, a vector would double.
        let length = jpeg.len();
        if length > bytes.capacity() {
            bytes.reserve_exact(length + length / 16);
        }
        jpeg.write(bytes);
        self.packets.current().clone()
    }
}

impl Encoder for MjpegEncoder {
    fn format(&self) -> VideoFormat {
        VideoFormat::compressed(TAG, self.size)
    }

    fn encode(&mut self, frame: &Arc<Frame>, now: Instant) -> Arc<Packet> {
        let fits = self.limiter.update(frame, now);
        assert!(fits, "the limit was checked against the coarsest level");
        self.packet()
    }

    fn refine(&mut self, now: Instant) -> Option<Arc<Packet>> {
        self.limiter.settle(now).then(|| self.packet())
    }

    fn is_illegible(&self) -> bool {
        self.limiter.is_illegible()
    }
}
