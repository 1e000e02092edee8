//! Frames, and the canvas that makes them from what a source shows.
//!
//! Each tile of a frame carries the number of the frame in which it last
//! changed. A reader that skipped frames, or a pool buffer that is three frames
//! old, finds its work with one comparison per tile.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::digest::{Digest, Run, Sums};
use super::geometry::{Rect, Size};
use super::memory::{OutOfMemory, check_memory};
use super::pixels::{Picture, Pixels, PixelsMut};
use super::raw::RawImage;
use super::tiles::{Grid, TILE_HEIGHT, TileSet};
use crate::base::pool::Pool;
use crate::base::simd::vectorised;

/// One being drawn, two queued for an output, one being encoded.
const BUFFERS: usize = 4;

/// Names a frame: which canvas made it, and after how many changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version {
    canvas: u64,
    number: u64,
}

/// A finished picture, shared read-only among the outputs.
pub struct Frame {
    picture: Picture,
    grid: Grid,
    stamps: Vec<u64>,
    digests: Vec<Digest>,
    version: Version,
}

impl Frame {
    pub fn size(&self) -> Size {
        self.grid.size
    }

    #[inline(always)]
    pub fn pixels(&self) -> Pixels<'_> {
        self.picture.pixels()
    }

    pub(super) fn picture(&self) -> &Picture {
        &self.picture
    }

    pub fn version(&self) -> Version {
        self.version
    }

    /// The digests of the halves of `area`, which is two tiles wide and at most one high.
    /// They are at hand if those are tiles.
    pub fn digests_in(&self, area: Rect) -> [Digest; 2] {
        let mut runs = self.grid.covering(area);
        if let Some(run) = runs
            .next()
            .filter(|run| self.grid.rect(run.clone()) == area)
        {
            return [self.digests[run.start], self.digests[run.start + 1]];
        }
        let mut sums = [Sums::default(); 2];
        Run {
            pixels: self.pixels().crop(area),
            copy: None,
        }
        .sum(&mut sums);
        sums.map(|sums| sums.digest())
    }

    /// What differs from the frame `seen`: everything, if that is no ancestor.
    pub fn changes_since(&self, seen: Option<Version>) -> Changes<'_> {
        let ancestor = seen.filter(|seen| {
            seen.canvas == self.version.canvas && seen.number <= self.version.number
        });
        Changes {
            frame: self,
            after: ancestor.map_or(0, |seen| seen.number),
        }
    }
}

/// The tiles in which a frame differs from an earlier one.
#[derive(Clone, Copy)]
pub struct Changes<'a> {
    frame: &'a Frame,
    after: u64,
}

impl Changes<'_> {
    /// Whether any pixel of `area` may have changed.
    pub fn touch(self, area: Rect) -> bool {
        let mut runs = self.frame.grid.covering(area);
        runs.any(|run| self.frame.stamps[run].iter().any(|&s| s > self.after))
    }

    /// The changed tiles, neighbours in a row joined, from the top.
    pub fn strips(self) -> impl Iterator<Item = Rect> {
        self.strips_among(0..self.frame.grid.len())
    }

    /// The strips of one row of tiles.
    pub fn strips_in_band(self, band: usize) -> impl Iterator<Item = Rect> {
        self.strips_among(self.frame.grid.band(band))
    }

    fn strips_among(self, tiles: Range<usize>) -> impl Iterator<Item = Rect> {
        let grid = self.frame.grid;
        grid.runs_among(tiles, move |tile| self.frame.stamps[tile] > self.after)
            .map(move |run| grid.rect(run))
    }

    /// How many pixels the changed tiles have.
    pub fn area(self) -> usize {
        self.strips().map(|strip| strip.size().area()).sum()
    }
}

/// Something drawn over the captured pixels.
pub trait Overlay {
    /// What it covers, in the picture's coordinates.
    fn bounds(&self) -> Rect;

    /// Draws its `part`, given from its own top left corner, over `under`.
    fn paint(&self, part: Rect, under: &mut PixelsMut<'_>);
}

/// Keeps a pool of frames of one size up to date.
pub struct Canvas {
    frames: Pool<Frame>,
    /// The tiles that may differ from the current frame.
    suspect: TileSet,
    /// One row of tiles, for pixels that need converting or drawing on.
    strip: Picture,
    comparison: Comparison,
}

impl Canvas {
    /// The frames, and under a byte for their stamps and digests.
    pub const BYTES_PER_PIXEL: usize = BUFFERS * Picture::BYTES_PER_PIXEL + 1;

