//! A cache of the bytes of recent spans, keyed by their pixels.
//!
//! A scroll changes every span, but within sixteen frames the content is aligned with the
//! grid of spans as it was once before. The key is made of the digests that the frame already
//! has, so on a hit the span's pixels are not even read.
//!
//! Drop policy: the bytes are in a ring buffer, whose oldest are overwritten, and an entry is
//! replaced by the next one that hashes to its slot.

use std::hash::{BuildHasher, RandomState};
use std::sync::Mutex;

use super::layout::Layout;
use crate::base::simd::{prefetch, prefetch_all};
use crate::base::threads::lock;
use crate::frame::Digest;

/// Room for about as many pictures as a scroll takes to repeat itself.
const SLOTS_PER_SPAN: usize = 32;
const BYTES_PER_SPAN: usize = 4096;
/// The hit rate is judged after this many updates.
const TRIAL_UPDATES: u32 = 20;
/// After a trial with few hits, the cache is bypassed for this many updates, since a playing
/// video never repeats.
const BYPASS_UPDATES: u32 = 100;

/// What identifies a span's pixels, at the present quality.
pub type Key = [u64; 2];

/// The coded spans of one encoder's recent frames. The worker threads share it.
pub struct SpanCache {
    /// Mixed into each key, so that a new salt makes all entries unreachable.
    salt: Key,
    store: Mutex<Store>,
    /// The updates since the hit rate was last judged.
    trial_updates: u32,
    /// The updates for which the cache is still bypassed.
    bypass_left: u32,
}

/// The entries, and the hits and misses of the present trial.
struct Store {
    /// Each is a key, then the start and the end of its bytes, counted as `written` is.
    slots: Vec<[u64; 4]>,
    ring: Vec<u8>,
    /// How many bytes have gone into `ring` in all.
    written: u64,
    hits: u64,
    misses: u64,
}

/// A random salt. It is odd, so that multiplying by it loses no bits.
fn salt() -> Key {
    [0, 1].map(|n| RandomState::new().hash_one(n) | 1)
}

impl SpanCache {
    /// An empty cache for pictures of `layout`.
    pub fn new(layout: Layout) -> Self {
        let store = Store {
            slots: vec![[0; 4]; (layout.spans() * SLOTS_PER_SPAN).next_power_of_two()],
            ring: vec![0; layout.spans() * BYTES_PER_SPAN],
            written: 0,
            hits: 0,
            misses: 0,
        };
        Self {
            salt: salt(),
            store: store.into(),
            trial_updates: 0,
            bypass_left: 0,
        }
    }

    /// Makes every entry unreachable, as a change of quality requires.
    pub fn invalidate(&mut self) {
        self.salt = salt();
    }

    /// Counts an update, and returns the cache unless it is being bypassed.
    pub fn begin_update(&mut self) -> Option<&Self> {
        if self.trial_updates == TRIAL_UPDATES {
            let mut store = lock(&self.store);
            self.bypass_left = if store.hits * 4 < store.misses {
                BYPASS_UPDATES
            } else {
                0
            };
            self.trial_updates = 0;
            store.hits = 0;
            store.misses = 0;
        }
        let is_in_use = self.bypass_left == 0;
        self.bypass_left = self.bypass_left.saturating_sub(1);
        self.trial_updates += u32::from(is_in_use);
        is_in_use.then_some(self)
    }

    /// The key of the span whose halves have these digests.
    pub fn key(&self, [left, right]: [Digest; 2]) -> Key {
        [0, 1].map(|n| left[n].wrapping_add(right[n].wrapping_mul(self.salt[n])))
    }

    /// Calls `found` with the place in `keys` and the bytes of each span that it has.
    pub fn find_all(&self, keys: &[Option<Key>], mut found: impl FnMut(usize, &[u8])) {
        let store = &mut *lock(&self.store);
        for &key in keys.iter().flatten() {
            prefetch(&store.slots[store.slot_of(key)]);
        }
        for bytes in keys.iter().filter_map(|&key| store.find(key?)) {
            prefetch_all(bytes);
        }
        for (place, key) in keys.iter().enumerate() {
            match key.map(|key| store.find(key)) {
                Some(Some(bytes)) => {
                    found(place, bytes);
                    store.hits += 1;
                }
                Some(None) => store.misses += 1,
                None => {}
            }
        }
    }

    /// Keeps the bytes of a span.
    pub fn add(&self, key: Key, bytes: &[u8]) {
        lock(&self.store).add(key, bytes);
    }
}

impl Store {
    fn slot_of(&self, key: Key) -> usize {
        (key[0] >> 32) as usize & (self.slots.len() - 1)
    }

    fn find(&self, key: Key) -> Option<&[u8]> {
        let [first, second, start, end] = self.slots[self.slot_of(key)];
        let ring = self.ring.len() as u64;
        let is_hit = [first, second] == key && self.written - start <= ring;
        is_hit.then(|| &self.ring[(start % ring) as usize..][..(end - start) as usize])
    }

    fn add(&mut self, key: Key, bytes: &[u8]) {
        let length = bytes.len() as u64;
        let ring = self.ring.len() as u64;
        if length > ring {
            return;
        }
        // An entry is contiguous, so one that would pass the ring's end goes to its start.
        let fits = self.written % ring + length <= ring;
        let start = if fits {
            self.written
        } else {
            self.written.next_multiple_of(ring)
        };
        self.ring[(start % ring) as usize..][..bytes.len()].copy_from_slice(bytes);
        self.written = start + length;
        let slot = self.slot_of(key);
        self.slots[slot] = [key[0], key[1], start, self.written];
    }
}
