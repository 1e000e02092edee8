//! A chain of keyframes and deltas.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::BLOCK;
use super::keyframes::Keyframes;
use super::motion::Motion;
use super::spacing::Spacing;
use crate::avi::Kind;
use crate::avi::zmbv::{DELTA_FLAGS, Layout};
use crate::base::simd::vectorised;
use crate::base::threads::lock;
use crate::base::{deflate, workers};
use crate::frame::{Frame, Rect, Size};

/// Small deltas are most of a day, and can afford the effort.
const SMALL_LEVEL: u32 = 6;
const LARGE_LEVEL: u32 = 3;
/// A delta over this size is compressed in pieces, on all cores.
const PIECE_BYTES: usize = 256 << 10;

/// What the encoder shares with whoever writes its frames.
struct Shared {
    keys: Mutex<(Keyframes, Option<Spacing>)>,
    empty_delta: Vec<u8>,
}

/// What the writer of a frame needs to repeat it, or to begin a new chain with it.
#[derive(Clone)]
pub struct Link {
    frame: Arc<Frame>,
    shared: Arc<Shared>,
}

impl Link {
    pub fn empty_delta(&self) -> &[u8] {
        &self.shared.empty_delta
    }

    pub fn keyframe(&self, now: Instant) -> Vec<u8> {
        let (keyframes, spacing) = &mut *lock(&self.shared.keys);
        let bytes = keyframes.encode(&self.frame);
        *spacing = Some(Spacing::after_keyframe(bytes.len(), now));
        bytes
    }

    fn spacing<T>(&self, look: impl FnOnce(&mut Spacing) -> T) -> Option<T> {
        lock(&self.shared.keys).1.as_mut().map(look)
    }
}

/// Encodes a series of frames of one size.
pub struct Encoder {
    layout: Layout,
    shared: Arc<Shared>,
    last: Option<Link>,
    motion: Motion,
    /// The delta at hand, before it is compressed.
    plain: Vec<u8>,
}

impl Encoder {
    pub fn new(size: Size) -> Self {
        let layout = super::layout(size);
        let shared = Shared {
            keys: Mutex::default(),
            empty_delta: layout.empty_delta(),
        };
        Self {
            layout,
            shared: shared.into(),
            last: None,
            motion: Motion::new(),
            plain: Vec::new(),
        }
    }

    pub fn encode(&mut self, frame: &Arc<Frame>, now: Instant) -> (Kind, Vec<u8>, Link) {
        let link = Link {
            frame: frame.clone(),
            shared: self.shared.clone(),
        };
        let last = self.last.replace(link.clone());
        let last = last.filter(|last| last.spacing(|spacing| spacing.is_due(now)) == Some(false));
        let Some(delta) = last.and_then(|last| self.delta(frame, &last.frame)) else {
            return (Kind::Key, link.keyframe(now), link);
        };
        // One page XORed onto another has the detail of both.
        if link.spacing(|spacing| delta.len() > spacing.key_bytes) == Some(true) {
            let (keyframes, spacing) = &mut *lock(&self.shared.keys);
            let key = keyframes.encode(frame);
            if key.len() <= delta.len() {
                *spacing = Some(Spacing::after_keyframe(key.len(), now));
                return (Kind::Key, key, link);
            }
        }
        link.spacing(|spacing| spacing.add_delta(delta.len()));
        (Kind::Delta, delta, link)
    }

    /// A keyframe of the last picture, if that has been still for very long.
    pub fn refresh(&self, now: Instant) -> Option<(Kind, Vec<u8>, Link)> {
        let last = self.last.as_ref()?;
        (last.spacing(|spacing| spacing.is_old(now))?)
            .then(|| (Kind::Key, last.keyframe(now), last.clone()))
    }

    /// `None` if nearly all is new, as in a film.
    fn delta(&mut self, new: &Frame, old: &Frame) -> Option<Vec<u8>> {
        vectorised(
            #[inline(always)]
            || self.describe(new, old),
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
        pieces.iter().for_each(|(_, piece)| delta.extend(piece));
        Some(delta)
    }

    /// Fills `plain` with the table of vectors, and the blocks to XOR.
    #[inline(always)]
    fn describe(&mut self, new: &Frame, old: &Frame) -> Option<()> {
        let (table_bytes, columns) = (self.layout.table_bytes(), self.layout.columns());
        // Four bytes a pixel, so three quarters of the picture.
        let most_bytes = table_bytes + 3 * self.layout.size.area();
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
                        let mended = new
                            .iter()
                            .zip(old)
                            .flat_map(|(new, old)| (new ^ old).to_le_bytes());
                        self.plain.extend(mended);
                    }
                }
            }
            if self.plain.len() > most_bytes {
                return None;
            }
        }
        Some(())
    }
}
