//! The patches of the protocol's first version: JPEGs of the rectangles that changed. Whatever was
//! sent blurred is sent again at the best quality once it holds still, cut into as many JPEGs as
//! that takes.

use std::sync::Arc;
use std::time::Instant;

use crate::broadcast::jpeg_areas::{AreaEncoder, limited_patch, merge_nearby, sharp_patch};
use crate::broadcast::protocol::JpegPatch;
use crate::codec::jpeg::{JpegSettings, SETTLE_TIME};
use crate::frame::{Frame, Grid, Rect, Size, TILE_HEIGHT, TILE_WIDTH, TileSet, Version};

/// Encodes the patches of a series of frames of one size.
pub struct Patcher {
    settings: JpegSettings,
    grid: Grid,
    /// The last frame that was encoded.
    last_version: Option<Version>,
    /// For each tile that viewers have below the best quality: since when.
    blurred: Vec<Option<Instant>>,
    areas: AreaEncoder,
}

impl Patcher {
    /// For frames of `size`. The first one's patches cover all of it.
    pub fn new(size: Size, settings: JpegSettings) -> Self {
        let grid = Grid::new(size);
        Self {
            settings,
            grid,
            last_version: None,
            blurred: vec![None; grid.len()],
            areas: AreaEncoder::new(settings),
        }
    }

    /// The size of the frames that it takes.
    pub fn size(&self) -> Size {
        self.grid.size
    }

    /// The patches that turn the last frame into `frame`.
    pub fn encode_changes(&mut self, frame: &Arc<Frame>, now: Instant) -> Vec<JpegPatch> {
        let mut changed = TileSet::new(self.size());
        let changes = frame.changes_since(self.last_version.replace(frame.version()));
        changes.strips().for_each(|strip| changed.add(strip));
        let patches = self.areas.encode(frame, merge_nearby(changed.rects()), now);
        for patch in &patches {
            self.set_blurred_since(patch.area, (!patch.is_sharp).then_some(now));
        }
        patches
    }

    fn set_blurred_since(&mut self, area: Rect, blurred: Option<Instant>) {
        self.grid
            .covering(area)
            .for_each(|run| self.blurred[run].fill(blurred));
    }

    /// When [`Patcher::sharpen`] will have something to do.
    pub fn sharpen_at(&self) -> Option<Instant> {
        self.blurred
            .iter()
            .flatten()
            .min()
            .map(|since| *since + SETTLE_TIME)
    }

    /// Sharp patches, of about one limit's bytes in all, for blurred areas that have held
    /// still. `frame` must be the last one encoded.
    pub fn sharpen(&mut self, frame: &Arc<Frame>, now: Instant) -> Vec<JpegPatch> {
        let mut still = TileSet::new(self.size());
        let is_due =
            |tile: usize| self.blurred[tile].is_some_and(|since| since + SETTLE_TIME <= now);
        self.grid
            .runs(is_due)
            .for_each(|run| still.add(self.grid.rect(run)));
        let patches = self.encode_in_parts(frame, still.rects(), self.settings.limit() / 2, now);
        for patch in &patches {
            self.set_blurred_since(patch.area, None);
        }
        if self.sharpen_at().is_none() {
            self.areas.end_motion();
        }
        patches
    }

    /// Patches for all of `frame`, the last one encoded, at the best quality.
    pub fn encode_all(&self, frame: &Arc<Frame>, now: Instant) -> Vec<JpegPatch> {
        self.encode_in_parts(frame, vec![self.size().rect()], usize::MAX, now)
    }

    /// Encodes `areas` from the top, halving what is over the limit, until it has
    /// `enough` bytes. Only a single tile that is over stays below the best quality.
    fn encode_in_parts(
        &self,
        frame: &Arc<Frame>,
        mut areas: Vec<Rect>,
        enough: usize,
        now: Instant,
    ) -> Vec<JpegPatch> {
        let mut patches = Vec::new();
        let mut bytes = 0;
        areas.reverse();
        while bytes < enough
            && let Some(area) = areas.pop()
        {
            // Even text takes an eighth of a byte a pixel, so a larger area is not tried.
            let may_fit = area.size().area() / 8 <= self.settings.limit();
            let sharp = may_fit
                .then(|| sharp_patch(self.settings, frame, area, self.settings.limit()))
                .flatten();
            let patch = match (sharp, halves(area)) {
                (Some(patch), _) => patch,
                (None, Some([first, second])) => {
                    areas.extend([second, first]);
                    continue;
                }
                (None, None) => limited_patch(self.settings, frame, area, now),
            };
            bytes += patch.jpeg.len();
            patches.push(patch);
        }
        patches
    }
}

