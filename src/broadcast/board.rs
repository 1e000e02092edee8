//! The present picture as a stack of patches, encoded once for all viewers.
//!
//! Drawn in order, the patches give the picture. One that later ones cover is
//! removed. So all that a viewer has to remember is the number of the last patch
//! that it got: whether it is one frame behind or new, it needs those above that.
//!
//! The covered part of a patch shows the past. A new viewer must not get what left
//! the screen before it came, so it waits until the stack has been made anew.

use std::time::Instant;

use bytes::Bytes;

use super::protocol::Piece;
use crate::frame::{Grid, Size};

/// What may pile up, beyond twice a fresh stack, before the stack is made anew.
const SPARE_PATCHES: usize = 256;
const SPARE_BYTES: usize = 1 << 20;

struct Patch {
    number: u64,
    update: u64,
    captured: Instant,
    message: Bytes,
    /// The tiles in which it is on top.
    showing: usize,
    /// The update that first covered part of it.
    covered_by: Option<u64>,
}

/// One viewer's way up the stack.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The last update before it came.
    pub joined: u64,
    /// The last patch that it got.
    seen: u64,
}

/// What a viewer gets in one go.
pub struct Batch {
    pub messages: Vec<Bytes>,
    /// When the newest of it was captured.
    pub captured: Instant,
}

#[derive(Default)]
pub struct Board {
    size: Size,
    patches: Vec<Patch>,
    /// For each tile, the number of the patch on top.
    top: Vec<u64>,
    last: u64,
    updates: u64,
    /// A viewer at the first of these patches shows the same as one at the second.
    same: (u64, u64),
    /// The patches and bytes when the stack was last made anew.
    fresh: (usize, usize),
}

impl Board {
    /// Forgets the picture.
    pub fn clear(&mut self) {
        let (last, updates) = (self.last, self.updates);
        *self = Self {
            last,
            updates,
            ..Self::default()
        };
    }

    /// Lays the pieces of one update on a picture of `size`. They cover whole
    /// tiles, and all of a picture whose size is new.
    pub fn add(&mut self, size: Size, pieces: &[Piece], captured: Instant) {
        let grid = Grid::new(size);
        if size != self.size {
            self.clear();
            (self.size, self.top) = (size, vec![0; grid.len()]);
        }
        self.updates += 1;
        for piece in pieces {
            self.last += 1;
            let mut showing = 0;
            for tile in grid.covering(piece.area).flatten() {
                let covered = std::mem::replace(&mut self.top[tile], self.last);
                if let Ok(at) = self
                    .patches
                    .binary_search_by_key(&covered, |patch| patch.number)
                {
                    self.patches[at].showing -= 1;
                    self.patches[at].covered_by.get_or_insert(self.updates);
                }
                showing += 1;
            }
            let (number, update) = (self.last, self.updates);
            let message = piece.message(size, update);
            self.patches.push(Patch {
                number,
                update,
                captured,
                message,
                showing,
                covered_by: None,
            });
        }
        self.patches.retain(|patch| patch.showing > 0);
    }

    pub fn join(&self) -> Place {
        Place {
            joined: self.updates,
            seen: 0,
        }
    }

    /// Whether the stack holds pixels that had left the screen by `update`.
    pub fn predates(&self, update: u64) -> bool {
        self.patches
            .iter()
            .any(|patch| patch.covered_by.is_some_and(|by| by <= update))
    }

    fn bytes(&self) -> usize {
        self.patches.iter().map(|patch| patch.message.len()).sum()
    }

    /// Whether scraps and mostly hidden patches have made the stack much larger
    /// than the picture needs.
    pub fn is_cluttered(&self) -> bool {
        self.patches.len() > 2 * self.fresh.0 + SPARE_PATCHES
            || self.bytes() > 2 * self.fresh.1 + SPARE_BYTES
    }

    /// Replaces the stack by `pieces` that show the same picture. A viewer that is
    /// up to date is not sent them.
    pub fn renew(&mut self, pieces: &[Piece], now: Instant) {
        let before = self.last;
        for piece in pieces {
            self.add(self.size, std::slice::from_ref(piece), now);
        }
        (self.same, self.fresh) = ((before, self.last), (self.patches.len(), self.bytes()));
    }

