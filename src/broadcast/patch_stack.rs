//! The present picture as a stack of patches, encoded once for all viewers.
//!
//! Drawn in order, the patches give the picture. A patch that later ones cover is
//! removed. So all that is kept for a viewer is the number of the last patch that it
//! got: whether it is one frame behind or new, it needs the patches above that one.
//!
//! The covered part of a patch shows the past. A new viewer must not get what left
//! the screen before it came, so it waits until the stack has been rebuilt.

use std::time::Instant;

use bytes::Bytes;

use super::protocol::JpegPatch;
use crate::frame::{Grid, Size};

/// How far the stack may grow beyond twice its size after the last rebuild.
const SPARE_PATCHES: usize = 256;
const SPARE_BYTES: usize = 1 << 20;

struct StackedPatch {
    number: u64,
    update: u64,
    captured: Instant,
    message: Bytes,
    /// In how many tiles it is on top.
    visible_tiles: usize,
    /// The update that first covered part of it.
    covered_by: Option<u64>,
}

/// How far one viewer has come in the stack.
#[derive(Clone, Copy, Debug)]
pub struct ViewerPosition {
    /// The last update before the viewer came.
    pub joined: u64,
    /// The number of the last patch that the viewer got, or 0.
    last_sent: u64,
}

/// What a viewer gets in one go.
pub struct Batch {
    pub messages: Vec<Bytes>,
    /// When the newest of it was captured.
    pub captured: Instant,
}

/// The patches that make up the present picture, bottom first.
#[derive(Default)]
pub struct PatchStack {
    size: Size,
    patches: Vec<StackedPatch>,
    /// For each tile, the number of the patch on top.
    top: Vec<u64>,
    last_number: u64,
    last_update: u64,
    last_rebuild: Rebuild,
}

/// What is remembered of a rebuild.
#[derive(Default)]
struct Rebuild {
    /// The numbers of the top patch before and after. A viewer shows the same at both.
    top_before: u64,
    top_after: u64,
    /// The size of the rebuilt stack.
    patches: usize,
    bytes: usize,
}

impl PatchStack {
    /// Forgets the picture. The numbering goes on, so viewers' positions stay valid.
    pub fn clear(&mut self) {
        *self = Self {
            last_number: self.last_number,
            last_update: self.last_update,
            ..Self::default()
        };
    }

    /// Lays the patches of one update on a picture of `size`. They cover whole
    /// tiles, and all of a picture whose size is new.
    pub fn add(&mut self, size: Size, patches: &[JpegPatch], captured: Instant) {
        let grid = Grid::new(size);
        if size != self.size {
            self.clear();
            self.size = size;
            self.top = vec![0; grid.len()];
        }
        self.last_update += 1;
        for patch in patches {
            self.last_number += 1;
            let mut visible_tiles = 0;
            for tile in grid.covering(patch.area).flatten() {
                let covered = std::mem::replace(&mut self.top[tile], self.last_number);
                if let Ok(at) = self
                    .patches
                    .binary_search_by_key(&covered, |patch| patch.number)
                {
                    self.patches[at].visible_tiles -= 1;
                    self.patches[at].covered_by.get_or_insert(self.last_update);
                }
                visible_tiles += 1;
            }
            self.patches.push(StackedPatch {
                number: self.last_number,
                update: self.last_update,
                captured,
                message: patch.message(size, self.last_update),
                visible_tiles,
                covered_by: None,
            });
        }
        self.patches.retain(|patch| patch.visible_tiles > 0);
    }

    /// The position of a viewer that comes now.
    pub fn join(&self) -> ViewerPosition {
        ViewerPosition {
            joined: self.last_update,
            last_sent: 0,
        }
    }

    /// Whether the stack holds pixels that had left the screen by `update`.
    pub fn has_pixels_covered_by(&self, update: u64) -> bool {
        self.patches
            .iter()
            .any(|patch| patch.covered_by.is_some_and(|by| by <= update))
    }

    fn bytes(&self) -> usize {
        self.patches.iter().map(|patch| patch.message.len()).sum()
    }

    /// Whether small and mostly hidden patches have made the stack much larger
    /// than the picture needs.
    pub fn is_fragmented(&self) -> bool {
        self.patches.len() > 2 * self.last_rebuild.patches + SPARE_PATCHES
            || self.bytes() > 2 * self.last_rebuild.bytes + SPARE_BYTES
    }

