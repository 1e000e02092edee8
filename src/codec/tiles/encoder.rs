//! Decides which frames are keyframes, and links the packets.

use std::sync::Arc;
use std::time::Instant;

use super::chain::ChainWriter;
use super::framing::{REPEAT, TAG};
use super::spacing::KeyframeSpacing;
use super::streams;
use crate::base::memory::Reservation;
use crate::codec::video::error::EncoderError;
use crate::codec::video::format::VideoFormat;
use crate::codec::video::interface::{Encoder, VideoAreas, VideoSettings};
use crate::codec::video::packet::{ChainLink, DecoderState, Packet};
use crate::frame::{Frame, Picture, Size, reserve_memory_and};

/// Encodes a series of frames of one size. A decoder's states are numbered: each keyframe and each
/// delta leaves it in a new one.
pub struct TileEncoder {
    size: Size,
    writer: ChainWriter,
    /// `None` if the next frame has to be a keyframe.
    spacing: Option<KeyframeSpacing>,
    last: Option<ChainLink>,
    /// The state after the present chain's keyframe.
    chain_start: u64,
    states: u64,
    repeat: Arc<[u8]>,
    _memory: Reservation,
}

impl Encoder for TileEncoder {
    fn format(&self) -> VideoFormat {
        VideoFormat::compressed(TAG, self.size)
    }

    fn encode(&mut self, frame: &Arc<Frame>, now: Instant) -> Arc<Packet> {
        if self.spacing.is_none_or(|spacing| spacing.is_due(now)) {
            return self.begin_chain(frame, now);
        }
        self.delta(frame, now).unwrap_or_else(|| {
            let last = self.last.as_mut().expect("a chain has begun");
            last.frame = frame.clone();
            last.needs = Some(last.leaves);
            packet(REPEAT.to_vec(), last.clone())
        })
    }

    /// A film's last JPEG or exact picture when that is due, or a keyframe if the picture has been still for very long.
    fn refine(&mut self, now: Instant) -> Option<Arc<Packet>> {
        let frame = self.last.as_ref()?.frame.clone();
        match self.spacing {
            Some(spacing) if !spacing.is_old(now) => match self.writer.is_exact() {
                true => None,
                false => self.delta(&frame, now),
            },
            _ => Some(self.begin_chain(&frame, now)),
        }
    }

    fn settle(&mut self, now: Instant) -> Option<Arc<Packet>> {
        if self.writer.is_exact() {
            return None;
        }
        self.writer.stop_films();
        self.refine(now)
    }

    fn keyframe(&mut self, old: &Arc<Packet>, now: Instant) -> Arc<Packet> {
        let link = old.link.as_ref().expect("this encoder made the packet");
        let is_last = |last: &ChainLink| Arc::ptr_eq(&last.frame, &link.frame);
        if self.last.as_ref().is_some_and(is_last) {
            return self.begin_chain(&link.frame, now);
        }
        // `old` gets a keyframe that stands alone, and so will each queued packet after it. The live
        // chain begins again just once, or else the queue might never be free of unusable deltas.
        if link.leaves.0 >= self.chain_start {
            self.spacing = None;
        }
        let written = ChainWriter::new(self.size, None).write(&link.frame, now);
        let link = self.next_link(&link.frame, None);
        packet(written.expect("a keyframe has records").0, link)
    }
}

fn packet(bytes: Vec<u8>, link: ChainLink) -> Arc<Packet> {
    Arc::new(Packet {
        bytes,
        link: Some(link),
        ..Packet::default()
    })
}

impl TileEncoder {
    /// Fails if memory is short for pictures of `size`.
    pub fn new(settings: &VideoSettings, size: Size) -> Result<Self, EncoderError> {
        // With noise and a slow disk, each packet has a picture's worth of bytes and its frame.
        // The live chain and a lone keyframe each have a frame's parts before and after zstd, and the capture's pool
        // grows by a frame.
        let pictures = 2 * settings.codec.max_packets() + 5;
        let per_pixel = pictures * Picture::BYTES_PER_PIXEL;
        let memory = reserve_memory_and(size, per_pixel, 2 * streams::MEMORY_BYTES)?;
        let films = (settings.video_areas == VideoAreas::Jpeg).then_some(settings.jpeg);
        Ok(Self {
            size,
            writer: ChainWriter::new(size, films),
            spacing: None,
            last: None,
            chain_start: 0,
            states: 0,
            repeat: REPEAT.into(),
            _memory: memory,
        })
    }

    fn next_link(&mut self, frame: &Arc<Frame>, needs: Option<DecoderState>) -> ChainLink {
        self.states += 1;
        ChainLink {
            needs,
            leaves: DecoderState(self.states),
            frame: frame.clone(),
            repeat: self.repeat.clone(),
        }
    }

    fn begin_chain(&mut self, frame: &Arc<Frame>, now: Instant) -> Arc<Packet> {
        self.writer.restart();
        let (bytes, work) = (self.writer.write(frame, now)).expect("a keyframe has records");
        self.spacing = Some(KeyframeSpacing::after_keyframe(
            work,
            bytes.len(),
            self.size.area(),
            now,
        ));
        let link = self.next_link(frame, None);
        self.chain_start = link.leaves.0;
        packet(bytes, self.last.insert(link).clone())
    }

    /// `None` if a decoder has nothing to do for `frame`.
    fn delta(&mut self, frame: &Arc<Frame>, now: Instant) -> Option<Arc<Packet>> {
        let (bytes, work) = self.writer.write(frame, now)?;
        if let Some(spacing) = &mut self.spacing {
            spacing.add_delta(work, bytes.len());
        }
        let link = self.next_link(frame, self.last.as_ref().map(|last| last.leaves));
        Some(packet(bytes, self.last.insert(link).clone()))
    }
}
