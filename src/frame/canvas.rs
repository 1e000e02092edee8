//! Frames, and the canvas that makes them from what a source shows.
//!
//! Each tile of a frame carries the number of the frame in which it last
//! changed. A reader that skipped frames, or a pool buffer that is three frames
//! old, finds its work with one comparison per tile.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::digest::{Digest, Run, Sums, TileCopy};
use super::geometry::{Rect, Size};
use super::memory::{OutOfMemory, check_memory};
use super::pixels::{Picture, Pixels, PixelsMut};
use super::raw::RawImage;
use super::streaming::Writing;
use super::tiles::{Grid, TILE_HEIGHT, TileSet};
use crate::base::pool::Pool;
use crate::base::simd::vectorised;

/// The frames in the pool: one being drawn, two queued for an output, one being encoded.
const BUFFERS: usize = 4;

/// From this many tiles on, which are 2 MB, a change is too large for a core's own cache.
const STREAMED_TILES: usize = 512;

/// How to write so many tiles.
fn writing_for(tiles: usize) -> Writing {
    match tiles >= STREAMED_TILES {
        true => Writing::Streamed,
        false => Writing::Cached,
    }
}

/// Names a frame: which canvas made it, and after how many changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version {
    canvas: u64,
    number: u64,
}

impl Version {
    /// How many frames came after `earlier`, up to this one; 1 if it is of another canvas.
    pub(super) fn frames_since(self, earlier: Self) -> u32 {
        match self.canvas == earlier.canvas {
            true => (self.number.saturating_sub(earlier.number).try_into()).unwrap_or(u32::MAX),
            false => 1,
        }
    }
}

/// A finished picture, shared read-only among the outputs.
pub struct Frame {
    picture: Picture,
    grid: Grid,
    /// For each tile, the number of the frame in which it last changed.
    stamps: Vec<u64>,
    digests: Vec<Digest>,
    version: Version,
    covers: Vec<Rect>,
}

impl Frame {
    /// Its width and height.
    pub fn size(&self) -> Size {
        self.grid.size
    }

    /// Its pixels, which are all opaque.
    #[inline(always)]
    pub fn pixels(&self) -> Pixels<'_> {
        self.picture.pixels()
    }

    /// Its pixels with their memory, for libraries that take a plain buffer.
    pub(super) fn picture(&self) -> &Picture {
        &self.picture
    }

    /// The parts that an overlay hides, such as a mask. A [`super::Scaler`] does not pass them on.
    pub fn covers(&self) -> &[Rect] {
        &self.covers
    }

    /// What identifies this frame, for a later [`Frame::changes_since`].
    pub fn version(&self) -> Version {
        self.version
    }

    /// The digest of the tile with this number.
    #[inline(always)]
    pub(super) fn digest(&self, tile: usize) -> Digest {
        self.digests[tile]
    }

    /// The digests of the halves of `area`, which is two tiles wide and at most one high. They
    /// are computed only if `area` is not aligned with the tiles.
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

    /// What differs from the frame `earlier`: everything, unless that is an earlier frame of the
    /// same canvas.
    pub fn changes_since(&self, earlier: Option<Version>) -> Changes<'_> {
        let ancestor = earlier.filter(|earlier| {
            earlier.canvas == self.version.canvas && earlier.number <= self.version.number
        });
        Changes {
            frame: self,
            after: ancestor.map_or(0, |earlier| earlier.number),
        }
    }
}

/// The tiles in which a frame differs from an earlier one.
#[derive(Clone, Copy)]
pub struct Changes<'a> {
    frame: &'a Frame,
    /// Tiles with a greater stamp than this have changed.
    after: u64,
}

impl Changes<'_> {
    /// Whether any pixel of `area` may have changed.
    pub fn intersects(self, area: Rect) -> bool {
        let mut runs = self.frame.grid.covering(area);
        runs.any(|run| self.frame.stamps[run].iter().any(|&s| s > self.after))
    }

    /// Whether the tile with this number may have changed.
    pub fn includes(self, tile: usize) -> bool {
        self.frame.stamps[tile] > self.after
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

    /// Whether its purpose is to hide what is under it.
    fn is_cover(&self) -> bool {
        false
    }
}

/// Keeps a pool of frames of one size up to date.
pub struct Canvas {
    frames: Pool<Frame>,
    /// The tiles that may differ from the current frame.
    damaged: TileSet,
    /// One row of tiles, for pixels that need converting or drawing on.
    strip: Picture,
    comparison: Comparison,
}

impl Canvas {
    /// The memory of a canvas per pixel: its frames, and under a byte for their stamps and
    /// digests.
    pub const BYTES_PER_PIXEL: usize = BUFFERS * Picture::BYTES_PER_PIXEL + 1;

    /// A canvas, if there is memory for it.
    pub fn try_new(size: Size) -> Result<Self, OutOfMemory> {
        check_memory(size, Self::BYTES_PER_PIXEL).map(|()| Self::new(size))
    }

