//! The codecs of a recording, behind one interface.

use std::sync::Arc;

use super::dib::{self, Depth};
use super::jpeg::{self, Quality, Sampling};
use crate::avi::VideoFormat;
use crate::base::pool::Pool;
use crate::frame::{Frame, Size, Version};

/// A codec with its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Mjpeg {
        sampling: Sampling,
        quality: Quality,
    },
    Raw(Depth),
}

impl Codec {
    /// How a file describes frames of `size` in this codec.
    pub fn format(self, size: Size) -> VideoFormat {
        let (codec, depth) = match self {
            Self::Mjpeg { .. } => (*b"MJPG", Depth::Rgb24),
            Self::Raw(depth) => ([0; 4], depth),
        };
        VideoFormat {
            size,
            codec,
            bits_per_pixel: depth.bits(),
            frame_bytes: depth.frame_bytes(size) as u32,
        }
    }

    /// How many packets may wait for the disk. Small ones ride out a longer stall.
    pub fn backlog(self) -> usize {
        match self {
            Self::Mjpeg { .. } => 15,
            Self::Raw(_) => 3,
        }
    }
}

/// One encoded frame, in a buffer that is used again.
pub struct Packet {
    pub bytes: Vec<u8>,
    holds: Option<Version>,
}

enum State {
    Mjpeg(Box<jpeg::Encoder>),
    Raw(Depth),
}

/// Encodes a series of frames of one size.
pub struct Encoder {
    state: State,
    packets: Pool<Packet>,
}

impl Encoder {
    pub fn new(codec: Codec, size: Size) -> Self {
        let (state, capacity) = match codec {
            Codec::Mjpeg { sampling, quality } => {
                let encoder = jpeg::Encoder::new(size, sampling, quality);
                (State::Mjpeg(Box::new(encoder)), size.area())
            }
            Codec::Raw(depth) => (State::Raw(depth), depth.frame_bytes(size)),
        };
        // Beside the backlog: one being filled, one being written, one kept to repeat.
        let packets = Pool::new(codec.backlog() + 3, move || Packet {
            bytes: Vec::with_capacity(capacity),
            holds: None,
        });
        Self { state, packets }
    }

    pub fn encode(&mut self, frame: &Frame) -> Arc<Packet> {
        let packet = self.packets.claim();
        let held = packet.holds.replace(frame.version());
        match &mut self.state {
            State::Mjpeg(encoder) => {
                encoder.update(frame);
                packet.bytes.clear();
                encoder.write(&mut packet.bytes);
            }
            State::Raw(depth) => dib::update(*depth, frame, held, &mut packet.bytes),
        }
        self.packets.current().clone()
    }
}
