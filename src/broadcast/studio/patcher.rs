//! Turns changes into JPEGs of rectangles, and sharpens them once they hold still.
//!
//! Of a frame's changes the largest gets the size limit, and is blurred or scaled
//! as that demands. The others stay sharp if together they take a quarter of the
//! limit, so typing beside a video is crisp. Later, whatever was sent blurred is
//! sent again at the best quality, cut into as many JPEGs as that takes.

use std::sync::Arc;
use std::time::Instant;

use crate::broadcast::protocol::Piece;
use crate::codec::jpeg::{JpegSettings, SETTLE_TIME, Shrinker};
use crate::frame::{Frame, Grid, Rect, Size, TILE_HEIGHT, TILE_WIDTH, TileSet, Version};

/// A JPEG's header costs about as much as this many pixels of text.
const HEADER_PIXELS: usize = 4096;
const MOST_RECTANGLES: usize = 8;

pub struct Patcher {
    settings: JpegSettings,
    grid: Grid,
    seen: Option<Version>,
    /// For each tile that viewers have below the best quality: since when.
    blurred: Vec<Option<Instant>>,
    /// Kept while the limit binds, so that the quality of a video holds steady.
    motion: Option<Shrinker>,
}

impl Patcher {
    pub fn new(size: Size, settings: JpegSettings) -> Self {
        let grid = Grid::new(size);
        Self {
            settings,
            grid,
            seen: None,
            blurred: vec![None; grid.len()],
            motion: None,
        }
    }

    pub fn size(&self) -> Size {
        self.grid.size
    }

    fn limit(&self) -> usize {
        self.settings.max_bytes.unwrap_or(usize::MAX)
    }

    /// The pieces that turn the last frame into `frame`.
    pub fn changes(&mut self, frame: &Arc<Frame>, now: Instant) -> Vec<Piece> {
        let mut changed = TileSet::new(self.size());
        let changes = frame.changes_since(self.seen.replace(frame.version()));
        changes.strips().for_each(|strip| changed.add(strip));
        let mut areas = gathered(changed.rects());
        areas.sort_by_key(|area| area.size().area());
        let Some(mut largest) = areas.pop() else {
            return Vec::new();
        };

        let (mut pieces, mut room) = (Vec::new(), self.limit() / 4);
        for area in areas {
            match self.sharp(frame, area, room) {
                Some(piece) => {
                    room -= piece.jpeg.len();
                    pieces.push(piece);
                }
                None => largest = largest.union(area),
            }
        }
        // First, since it may reach under the others.
        pieces.insert(0, self.moving(frame, largest, now));
        pieces
            .iter()
            .for_each(|piece| self.mark(piece.area, (!piece.is_sharp).then_some(now)));
        pieces
    }

    fn moving(&mut self, frame: &Arc<Frame>, area: Rect, now: Instant) -> Piece {
        let is_about = |wider: &Rect| wider.size().area() <= 2 * area.size().area();
        let wider = self.motion.as_ref().map(|motion| motion.area().union(area));
        let area = wider.filter(is_about).unwrap_or(area);
        let kept = self.motion.take_if(|motion| motion.area() == area);
        let mut motion = kept.unwrap_or_else(|| Shrinker::new(area, self.settings));
        motion.update(frame, now);
        let piece = piece_of(&motion);
        if !piece.is_sharp {
            self.motion = Some(motion);
        }
        piece
    }

    /// `area` at the best quality, if that takes at most `room` bytes.
    fn sharp(&self, frame: &Frame, area: Rect, room: usize) -> Option<Piece> {
        let jpeg = self.settings.encode_unlimited(frame, area);
        (jpeg.len() <= room).then_some(Piece {
            area,
            jpeg,
            is_sharp: true,
        })
    }