    /// A canvas, if there is memory for it.
    pub fn try_new(size: Size) -> Result<Self, OutOfMemory> {
        check_memory(size, Self::BYTES_PER_PIXEL).map(|()| Self::new(size))
    }

    pub fn new(size: Size) -> Self {
        static CANVASES: AtomicU64 = AtomicU64::new(0);
        let canvas = CANVASES.fetch_add(1, Ordering::Relaxed);
        let grid = Grid::new(size);
        let blank = move || Frame {
            picture: Picture::new(size),
            grid,
            stamps: vec![0; grid.len()],
            digests: vec![Digest::default(); grid.len()],
            version: Version { canvas, number: 0 },
        };
        let mut suspect = TileSet::new(size);
        suspect.add(size.rect());
        Self {
            frames: Pool::new(BUFFERS, blank),
            suspect,
            strip: Picture::new(Size::new(size.width, TILE_HEIGHT)),
            comparison: Comparison::default(),
        }
    }

    pub fn size(&self) -> Size {
        self.frames.current().size()
    }

    /// Notes that `area` may have changed. A new canvas suspects everything.
    pub fn damage(&mut self, area: Rect) {
        self.suspect.add(area);
    }

    /// Compares `image`, under `overlays`, with the current frame wherever there
    /// is damage, and returns the frame that shows it: the same one if no pixel
    /// differs.
    pub fn update(&mut self, image: RawImage<'_>, overlays: &[&dyn Overlay]) -> Arc<Frame> {
        assert_eq!(image.size(), self.size());
        if !self.suspect.is_empty() {
            vectorised(
                #[inline(always)]
                || self.absorb(image, overlays),
            );
            self.suspect.clear();
        }
        self.frames.current().clone()
    }

    #[inline(always)]
    fn absorb(&mut self, image: RawImage<'_>, overlays: &[&dyn Overlay]) {
        let Frame { grid, version, .. } = **self.frames.current();
        // The current frame, if a reader holds it and so another buffer is written.
        let mut held: Option<Arc<Frame>> = None;
        let mut changed = false;

        for run in self.suspect.runs() {
            let fresh = compose(image, overlays, grid.rect(run.clone()), &mut self.strip);
            let old = held.as_ref().unwrap_or(self.frames.current());
            self.comparison.begin(run, old, changed);
            let next = changed.then(|| self.frames.claim());
            self.comparison.digest(fresh, next);

            let old = held.as_ref().unwrap_or(self.frames.current());
            if self.comparison.differs_from(old) {
                if !std::mem::replace(&mut changed, true) && Arc::strong_count(old) > 1 {
                    held = Some(old.clone());
                }
                self.comparison
                    .store(fresh, self.frames.claim(), version.number + 1);
            }
        }

        if changed {
            let next = self.frames.claim();
            next.version.number = version.number + 1;
            if let Some(old) = held {
                catch_up(next, &old);
            }
        }
    }
}

/// What is known of each tile of one run.
#[derive(Default)]
struct Comparison {
    run: Range<usize>,
    sums: Vec<Sums>,
    /// What changed in the last frame is likely to again, and is copied while it is digested.
    copied: Vec<bool>,
    differing: Vec<bool>,
}

impl Comparison {
    #[inline(always)]
    fn begin(&mut self, run: Range<usize>, old: &Frame, has_buffer: bool) {
        let is_likely = |stamp: &u64| has_buffer && *stamp == old.version.number;
        self.copied.clear();
        self.copied
            .extend(old.stamps[run.clone()].iter().map(is_likely));
        self.sums.resize(run.len(), Sums::default());
        self.run = run;
    }

    #[inline(always)]
    fn digest(&mut self, fresh: Pixels<'_>, next: Option<&mut Frame>) {
        let mut to = next.map(|next| (next.grid.rect(self.run.clone()), next.picture.pixels_mut()));
        let copy = (to.as_mut()).map(|(area, pixels)| (pixels.crop(*area), &self.copied[..]));
        Run {
            pixels: fresh,
            copy,
        }
        .sum(&mut self.sums);
    }

    #[inline(always)]
    fn differs_from(&mut self, old: &Frame) -> bool {
        self.differing.clear();
        for (new, was) in self.sums.iter().zip(&old.digests[self.run.clone()]) {
            self.differing
                .push(old.version.number == 0 || new.digest() != *was);
        }
        self.differing.contains(&true)
    }

