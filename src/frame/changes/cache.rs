//! The tiles that have left the screen and may come back. Only their digests are here; the
//! output keeps their pixels, in the slots that it is told.
//!
//! Drop policy: a hand goes round the slots, and takes the next one that has not been used since
//! the hand last passed it.

use super::quick_map::QuickMap;
use crate::frame::digest::Digest;
use crate::frame::geometry::Size;

/// The cache has as many slots as this many pictures have tiles.
pub const CACHED_SCREENS: usize = 4;

/// What identifies a tile's pixels. A digest alone does not tell a narrow tile from a wide one.
pub type TileKey = (Digest, u32);

/// The key of a tile of `size`.
pub fn key(digest: Digest, size: Size) -> TileKey {
    (digest, size.width << 8 | size.height)
}

struct Slot {
    key: TileKey,
    /// The number of the frame that last used it, until the hand passes.
    used_in: Option<u64>,
}

/// Finds slots by their tiles' keys.
pub struct TileCache {
    capacity: usize,
    slots: Vec<Slot>,
    by_key: QuickMap<TileKey, usize>,
    hand: usize,
    frame: u64,
}

impl TileCache {
    /// An empty cache for pictures of so many `tiles`.
    pub fn new(tiles: usize) -> Self {
        Self {
            capacity: CACHED_SCREENS * tiles,
            slots: Vec::new(),
            by_key: QuickMap::default(),
            hand: 0,
            frame: 0,
        }
    }

    /// Forgets every tile.
    pub fn clear(&mut self) {
        self.slots.clear();
        self.by_key.clear();
        self.hand = 0;
    }

    /// Lets go of the slots that the last frame used.
    pub fn begin_frame(&mut self) {
        self.frame += 1;
    }

    /// The slot that has this tile. It is not given away during this frame.
    pub fn find(&mut self, key: TileKey) -> Option<usize> {
        let slot = *self.by_key.get(&key)?;
        self.slots[slot].used_in = Some(self.frame);
        Some(slot)
    }

    /// Gives a slot to a tile that has none.
    pub fn insert(&mut self, key: TileKey) -> usize {
        let new = Slot { key, used_in: None };
        if self.slots.len() < self.capacity {
            self.by_key.insert(key, self.slots.len());
            self.slots.push(new);
            return self.slots.len() - 1;
        }
        // A frame uses at most half the slots, for each tile's old and new pixels, so this ends.
        loop {
            let slot = self.hand;
            self.hand = (slot + 1) % self.capacity;
            match self.slots[slot].used_in {
                Some(frame) if frame == self.frame => {}
                Some(_) => self.slots[slot].used_in = None,
                None => {
                    let old = std::mem::replace(&mut self.slots[slot], new);
                    self.by_key.remove(&old.key);
                    self.by_key.insert(key, slot);
                    return slot;
                }
            }
        }
    }
}
