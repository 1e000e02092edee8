//! Where PipeWire's thread leaves a stream's newest frame for the capture thread.
//!
//! Drop policy: it keeps the newest buffer and gives the others back at once, keeping their damage.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use memmap2::Mmap;

use super::abi::PwBuffer;
use super::buffer::{Dequeued, VideoFrame};
use super::params::Format;
use crate::frame::Rect;

/// Past this many rectangles, all of the picture counts as damaged.
const MAX_DAMAGE_RECTS: usize = 256;

/// A buffer's address, by which PipeWire names it.
type BufferId = *mut PwBuffer;

/// The newest frame of one stream, and the buffers that are held for it.
#[derive(Default)]
pub struct FrameSlot {
    /// The format that was agreed on, once there is one.
    pub format: Option<Format>,
    /// Why the stream ended, if it has.
    pub failure: Option<String>,
    /// Our mapping of each buffer that is a memory file.
    mappings: HashMap<BufferId, Arc<Mmap>>,
    /// The frame that waits to be taken, and its buffer unless the stream has let go of that.
    newest: Option<(VideoFrame, Option<BufferId>)>,
    /// The buffer of the frame that was taken last.
    being_read: Option<BufferId>,
    /// The damage since the frame that was taken last; `None` for all of the picture.
    damage: Option<Vec<Rect>>,
}

/// A frame on its way to the capture thread.
pub struct TakenFrame {
    pub frame: VideoFrame,
    /// `None` for all of the buffer.
    pub damage: Option<Vec<Rect>>,
    /// The buffer of the frame before, which is now to be given back.
    pub previous_buffer: Option<BufferId>,
}

impl FrameSlot {
    /// Whether a frame waits, or the stream has failed.
    pub fn has_update(&self) -> bool {
        self.newest.is_some() || self.failure.is_some()
    }

    /// Keeps `buffer`, and returns the one that is to be given back in its place.
    pub fn receive(&mut self, id: BufferId, buffer: &Dequeued<'_>) -> Option<BufferId> {
        let Some(frame) = self.read(id, buffer) else {
            self.damage = None;
            return Some(id);
        };
        if let Some(known) = &mut self.damage {
            let before = known.len();
            known.extend(buffer.damage());
            if known.len() == before || known.len() > MAX_DAMAGE_RECTS {
                self.damage = None;
            }
        }
        self.newest.replace((frame, Some(id)))?.1
    }

    fn read(&mut self, id: BufferId, buffer: &Dequeued<'_>) -> Option<VideoFrame> {
        let memory = match self.mappings.entry(id) {
            Entry::Occupied(mapped) => Ok(mapped.get().clone()),
            Entry::Vacant(_) if !buffer.is_file() => buffer.copy().map(Arc::new),
            Entry::Vacant(unmapped) => buffer.map().map(|it| unmapped.insert(Arc::new(it)).clone()),
        };
        match memory {
            Ok(memory) => buffer.frame(memory, self.format?),
            Err(error) => {
                self.failure = Some(format!("cannot read a buffer: {error}"));
                None
            }
        }
    }

    /// Notes that a buffer is no longer the stream's, and so must not be given back.
    pub fn forget(&mut self, id: BufferId) {
        self.mappings.remove(&id);
        self.being_read.take_if(|held| *held == id);
        if let Some((_, held)) = &mut self.newest {
            held.take_if(|held| *held == id);
        }
        self.damage = None;
    }

    /// Takes the waiting frame, if there is one.
    pub fn take(&mut self) -> Option<TakenFrame> {
        let (frame, id) = self.newest.take()?;
        Some(TakenFrame {
            frame,
            damage: self.damage.replace(Vec::new()),
            previous_buffer: std::mem::replace(&mut self.being_read, id),
        })
    }
}