    /// Puts the tiles that differ into `next`, which will be frame `number`.
    #[inline(always)]
    fn store(&self, fresh: Pixels<'_>, next: &mut Frame, number: u64) {
        let (first, grid) = (self.run.start, next.grid);
        for tile in self.run.clone().filter(|tile| self.differing[tile - first]) {
            (next.digests[tile], next.stamps[tile]) = (self.sums[tile - first].digest(), number);
        }
        let origin = grid.rect(self.run.clone()).origin();
        let is_owed = |tile: usize| self.differing[tile - first] && !self.copied[tile - first];
        for run in grid.runs_among(self.run.clone(), is_owed) {
            let rect = grid.rect(run);
            let new = fresh.crop(rect.moved(-origin));
            next.picture.pixels_mut().crop(rect).copy_from(new);
        }
    }
}

/// The pixels of `area` with the overlays on them; in place where possible.
#[inline(always)]
fn compose<'a>(
    image: RawImage<'a>,
    overlays: &[&dyn Overlay],
    area: Rect,
    strip: &'a mut Picture,
) -> Pixels<'a> {
    let mut parts = (overlays.iter())
        .filter_map(|overlay| Some((overlay, overlay.bounds().intersection(area)?)))
        .peekable();
    let mut pixels = strip.pixels_mut();
    let mut pixels = pixels.crop(area.size().rect());
    match image.native() {
        Some(native) if parts.peek().is_none() => return native.crop(area),
        Some(native) => pixels.copy_from(native.crop(area)),
        None => image.read(area, &mut pixels),
    }
    for (overlay, part) in parts {
        let mut under = pixels.crop(part.moved(-area.origin()));
        overlay.paint(part.moved(-overlay.bounds().origin()), &mut under);
    }
    strip.pixels().crop(area.size().rect())
}

/// Copies the tiles that `next` missed while it lay in the pool.
#[inline(always)]
fn catch_up(next: &mut Frame, old: &Frame) {
    for run in old.grid.runs(|tile| next.stamps[tile] < old.stamps[tile]) {
        next.digests[run.clone()].copy_from_slice(&old.digests[run.clone()]);
        let rect = old.grid.rect(run);
        (next.picture.pixels_mut().crop(rect)).copy_from(old.pixels().crop(rect));
    }
    for (stamp, old) in next.stamps.iter_mut().zip(&old.stamps) {
        *stamp = (*stamp).max(*old);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::pixels::BLACK;
    use super::super::testing::{Screen, edits, seeded, sizes, to_vec};
    use super::*;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn frames_stay_true_whichever_of_them_readers_hold(
            size in sizes(300, 70),
            steps in prop::collection::vec((edits(), 0..6usize), 1..12),
        ) {
            let mut screen = Screen::new(size);
            let mut held: Vec<(Arc<Frame>, Vec<u32>)> = Vec::new();
            for (edit, keep) in steps {
                held.truncate(keep);
                screen.apply(&edit);
                let frame = screen.frame();
                let now = to_vec(screen.picture.pixels());
                prop_assert_eq!(&to_vec(frame.pixels()), &now);
                for (old, then) in &held {
                    prop_assert_eq!(&to_vec(old.pixels()), then);
                    let changes = frame.changes_since(Some(old.version()));
                    for at in (0..now.len()).filter(|&at| now[at] != then[at]) {
                        let (x, y) = (at as u32 % size.width, at as u32 / size.width);
                        prop_assert!(changes.touch(Rect::new(x as i32, y as i32, 1, 1)));
                    }
                }
                held.insert(0, (frame, now));
            }
        }
    }

    #[test]
    fn damage_is_only_a_hint_and_the_fourth_byte_is_ignored() {
        let size = Size::new(200, 40);
        let mut picture = Picture::new(size);
        let mut canvas = Canvas::new(size);
        let first = canvas.update((&picture).into(), &[]);
        assert_eq!(first.pixels().row(39)[199], BLACK);

        picture.pixels_mut().fill(0x1200_0000);
        canvas.damage(size.rect());
        let same = canvas.update((&picture).into(), &[]);
        assert_eq!(same.version(), first.version());

        picture.pixels_mut().crop(Rect::new(199, 39, 1, 1)).fill(1);
        canvas.damage(size.rect());
        let next = canvas.update((&picture).into(), &[]);
        let strips: Vec<_> = next.changes_since(Some(first.version())).strips().collect();
        assert_eq!(strips, [Rect::new(192, 32, 8, 8)]);
    }
}
