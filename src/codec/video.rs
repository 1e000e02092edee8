//! The codecs of a recording, behind one interface.

use std::sync::Arc;
use std::time::Instant;

use super::dib::{self, VideoPacker};
use super::jpeg::{JpegSettings, Limiter, TooSmall};
use super::pixel::{Halftone, PixelFormat};
use crate::avi::VideoFormat;
use crate::base::pool::Pool;
use crate::frame::{Frame, Size, Version};

/// A codec with its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Mjpeg(JpegSettings),
    Raw(PixelFormat, Halftone),
}

impl Codec {
    /// The common players that do not show it right.
    pub fn unsupported_by(self) -> Option<&'static str> {
        use PixelFormat::*;
        match self {
            Self::Raw(Rgb32, _) => Some("VLC"),
            Self::Raw(Rgb555, _) => Some("GStreamer"),
            Self::Raw(Rgb565 | Gray4 | Mono, _) => Some("GStreamer and VLC"),
            _ => None,
        }
    }

    /// How many packets may wait for the disk. Small ones ride out a longer stall.
    pub fn backlog(self) -> usize {
        match self {
            Self::Mjpeg(_) => 15,
            Self::Raw(..) => 3,
        }
    }
}

/// One encoded frame, in a buffer that is used again.
pub struct Packet {
    pub bytes: Vec<u8>,
    /// What the header must say from this frame on, if that is news.
    pub format: Option<VideoFormat>,
    /// For raw frames: what `bytes` holds, and the packer's epoch then.
    holds: Option<(Version, u64)>,
}

enum State {
    Mjpeg(Box<Limiter>),
    Raw(VideoPacker),
}

/// Encodes a series of frames of one size.
pub struct Encoder {
    state: State,
    size: Size,
    packets: Pool<Packet>,
}

impl Encoder {
    /// An encoder for frames like `first`, which it does not encode yet.
    pub fn new(codec: Codec, first: &Frame) -> Result<Self, TooSmall> {
        let size = first.size();
        let (state, capacity) = match codec {
            Codec::Mjpeg(settings) => {
                let limiter = Limiter::keeping_size(size, settings)?;
                (State::Mjpeg(Box::new(limiter)), size.area())
            }
            Codec::Raw(format, halftone) => {
                let video = VideoPacker::new(format, halftone, first);
                let bytes = dib::format(&video.packer, size).frame_bytes;
                (State::Raw(video), bytes as usize)
            }
        };
        // Beside the backlog: one being filled, one being written, one kept to repeat.
        let packets = Pool::new(codec.backlog() + 3, move || Packet {
            bytes: Vec::with_capacity(capacity),
            format: None,
            holds: None,
        });
        Ok(Self {
            state,
            size,
            packets,
        })
    }

    /// Promises that [`Encoder::format`] never changes after this.
    pub fn freeze_format(&mut self, first: &Frame) {
        if let State::Raw(video) = &mut self.state {
            video.freeze(first);
        }
    }

    /// How a file describes the frames.
    pub fn format(&self) -> VideoFormat {
        match &self.state {
            State::Mjpeg(_) => VideoFormat {
                size: self.size,
                codec: *b"MJPG",
                bits_per_pixel: 24,
                frame_bytes: self.size.area() as u32 * 3,
                table: Vec::new(),
            },
            State::Raw(video) => dib::format(&video.packer, self.size),
        }
    }

    pub fn encode(&mut self, frame: &Arc<Frame>, now: Instant) -> Arc<Packet> {
        match &mut self.state {
            State::Mjpeg(limiter) => {
                let fits = limiter.update(frame, now);
                assert!(fits, "the limit was checked against the coarsest level");
                jpeg_packet(limiter, &mut self.packets)
            }
            State::Raw(video) => {
                let packet = self.packets.claim();
                packet.format = video
                    .fit(frame)
                    .then(|| dib::format(&video.packer, self.size));
                let held = packet.holds.replace((frame.version(), video.epoch));
                let held = held.and_then(|(held, epoch)| (epoch == video.epoch).then_some(held));
                dib::update(&video.packer, frame, held, &mut packet.bytes);
                self.packets.current().clone()
            }
        }
    }

    /// The last frame again, if it has been still for a while and can be better.
    pub fn refine(&mut self, now: Instant) -> Option<Arc<Packet>> {
        let State::Mjpeg(limiter) = &mut self.state else {
            return None;
        };
        (limiter.settle(now)).then(|| jpeg_packet(limiter, &mut self.packets))
    }

    /// Whether a size limit has pushed the quality below where small text is legible.
    pub fn is_illegible(&self) -> bool {
        matches!(&self.state, State::Mjpeg(limiter) if limiter.is_illegible())
    }
}

fn jpeg_packet(limiter: &Limiter, packets: &mut Pool<Packet>) -> Arc<Packet> {
    let bytes = &mut packets.claim().bytes;
    bytes.clear();
    limiter.encoder().write(bytes);
    packets.current().clone()
}