/// Cuts whole tiles in two, between rows if it can.
fn halves(area: Rect) -> Option<[Rect; 2]> {
    let half = |side: u32, tile: u32| side.div_ceil(tile) / 2 * tile;
    let first = match (half(area.height, TILE_HEIGHT), half(area.width, TILE_WIDTH)) {
        (0, 0) => return None,
        (0, width) => Rect { width, ..area },
        (height, _) => Rect { height, ..area },
    };
    Some([first, area.without(first).next()?])
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use proptest::prelude::*;

    use super::*;
    use crate::codec::jpeg::{Quality, Sampling};
    use crate::frame::testing::*;

    fn settings(limit: usize) -> JpegSettings {
        let quality = Quality::new(80).unwrap();
        JpegSettings {
            sampling: Sampling::Yuv420,
            quality,
            max_bytes: Some(limit),
        }
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn patches_stay_within_the_limit_and_end_as_the_sharp_picture(
            size in sizes(500, 200),
            limit in prop_oneof![Just(640), 2500..30_000usize],
            steps in prop::collection::vec((prop::collection::vec(edits(), 1..4), 0..400u64), 1..6),
        ) {
            let mut screen = Screen::new(size);
            let mut now = Instant::now();
            let mut patcher = Patcher::new(size, settings(limit));
            let grid = Grid::new(size);
            // For each tile, the pixels that its last patch was made from, and how well.
            let mut shown = vec![(Vec::new(), false); grid.len()];
            let pixels_of = |frame: &Frame, tile| to_vec(frame.pixels().crop(grid.rect(tile..tile + 1)));
            let mut draw = |frame: &Frame, patches: Vec<JpegPatch>| {
                for patch in patches {
                    assert!(patch.jpeg.len() <= limit);
                    for tile in grid.covering(patch.area).flatten() {
                        assert!(patch.area.contains(grid.rect(tile..tile + 1)));
                        shown[tile] = (pixels_of(frame, tile), patch.is_sharp);
                    }
                }
                assert!((0..grid.len()).all(|tile| shown[tile].0 == pixels_of(frame, tile)));
            };
            for (edits, pause) in steps {
                edits.iter().for_each(|edit| screen.apply(edit));
                let frame = screen.frame();
                draw(&frame, patcher.encode_changes(&frame, now));
                now += Duration::from_millis(pause);
                draw(&frame, patcher.sharpen(&frame, now));
            }
            let frame = screen.frame();
            while let Some(due) = patcher.sharpen_at() {
                draw(&frame, patcher.sharpen(&frame, due));
            }
            prop_assert!(limit == 640 || shown.iter().all(|(_, is_sharp)| *is_sharp));
        }
    }

    #[test]
    fn typing_beside_a_video_is_sent_alone_and_sharp() {
        let size = Size::new(1280, 720);
        let now = Instant::now();
        let mut screen = Screen::new(size);
        let mut patcher = Patcher::new(size, settings(20_000));
        patcher.encode_changes(&screen.frame(), now);
        for (edges, paint) in [
            ([0, 0, 100, 100], Paint::Noise),
            ([250, 250, 251, 252], Paint::Speckle),
        ] {
            screen.apply(&Edit {
                edges,
                paint,
                seed: 1,
            });
        }
        let patches = patcher.encode_changes(&screen.frame(), now);
        let sent: Vec<_> = patches
            .iter()
            .map(|patch| (patch.area, patch.is_sharp))
            .collect();
        assert_eq!(
            sent,
            [
                (Rect::new(0, 0, 512, 288), false),
                (Rect::new(1216, 704, 64, 16), true)
            ]
        );
    }
}
