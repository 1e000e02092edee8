//! Tells by its digest whether a tile has only one colour, which spares reading its pixels.

use super::cache::{self, TileKey};
use crate::frame::canvas::Frame;
use crate::frame::digest::{Run, Sums};
use crate::frame::geometry::{Rect, Size};
use crate::frame::pixels::Pixels;
use crate::frame::tiles::{TILE_HEIGHT, TILE_WIDTH};

/// How many flat tiles are remembered: the backgrounds of a few windows.
const KNOWN: usize = 8;
/// The pixels in a cache line.
const LINE: usize = 16;

/// A tile of one colour.
struct Flat {
    colour: u32,
    size: Size,
    key: TileKey,
}

/// The flat tiles that were asked about last. Drop policy: the oldest goes.
#[derive(Default)]
pub struct FlatTiles(Vec<Flat>);

impl FlatTiles {
    /// The colour of all pixels of `tile`, which covers `area`, if they have only one.
    #[inline(always)]
    pub fn colour_of(&mut self, frame: &Frame, tile: usize, area: Rect) -> Option<u32> {
        let key = cache::key(frame.digest(tile), area.size());
        if let Some(flat) = self.0.iter().find(|flat| flat.key == key) {
            return Some(flat.colour);
        }
        let row = frame.pixels().crop(area).row(0);
        let (colour, size) = (row[0], area.size());
        let is_known = |flat: &Flat| (flat.colour, flat.size) == (colour, size);
        if row.iter().take(LINE).any(|&pixel| pixel != colour) || self.0.iter().any(is_known) {
            return None;
        }
        (self.learn(colour, size) == key).then_some(colour)
    }

    /// Remembers the flat tile of this colour and size, and returns its key.
    fn learn(&mut self, colour: u32, size: Size) -> TileKey {
        let pixels = [colour; (TILE_WIDTH * TILE_HEIGHT) as usize];
        let pixels = Pixels::new(&pixels, size, TILE_WIDTH as usize);
        let mut sums = [Sums::default()];
        Run { pixels, copy: None }.sum(&mut sums);
        let key = cache::key(sums[0].digest(), size);
        self.0.truncate(KNOWN - 1);
        self.0.insert(0, Flat { colour, size, key });
        key
    }
}

#[cfg(test)]
mod tests {
    use super::super::compare::only_colour;
    use super::*;
    use crate::frame::testing::{Screen, edits, seeded, sizes};
    use crate::frame::tiles::Grid;

    proptest::proptest! {
        #![proptest_config(seeded(100))]
        #[test]
        fn the_digest_says_what_the_pixels_do(
            size in sizes(300, 70),
            edits in proptest::collection::vec(edits(), 1..12),
        ) {
            let (mut screen, grid) = (Screen::new(size), Grid::new(size));
            let mut flats = FlatTiles::default();
            for edit in edits {
                screen.apply(&edit);
                let frame = screen.frame();
                for (tile, area) in (0..grid.len()).map(|tile| (tile, grid.tile(tile))) {
                    let by_pixels = only_colour(frame.pixels().crop(area));
                    assert_eq!(flats.colour_of(&frame, tile, area), by_pixels);
                }
            }
        }
    }
}
