//! A hash map for keys that are digests already, or few. The standard hasher, which withstands
//! chosen keys, would take longer than the rest of a lookup.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// A [`HashMap`] that only stirs its keys.
pub type QuickMap<K, V> = HashMap<K, V, BuildHasherDefault<StirringHasher>>;

/// Multiplies each word in.
#[derive(Default)]
pub struct StirringHasher(u64);

impl Hasher for StirringHasher {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            let product = (self.0 ^ u64::from_le_bytes(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            self.0 = product ^ product >> 32;
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
