//! Brings a batch of spans up to date, from the cache or from their pixels.
//!
//! Most of that time is waiting for memory, so each step goes through the whole batch and asks
//! ahead for what the next one reads.

use std::cell::RefCell;

use super::cache::SpanCache;
use super::span::{Scratch, SpanCoder};
use crate::base::simd::prefetch_all;
use crate::frame::{Frame, Point};

/// Some spans of a batch, a bit for each.
pub type SpanSet = u32;

/// Spans that a thread takes at a time: a few rows, so that it reads memory in order.
pub const BATCH: usize = SpanSet::BITS as usize;

thread_local! {
    /// This thread's working memory.
    pub static SCRATCH: RefCell<Box<Scratch>> = RefCell::new(Box::new(Scratch::new()));
}

/// What all batches of one frame share.
pub struct Update<'a> {
    pub frame: &'a Frame,
    /// Where the JPEG's top left corner is in the frame.
    pub origin: Point,
    pub coder: SpanCoder<'a>,
    pub cache: Option<&'a SpanCache>,
}

/// The places in their batch of the spans of `set`, in order.
fn members(set: SpanSet) -> impl Iterator<Item = usize> {
    (0..BATCH).filter(move |place| set >> place & 1 == 1)
}

impl Update<'_> {
    /// Replaces the bytes of the `stale` ones among `spans`, which begin with span `first`.
    pub fn renew(&self, first: usize, spans: &mut [Vec<u8>], stale: SpanSet) {
        let layout = self.coder.layout;
        let mut keys = [None; BATCH];
        for place in members(stale) {
            prefetch_all(&spans[place]);
            if let Some((cache, piece)) = self.cache.zip(layout.whole(first + place)) {
                keys[place] = Some(cache.key(self.frame.digests_in(piece.moved(self.origin))));
            }
        }
        let mut missing = stale;
        if let Some(cache) = self.cache {
            cache.find_all(&keys, |place, bytes| {
                bytes.clone_into(&mut spans[place]);
                missing &= !(1 << place);
            });
        }

        let mut missing = members(missing).peekable();
        if let Some(piece) = missing.peek().and_then(|place| layout.whole(first + place)) {
            self.coder.pixels.prefetch(piece);
        }
        SCRATCH.with_borrow_mut(|scratch| {
            while let Some(place) = missing.next() {
                let coder = SpanCoder {
                    next: missing.peek().map(|next| first + next),
                    ..self.coder
                };
                coder.code(first + place, scratch, &mut spans[place]);
                if let Some((cache, key)) = self.cache.zip(keys[place]) {
                    cache.add(key, &spans[place]);
                }
            }
        });
    }
}
