//! The codecs of a recording, behind one interface.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use super::dib::{self, VideoPacker};
use super::jpeg::{JpegSettings, Limiter, TooSmall};
use super::pixel::{Halftone, PixelFormat};
use super::zmbv;
use crate::avi::{Kind, VideoFormat};
use crate::base::memory::Reservation;
use crate::base::pool::Pool;
use crate::frame::{Frame, OutOfMemory, Picture, Size, Version, check_memory, reserve_memory};

/// A codec with its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Mjpeg(JpegSettings),
    Raw(PixelFormat, Halftone),
    Zmbv,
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

    /// The usual limit on bytes a second. MJPEG reaches it only with noise or at 4K;
    /// ZMBV with any film.
    pub fn usual_rate(self) -> Option<u64> {
        match self {
            Self::Mjpeg(_) => Some(50_000_000),
            Self::Raw(..) => None,
            Self::Zmbv => Some(4_000_000),
        }
    }

    /// How many packets may wait for the disk. Small ones ride out a longer stall.
    pub fn backlog(self) -> usize {
        match self {
            Self::Mjpeg(_) => 15,
            // A packet of ZMBV keeps its frame, in case a file has to begin with it.
            Self::Raw(..) | Self::Zmbv => 3,
        }
    }

    /// Beside the backlog: one being filled, one being written, one kept to repeat.
    fn packets(self) -> usize {
        self.backlog() + 3
    }

    /// The memory for each pixel that noise and a slow disk may add to what an encoder
    /// starts with.
    fn growth_per_pixel(self) -> usize {
        // The capture's pool grows by the frames that this recording holds.
        let frame = Picture::BYTES_PER_PIXEL;
        match self {
            Self::Mjpeg(settings) => {
                let packets = self.packets() * (settings.most_bytes_per_pixel() - 1);
                frame + packets + settings.encoder_bytes_per_pixel()
            }
            Self::Raw(..) => frame,
            // Each packet has its bytes and its frame; the encoder has a delta and a keyframe.
            Self::Zmbv => (2 * self.packets() + 3) * frame,
        }
    }
}

/// Why there is no encoder for a picture.
#[derive(Debug, thiserror::Error)]
pub enum EncoderError {
    #[error(transparent)]
    Limit(#[from] TooSmall),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

/// One encoded frame. Its buffer is used again, but for ZMBV's small ones.
pub struct Packet {
    pub bytes: Vec<u8>,
    pub kind: Kind,
    /// What the header must say from this frame on, if that is news.
    pub format: Option<VideoFormat>,
    /// For raw frames: what `bytes` holds, and the packer's epoch then.
    holds: Option<(Version, u64)>,
    link: Option<zmbv::Link>,
}

impl Packet {
    fn of_zmbv((kind, bytes, link): (Kind, Vec<u8>, zmbv::Link)) -> Arc<Self> {
        Arc::new(Self {
            bytes,
            kind,
            format: None,
            holds: None,
            link: Some(link),
        })
    }

    /// The frame that shows this picture once more.
    pub fn again(&self) -> (Kind, &[u8]) {
        match &self.link {
            Some(link) => (Kind::Delta, link.empty_delta()),
            None => (Kind::Key, &self.bytes),
        }
    }

    /// This picture for a file that lacks the one before it.
    pub fn keyframe(&self) -> Cow<'_, [u8]> {
        match &self.link {
            Some(link) if self.kind == Kind::Delta => link.keyframe(Instant::now()).into(),
            _ => self.bytes.as_slice().into(),
        }
    }
}

enum State {
    Mjpeg(Box<Limiter>),
    Raw(VideoPacker),
    Zmbv(zmbv::Encoder),
}

/// Encodes a series of frames of one size.
pub struct Encoder {
    state: State,
    size: Size,
    packets: Pool<Packet>,
    _memory: Reservation,
}

impl Encoder {
    /// An encoder for frames like `first`, which it does not encode yet.
    pub fn new(codec: Codec, first: &Frame) -> Result<Self, EncoderError> {
        let size = first.size();
        let memory = reserve_memory(size, codec.growth_per_pixel())?;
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
            Codec::Zmbv => (State::Zmbv(zmbv::Encoder::new(size)), 0),
        };
        check_memory(size, (codec.packets() * capacity).div_ceil(size.area()))?;
        let packets = Pool::new(codec.packets(), move || Packet {
            bytes: Vec::with_capacity(capacity),
            kind: Kind::Key,
            format: None,
            holds: None,
            link: None,
        });
        Ok(Self {
            state,
            size,
            packets,
            _memory: memory,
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
            State::Zmbv(_) => zmbv::format(self.size),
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
            State::Zmbv(encoder) => Packet::of_zmbv(encoder.encode(frame, now)),
        }
    }

    /// The last frame again, if it has been still for a while and can be better: sharper,
    /// or a keyframe.
    pub fn refine(&mut self, now: Instant) -> Option<Arc<Packet>> {
        match &mut self.state {
            State::Mjpeg(limiter) => {
                (limiter.settle(now)).then(|| jpeg_packet(limiter, &mut self.packets))
            }
            State::Raw(_) => None,
            State::Zmbv(encoder) => encoder.refresh(now).map(Packet::of_zmbv),
        }
    }

    /// Whether a size limit has pushed the quality below where small text is legible.
    pub fn is_illegible(&self) -> bool {
        matches!(&self.state, State::Mjpeg(limiter) if limiter.is_illegible())
    }
}

fn jpeg_packet(limiter: &Limiter, packets: &mut Pool<Packet>) -> Arc<Packet> {
    let bytes = &mut packets.claim().bytes;
    bytes.clear();
    // By itself a vector would double.
    let length = limiter.encoder().len();
    if length > bytes.capacity() {
        bytes.reserve_exact(length + length / 16);
    }
    limiter.encoder().write(bytes);
    packets.current().clone()
}
