//! A chain of keyframes and deltas.

use std::sync::Arc;
use std::time::Instant;

use super::framing::{BLOCK, DELTA_FLAGS, Layout, TAG};
use super::keyframes::KeyframeEncoder;
use super::motion::MotionSearch;
use super::spacing::KeyframeSpacing;
use crate::base::memory::Reservation;
use crate::base::simd::vectorised;
use crate::base::{deflate, workers};
use crate::codec::video::error::EncoderError;
use crate::codec::video::format::VideoFormat;
use crate::codec::video::interface::{Encoder, VideoSettings};
use crate::codec::video::packet::{ChainLink, DecoderState, Packet};
use crate::frame::{Frame, Picture, Rect, Size, reserve_memory};

/// Small deltas are most of a day, and can afford the effort.
const SMALL_LEVEL: u32 = 6;
const LARGE_LEVEL: u32 = 3;
/// A delta over this size is compressed in pieces, on all cores.
const PIECE_BYTES: usize = 256 << 10;

/// Encodes a series of frames of one size. A decoder's state is just its last picture, so
/// the states are the numbers of the pictures.
pub struct ZmbvEncoder {
    layout: Layout,
    empty_delta: Arc<[u8]>,
    keyframes: KeyframeEncoder,
    /// `None` before the first keyframe.
    spacing: Option<KeyframeSpacing>,
    last: Option<ChainLink>,
    motion: MotionSearch,
    /// The delta at hand, before it is compressed.
    plain: Vec<u8>,
    _memory: Reservation,
}

impl Encoder for ZmbvEncoder {
    fn format(&self) -> VideoFormat {
        VideoFormat::compressed(TAG, self.layout.size)
    }

    fn encode(&mut self, frame: &Arc<Frame>, now: Instant) -> Arc<Packet> {
        let number = self.last.as_ref().map_or(0, |last| last.leaves.0 + 1);
        let link = ChainLink {
            needs: None,
            leaves: DecoderState(number),
            frame: frame.clone(),
            repeat: self.empty_delta.clone(),
        };
        if let Some(last) = self.last.replace(link.clone())
            && let Some(mut spacing) = self.spacing.filter(|spacing| !spacing.is_due(now))
            && let Some(delta) = self.delta(frame, &last.frame)
        {
            // One page XORed onto another has the detail of both, so a keyframe may be smaller.
            if delta.len() > spacing.key_bytes {
                let key = self.keyframes.encode(frame);
                if key.len() <= delta.len() {
                    return self.begin_chain(key, link, now);
                }
            }
            spacing.add_delta(delta.len());
            self.spacing = Some(spacing);
            return packet(delta, Some(last.leaves), link);
        }
        self.encode_keyframe(link, now)
    }

    /// A keyframe of the last picture, if that has been still for very long.
    fn refine(&mut self, now: Instant) -> Option<Arc<Packet>> {
        if !self.spacing?.is_old(now) {
            return None;
        }
        Some(self.encode_keyframe(self.last.clone()?, now))
    }

    fn keyframe(&mut self, packet: &Arc<Packet>, now: Instant) -> Arc<Packet> {
        let link = packet.link.clone().expect("this encoder made the packet");
        self.encode_keyframe(link, now)
    }
}

fn packet(bytes: Vec<u8>, needs: Option<DecoderState>, link: ChainLink) -> Arc<Packet> {
    Arc::new(Packet {
        bytes,
        link: Some(ChainLink { needs, ..link }),
        ..Packet::default()
    })
}

impl ZmbvEncoder {
    /// Fails if memory is short for pictures of `size`.
    pub fn new(settings: &VideoSettings, size: Size) -> Result<Self, EncoderError> {
        // With noise and a slow disk, each packet has a picture's worth of bytes and its frame.
        // The encoder has a delta and a keyframe, and the capture's pool grows by a frame.
        let pictures = 2 * settings.codec.max_packets() + 3;
        let memory = reserve_memory(size, pictures * Picture::BYTES_PER_PIXEL)?;
        let layout = Layout::ours(size);
        Ok(Self {
            layout,
            empty_delta: layout.empty_delta().into(),
            keyframes: KeyframeEncoder::default(),
            spacing: None,
            last: None,
            motion: MotionSearch::new(),
            plain: Vec::new(),
            _memory: memory,
        })
    }

    fn encode_keyframe(&mut self, link: ChainLink, now: Instant) -> Arc<Packet> {
        let key = self.keyframes.encode(&link.frame);
        self.begin_chain(key, link, now)
    }

    fn begin_chain(&mut self, key: Vec<u8>, link: ChainLink, now: Instant) -> Arc<Packet> {
        self.spacing = Some(KeyframeSpacing::after_keyframe(key.len(), now));
        packet(key, None, link)
    }

    /// The compressed delta from `old` to `new`; `None` if nearly all is new, as in a film.
    fn delta(&mut self, new: &Frame, old: &Frame) -> Option<Vec<u8>> {
        vectorised(
            #[inline(always)]
            || self.plan_delta(new, old),
        )?;
        let mut delta = vec![DELTA_FLAGS];
        if self.plain.len() <= PIECE_BYTES {
            deflate::piece(SMALL_LEVEL, &self.plain, &mut delta);
            return Some(delta);
        }
        let mut pieces: Vec<_> = self
            .plain
            .chunks(PIECE_BYTES)
            .map(|plain| (plain, Vec::new()))
            .collect();
        workers::for_each(pieces.iter_mut(), self.plain.len(), |(plain, piece)| {
            deflate::piece(LARGE_LEVEL, plain, piece);
        });
        for (_, piece) in &pieces {
            delta.extend(piece);
        }
        Some(delta)
    }

    /// Fills `plain` with the table of vectors, and the blocks to XOR.
    #[inline(always)]
    fn plan_delta(&mut self, new: &Frame, old: &Frame) -> Option<()> {
        let table_bytes = self.layout.table_bytes();
        let columns = self.layout.columns();
        // Four bytes a pixel, so three quarters of the picture.
        let max_bytes = table_bytes + 3 * self.layout.size.area();
        self.plain.clear();
        self.plain.resize(table_bytes, 0);
        self.motion.begin_frame();
        for strip in new.changes_since(Some(old.version())).strips() {
            for x in (strip.x..strip.right()).step_by(BLOCK as usize) {
                let area = Rect::new(
                    x,
                    strip.y,
                    BLOCK.min((strip.right() - x) as u32),
                    strip.height,
                );
                let found = self.motion.find(new.pixels(), old.pixels(), area);
                let entry =
                    2 * ((strip.y as u32 / BLOCK) as usize * columns + (x as u32 / BLOCK) as usize);
                self.plain[entry] = (found.offset.x << 1) as u8 | u8::from(!found.is_exact);
                self.plain[entry + 1] = (found.offset.y << 1) as u8;
                if !found.is_exact {
                    let source = old.pixels().crop(area.moved(found.offset));
                    for (new, old) in new.pixels().crop(area).rows().zip(source.rows()) {
                        let xored = new
                            .iter()
                            .zip(old)
                            .flat_map(|(new, old)| (new ^ old).to_le_bytes());
                        self.plain.extend(xored);
                    }
                }
            }
            if self.plain.len() > max_bytes {
                return None;
            }
        }
        Some(())
    }
}