    /// Replaces the stack by `patches` that show the same picture. A viewer that is
    /// up to date is not sent them.
    pub fn rebuild(&mut self, patches: &[JpegPatch], now: Instant) {
        let top_before = self.last_number;
        for patch in patches {
            self.add(self.size, std::slice::from_ref(patch), now);
        }
        self.last_rebuild = Rebuild {
            top_before,
            top_after: self.last_number,
            patches: self.patches.len(),
            bytes: self.bytes(),
        };
    }

    /// The next patches for a viewer at `position`, which moves on.
    /// It takes whole updates until it has `enough` bytes: cutting one could starve
    /// a slow viewer of the same part for ever.
    pub fn take(&self, position: &mut ViewerPosition, enough: usize) -> Option<Batch> {
        let ViewerPosition { joined, last_sent } = position;
        if *last_sent == 0 && self.has_pixels_covered_by(*joined) {
            return None;
        }
        if *last_sent == self.last_rebuild.top_before {
            *last_sent = self.last_rebuild.top_after;
        }
        let start = (self.patches).partition_point(|patch| patch.number <= *last_sent);
        let new = &self.patches[start..];
        let mut last = new.first()?;
        let mut messages = Vec::new();
        let mut bytes = 0;
        for patch in new {
            if bytes >= enough && patch.update != last.update {
                break;
            }
            messages.push(patch.message.clone());
            bytes += patch.message.len();
            last = patch;
        }
        *last_sent = last.number;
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

    /// A patch over some of the 4×4 tiles, whose "JPEG" is their `values`.
    fn patch([left, top, right, bottom]: [i32; 4], values: &[u8; 16]) -> JpegPatch {
        let area = Rect::between(left * 64, top * 16, right * 64, bottom * 16);
        JpegPatch {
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
    fn a_new_viewer_gets_nothing_that_was_covered_before_it_came() {
        let mut stack = PatchStack::default();
        let now = Instant::now();
        stack.add(SIZE, &[patch([0, 0, 4, 4], &[1; 16])], now);
        let mut early = stack.join();
        stack.add(SIZE, &[patch([0, 0, 1, 1], &[2; 16])], now);
        let mut late = stack.join();
        assert_eq!(stack.take(&mut early, 1000).unwrap().messages.len(), 2);
        assert!(stack.take(&mut late, 1000).is_none() && stack.has_pixels_covered_by(late.joined));

        stack.rebuild(&[patch([0, 0, 4, 4], &[3; 16])], now);
        stack.add(SIZE, &[patch([0, 0, 1, 1], &[4; 16])], now);
        let shown = stack.take(&mut late, 1000).unwrap().messages;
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
            let mut stack = PatchStack::default();
            let mut picture = [1; 16];
            let now = Instant::now();
            stack.add(SIZE, &[patch([0, 0, 4, 4], &picture)], now);
            let mut viewers = [(stack.join(), [0; 16]); 3];
            for (number, ([left, top, width, height], chance, ready)) in steps.into_iter().enumerate() {
                if chance == 0 {
                    let mut up_to_date = ViewerPosition { joined: 0, last_sent: stack.last_number };
                    stack.rebuild(&[patch([0, 0, 4, 2], &picture), patch([0, 2, 4, 4], &picture)], now);
                    prop_assert!(stack.take(&mut up_to_date, 1).is_none());
                }
                let change = patch([left, top, (left + width).min(4), (top + height).min(4)], &[number as u8 + 2; 16]);
                draw(&mut picture, &change.message(SIZE, 0));
                stack.add(SIZE, &[change], now);
                prop_assert!(stack.patches.len() <= 16);
                for ((position, canvas), _) in viewers.iter_mut().zip(ready).filter(|(_, ready)| *ready) {
                    stack.take(position, 40).unwrap().messages.iter().for_each(|message| draw(canvas, message));
                }
            }
            for (mut position, mut canvas) in viewers {
                while let Some(batch) = stack.take(&mut position, 40) {
                    batch.messages.iter().for_each(|message| draw(&mut canvas, message));
                }
                prop_assert_eq!(canvas, picture);
            }
        }
    }
}