    fn mark(&mut self, area: Rect, blurred: Option<Instant>) {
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

    /// About one limit's worth of what has held still in `frame`, the last one.
    pub fn sharpen(&mut self, frame: &Arc<Frame>, now: Instant) -> Vec<Piece> {
        let mut resting = TileSet::new(self.size());
        let is_due =
            |tile: usize| self.blurred[tile].is_some_and(|since| since + SETTLE_TIME <= now);
        self.grid
            .runs(is_due)
            .for_each(|run| resting.add(self.grid.rect(run)));
        let pieces = self.best(frame, resting.rects(), self.limit() / 2, now);
        pieces.iter().for_each(|piece| self.mark(piece.area, None));
        if self.sharpen_at().is_none() {
            self.motion = None;
        }
        pieces
    }

    /// All of `frame`, the last one, at its best.
    pub fn everything(&self, frame: &Arc<Frame>, now: Instant) -> Vec<Piece> {
        self.best(frame, vec![self.size().rect()], usize::MAX, now)
    }

    /// Encodes `areas` from the top, halving what is over the limit, until it has
    /// `enough` bytes. Only a single tile that is over stays below the best quality.
    fn best(
        &self,
        frame: &Arc<Frame>,
        mut areas: Vec<Rect>,
        enough: usize,
        now: Instant,
    ) -> Vec<Piece> {
        let (mut pieces, mut bytes) = (Vec::new(), 0);
        areas.reverse();
        while bytes < enough
            && let Some(area) = areas.pop()
        {
            // Even text takes an eighth of a byte a pixel, so more is not worth a try.
            let may_fit = area.size().area() / 8 <= self.limit();
            let sharp = may_fit
                .then(|| self.sharp(frame, area, self.limit()))
                .flatten();
            let piece = match (sharp, halves(area)) {
                (Some(piece), _) => piece,
                (None, Some([first, second])) => {
                    areas.extend([second, first]);
                    continue;
                }
                (None, None) => {
                    let mut shrinker = Shrinker::new(area, self.settings);
                    shrinker.update(frame, now);
                    piece_of(&shrinker)
                }
            };
            bytes += piece.jpeg.len();
            pieces.push(piece);
        }
        pieces
    }
}

fn piece_of(shrinker: &Shrinker) -> Piece {
    Piece {
        area: shrinker.area(),
        jpeg: shrinker.encoder().to_vec(),
        is_sharp: shrinker.is_sharp(),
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

/// Joins rectangles where that wastes less than a header, and then more and more
/// until they are few.
fn gathered(mut areas: Vec<Rect>) -> Vec<Rect> {
    let mut waste = HEADER_PIXELS;
    loop {
        let (before, mut groups) = (areas.len(), Vec::<Rect>::new());
        for area in areas {
            let is_near = |group: &&mut Rect| {
                group.union(area).size().area() <= group.size().area() + area.size().area() + waste
            };
            match groups.iter_mut().rfind(is_near) {
                Some(group) => *group = group.union(area),
                None => groups.push(area),
            }
        }
        areas = groups;
        if areas.len() == before {
            if before <= MOST_RECTANGLES {
                return areas;
            }
            waste *= 4;
        }
    }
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
        fn pieces_stay_within_the_limit_and_end_as_the_sharp_picture(
            size in sizes(500, 200),
            limit in prop_oneof![Just(640), 2500..30_000usize],
            steps in prop::collection::vec((prop::collection::vec(edits(), 1..4), 0..400u64), 1..6),
        ) {
            let (mut screen, mut now) = (Screen::new(size), Instant::now());
            let (mut patcher, grid) = (Patcher::new(size, settings(limit)), Grid::new(size));
            // For each tile, the pixels that its last piece was made from, and how well.
            let mut shown = vec![(Vec::new(), false); grid.len()];
            let of = |frame: &Frame, tile| to_vec(frame.pixels().crop(grid.rect(tile..tile + 1)));
            let mut draw = |frame: &Frame, pieces: Vec<Piece>| {
                for piece in pieces {
                    assert!(piece.jpeg.len() <= limit);
                    for tile in grid.covering(piece.area).flatten() {
                        assert!(piece.area.contains(grid.rect(tile..tile + 1)));
                        shown[tile] = (of(frame, tile), piece.is_sharp);
                    }
                }
                assert!((0..grid.len()).all(|tile| shown[tile].0 == of(frame, tile)));
            };
            for (edits, pause) in steps {
                edits.iter().for_each(|edit| screen.apply(edit));
                let frame = screen.frame();
                draw(&frame, patcher.changes(&frame, now));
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
        let (size, now) = (Size::new(1280, 720), Instant::now());
        let (mut screen, mut patcher) = (Screen::new(size), Patcher::new(size, settings(20_000)));
        patcher.changes(&screen.frame(), now);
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
        let pieces = patcher.changes(&screen.frame(), now);
        let sent: Vec<_> = pieces
            .iter()
            .map(|piece| (piece.area, piece.is_sharp))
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
