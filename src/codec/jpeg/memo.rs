//! Remembers the bytes of recent spans by their pixels.
//!
//! A scroll changes every span, but within sixteen frames each lands on the grid as it did
//! once before. The frame has its digests already, so a span that is found is not even read.
//!
//! Drop policy: the bytes go round a ring, and an entry is replaced by the next with its slot.

use std::hash::{BuildHasher, RandomState};
use std::sync::Mutex;

use super::layout::Layout;
use crate::base::threads::lock;
use crate::frame::Digest;

/// Room for about as many pictures as a scroll takes to repeat itself.
const SLOTS_PER_SPAN: usize = 32;
const BYTES_PER_SPAN: usize = 4096;
/// A film never repeats. After this many updates with few hits, the memo rests for `REST`.
const TRIAL: u32 = 20;
const REST: u32 = 100;

type Hash = [u64; 2];

pub struct Memo {
    salt: Hash,
    store: Mutex<Store>,
    /// The updates since the last verdict.
    updates: u32,
    resting: u32,
}

struct Store {
    /// A hash, and where its bytes begin and end among all that were `written`.
    slots: Vec<[u64; 4]>,
    ring: Vec<u8>,
    written: u64,
    hits: u64,
    misses: u64,
}

/// Odd, so that multiplying by it loses nothing.
fn salt() -> Hash {
    [0, 1].map(|n| RandomState::new().hash_one(n) | 1)
}

impl Memo {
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
            updates: 0,
            resting: 0,
        }
    }

    /// After this, no old entry is found again.
    pub fn forget(&mut self) {
        self.salt = salt();
    }

    /// The memo, if it is worth asking during the next update.
    pub fn begin_update(&mut self) -> Option<&Self> {
        if self.updates == TRIAL {
            let mut store = lock(&self.store);
            self.resting = if store.hits * 4 < store.misses {
                REST
            } else {
                0
            };
            (self.updates, store.hits, store.misses) = (0, 0, 0);
        }
        let is_awake = self.resting == 0;
        self.resting = self.resting.saturating_sub(1);
        self.updates += u32::from(is_awake);
        is_awake.then_some(self)
    }

    /// Replaces `out` with the bytes of a span whose halves have these digests, which `code`
    /// makes if need be.
    pub fn recall(
        &self,
        [left, right]: [Digest; 2],
        out: &mut Vec<u8>,
        code: impl FnOnce(&mut Vec<u8>),
    ) {
        let hash = [0, 1].map(|n| left[n].wrapping_add(right[n].wrapping_mul(self.salt[n])));
        if !lock(&self.store).find(hash, out) {
            code(out);
            lock(&self.store).add(hash, out);
        }
    }
}

impl Store {
    fn slot(&mut self, hash: Hash) -> &mut [u64; 4] {
        let mask = self.slots.len() - 1;
        &mut self.slots[(hash[0] >> 32) as usize & mask]
    }

    fn find(&mut self, hash: Hash, out: &mut Vec<u8>) -> bool {
        let ([first, second, start, end], ring) = (*self.slot(hash), self.ring.len() as u64);
        let is_there = [first, second] == hash && self.written - start <= ring;
        if is_there {
            out.clear();
            out.extend_from_slice(&self.ring[(start % ring) as usize..][..(end - start) as usize]);
        }
        *(if is_there {
            &mut self.hits
        } else {
            &mut self.misses
        }) += 1;
        is_there
    }

    fn add(&mut self, hash: Hash, bytes: &[u8]) {
        let (length, ring) = (bytes.len() as u64, self.ring.len() as u64);
        if length > ring {
            return;
        }
        // An entry does not wrap round.
        let fits = self.written % ring + length <= ring;
        let start = if fits {
            self.written
        } else {
            self.written.next_multiple_of(ring)
        };
        self.ring[(start % ring) as usize..][..bytes.len()].copy_from_slice(bytes);
        self.written = start + length;
        *self.slot(hash) = [hash[0], hash[1], start, self.written];
    }
}