    /// A canvas whose memory the caller has checked.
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
            covers: Vec::new(),
        };
        let mut damaged = TileSet::new(size);
        damaged.add(size.rect());
        Self {
            frames: Pool::new(BUFFERS, blank),
            damaged,
            strip: Picture::new(Size::new(size.width, TILE_HEIGHT)),
            comparison: Comparison::default(),
        }
    }

    /// The size of its frames.
    pub fn size(&self) -> Size {
        self.frames.current().size()
    }

    /// Notes that `area` may have changed. A new canvas is damaged all over.
    pub fn damage(&mut self, area: Rect) {
        self.damaged.add(area);
    }

    /// Compares `image`, under `overlays`, with the current frame wherever there
    /// is damage, and returns the frame that shows it: the same one if no pixel
    /// differs.
    pub fn update(&mut self, image: RawImage<'_>, overlays: &[&dyn Overlay]) -> Arc<Frame> {
        assert_eq!(image.size(), self.size());
        if !self.damaged.is_empty() {
            vectorised(
                #[inline(always)]
                || self.apply_damage(image, overlays),
            );
            self.damaged.clear();
        }
        self.frames.current().clone()
    }

    /// Writes the damaged tiles that really differ into the next frame.
    #[inline(always)]
    fn apply_damage(&mut self, image: RawImage<'_>, overlays: &[&dyn Overlay]) {
        let Frame { grid, version, .. } = **self.frames.current();
        // The current frame, if a reader holds it and so another buffer is written.
        let mut held: Option<Arc<Frame>> = None;
        let mut changed = false;
        self.comparison.writing = writing_for(self.damaged.count());

        for run in self.damaged.runs() {
            let new_pixels = compose(image, overlays, grid.rect(run.clone()), &mut self.strip);
            let old = held.as_ref().unwrap_or(self.frames.current());
            self.comparison.begin(run, old, changed);
            let next = changed.then(|| self.frames.claim());
            self.comparison.digest(new_pixels, next);

            let old = held.as_ref().unwrap_or(self.frames.current());
            if self.comparison.differs_from(old) {
                if !std::mem::replace(&mut changed, true) && Arc::strong_count(old) > 1 {
                    held = Some(old.clone());
                }
                self.comparison
                    .store(new_pixels, self.frames.claim(), version.number + 1);
            }
        }

        if changed {
            let next = self.frames.claim();
            next.version.number = version.number + 1;
            let covers = overlays.iter().filter(|overlay| overlay.is_cover());
            next.covers.clear();
            next.covers.extend(covers.map(|cover| cover.bounds()));
            if let Some(old) = held {
                copy_missed_tiles(next, &old);
            }
        }
    }
}

/// The comparison of one run of damaged tiles with the current frame.
#[derive(Default)]
struct Comparison {
    run: Range<usize>,
    sums: Vec<Sums>,
    /// The tiles that are copied while they are digested: those that changed in the last frame,
    /// since they are likely to change again.
    copied: Vec<bool>,
    differing: Vec<bool>,
    writing: Writing,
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
    fn digest(&mut self, new_pixels: Pixels<'_>, next: Option<&mut Frame>) {
        let mut to = next.map(|next| (next.grid.rect(self.run.clone()), next.picture.pixels_mut()));
        let copy = to.as_mut().map(|(area, pixels)| TileCopy {
            to: pixels.crop(*area),
            wanted: &self.copied,
            writing: self.writing,
        });
        Run {
            pixels: new_pixels,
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
    fn store(&self, new_pixels: Pixels<'_>, next: &mut Frame, number: u64) {
        let first = self.run.start;
        let grid = next.grid;
        for tile in self.run.clone().filter(|tile| self.differing[tile - first]) {
            next.digests[tile] = self.sums[tile - first].digest();
            next.stamps[tile] = number;
        }
        let origin = grid.rect(self.run.clone()).origin();
        let needs_copy = |tile: usize| self.differing[tile - first] && !self.copied[tile - first];
        for run in grid.runs_among(self.run.clone(), needs_copy) {
            let rect = grid.rect(run);
            let new = new_pixels.crop(rect.moved(-origin));
            self.writing.copy(new, next.picture.pixels_mut().crop(rect));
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
fn copy_missed_tiles(next: &mut Frame, old: &Frame) {
    let is_missed = |tile: usize| next.stamps[tile] < old.stamps[tile];
    let writing = writing_for((0..old.grid.len()).filter(|&tile| is_missed(tile)).count());
    for run in old.grid.runs(is_missed) {
        next.digests[run.clone()].copy_from_slice(&old.digests[run.clone()]);
        let rect = old.grid.rect(run);
        writing.copy(
            old.pixels().crop(rect),
            next.picture.pixels_mut().crop(rect),
        );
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
        fn frames_keep_their_pixels_whichever_of_them_readers_hold(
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
                        prop_assert!(changes.intersects(Rect::new(x as i32, y as i32, 1, 1)));
                    }
                }
                held.insert(0, (frame, now));
            }
        }
    }

    #[test]
    fn changes_that_are_streamed_past_the_cache_arrive_whole() {
        for width in [1024, 1030] {
            let size = Size::new(width, 600);
            assert_eq!(writing_for(Grid::new(size).len()), Writing::Streamed);
            let mut picture = Picture::new(size);
            let mut canvas = Canvas::new(size);
            let mut _held = None;
            // The last change is small, so its buffer has missed the one before.
            for (step, pixels) in [size.area(), size.area(), size.area(), 1]
                .into_iter()
                .enumerate()
            {
                for (at, pixel) in picture.all_mut()[..pixels].iter_mut().enumerate() {
                    *pixel = (at + step) as u32;
                }
                canvas.damage(size.rect());
                let frame = canvas.update((&picture).into(), &[]);
                let opaque = picture.all_mut().iter().map(|pixel| pixel | BLACK);
                assert!(opaque.eq(to_vec(frame.pixels())));
                _held = Some(frame);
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