    /// The next patches for a viewer at `place`, which moves on.
    /// It takes whole updates until it has `enough` bytes: cutting one could starve
    /// a slow viewer of the same part for ever.
    pub fn take(&self, place: &mut Place, enough: usize) -> Option<Batch> {
        let Place { joined, seen } = place;
        if *seen == 0 && self.predates(*joined) {
            return None;
        }
        if *seen == self.same.0 {
            *seen = self.same.1;
        }
        let new = &self.patches[self.patches.partition_point(|patch| patch.number <= *seen)..];
        let (mut messages, mut bytes, mut last) = (Vec::new(), 0, new.first()?);
        for patch in new {
            if bytes >= enough && patch.update != last.update {
                break;
            }
            messages.push(patch.message.clone());
            (bytes, last) = (bytes + patch.message.len(), patch);
        }
        *seen = last.number;
        Some(Batch {
            messages,
            captured: last.captured,
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::Rect;
    use crate::frame::testing::seeded;

    const SIZE: Size = Size::new(4 * 64, 4 * 16);

    /// A piece over some of the 4×4 tiles, whose "JPEG" is their `values`.
    fn piece([left, top, right, bottom]: [i32; 4], values: &[u8; 16]) -> Piece {
        let area = Rect::between(left * 64, top * 16, right * 64, bottom * 16);
        Piece {
            area,
            jpeg: values.to_vec(),
            is_sharp: true,
        }
    }

    fn draw(canvas: &mut [u8; 16], message: &[u8]) {
        let field = |n: usize| u16::from_be_bytes([message[2 * n], message[2 * n + 1]]);
        let area = Rect::new(
            field(4).into(),
            field(5).into(),
            field(6).into(),
            field(7).into(),
        );
        Grid::new(SIZE)
            .covering(area)
            .flatten()
            .for_each(|tile| canvas[tile] = message[16 + tile]);
    }

    #[test]
    fn a_newcomer_gets_nothing_that_was_covered_before_it_came() {
        let (mut board, now) = (Board::default(), Instant::now());
        board.add(SIZE, &[piece([0, 0, 4, 4], &[1; 16])], now);
        let mut early = board.join();
        board.add(SIZE, &[piece([0, 0, 1, 1], &[2; 16])], now);
        let mut late = board.join();
        assert_eq!(board.take(&mut early, 1000).unwrap().messages.len(), 2);
        assert!(board.take(&mut late, 1000).is_none() && board.predates(late.joined));

        board.renew(&[piece([0, 0, 4, 4], &[3; 16])], now);
        board.add(SIZE, &[piece([0, 0, 1, 1], &[4; 16])], now);
        let shown = board.take(&mut late, 1000).unwrap().messages;
        assert_eq!(
            shown.iter().map(|message| message[16]).collect::<Vec<_>>(),
            [3, 4]
        );
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn viewers_reach_the_picture_whenever_they_join_and_however_they_lag(
            steps in prop::collection::vec(([0..4i32, 0..4, 1..5, 1..5], 0..8u8, any::<[bool; 3]>()), 0..40),
        ) {
            let (mut board, mut picture, now) = (Board::default(), [1; 16], Instant::now());
            board.add(SIZE, &[piece([0, 0, 4, 4], &picture)], now);
            let mut viewers = [(board.join(), [0; 16]); 3];
            for (number, ([left, top, width, height], chance, ready)) in steps.into_iter().enumerate() {
                if chance == 0 {
                    let mut up_to_date = Place { joined: 0, seen: board.last };
                    board.renew(&[piece([0, 0, 4, 2], &picture), piece([0, 2, 4, 4], &picture)], now);
                    prop_assert!(board.take(&mut up_to_date, 1).is_none());
                }
                let change = piece([left, top, (left + width).min(4), (top + height).min(4)], &[number as u8 + 2; 16]);
                draw(&mut picture, &change.message(SIZE, 0));
                board.add(SIZE, &[change], now);
                prop_assert!(board.patches.len() <= 16);
                for ((seen, canvas), _) in viewers.iter_mut().zip(ready).filter(|(_, ready)| *ready) {
                    board.take(seen, 40).unwrap().messages.iter().for_each(|message| draw(canvas, message));
                }
            }
            for (mut seen, mut canvas) in viewers {
                while let Some(batch) = board.take(&mut seen, 40) {
                    batch.messages.iter().for_each(|message| draw(&mut canvas, message));
                }
                prop_assert_eq!(canvas, picture);
            }
        }
    }
}
