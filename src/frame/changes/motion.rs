//! Guesses where changed tiles came from, at any distance and in any direction.
//!
//! From some tiles it takes probes: the hashes of 32 pixels in each of eight neighbouring rows.
//! It then rolls the same hash along every eighth row of what changed in the old frame. Whatever
//! the offset, one of a tile's probes lies on such a row. Each hit is a vote for an offset. Text
//! repeats, so some votes are wrong, and the caller compares the pixels.

use std::cmp::Reverse;

use super::quick_map::QuickMap;
use crate::base::simd::prefetch_all;
use crate::frame::geometry::{Point, Rect};
use crate::frame::pixels::Pixels;

const PROBE_WIDTH: usize = 32;
const ROW_STEP: usize = 8;
/// A probe with fewer changes of colour would be found everywhere.
const MIN_EDGES: usize = 3;
/// A probe that is found more often says nothing.
const MAX_HITS: usize = 3;
/// With more tiles than this, only some are probed.
const MAX_PROBED_TILES: usize = 400;
/// How many of the offsets with the most votes are offered for every tile.
const COMMON_OFFSETS: usize = 3;
/// The bits of a hash by which most places are ruled out.
const FILTER_BITS: u32 = 18;
/// How many tiles ahead their probes are prefetched.
const PROBES_AHEAD: usize = 2;

struct Probe {
    tile: usize,
    /// Its last pixel in the new frame.
    end: Point,
    hits: [Point; MAX_HITS],
    hit_count: usize,
}

/// The offsets that one search found, and the buffers for the next.
#[derive(Default)]
pub struct MotionSearch {
    probes: Vec<Probe>,
    by_hash: QuickMap<u64, usize>,
    filter: Vec<u64>,
    votes: QuickMap<(i32, i32), u32>,
    common: Vec<Point>,
    /// For some tiles, the votes of their best offset, and that offset.
    own: QuickMap<usize, (u32, Point)>,
}

/// Takes `pixel` into `hash`, from which it is gone again [`PROBE_WIDTH`] pixels later.
#[inline(always)]
fn roll(hash: u64, pixel: u32) -> u64 {
    const ODD_CONSTANT: u64 = 0x9E37_79B9_7F4A_7C15;
    (hash << (64 / PROBE_WIDTH)).wrapping_add(u64::from(pixel).wrapping_mul(ODD_CONSTANT))
}

/// The word and the bit of `hash` in the filter.
#[inline(always)]
fn place_in_filter(hash: u64) -> (usize, u64) {
    let top = hash >> (64 - FILTER_BITS);
    (top as usize / 64, 1 << (top % 64))
}

/// The part of a tile's `area` that has its probes, one in each row.
fn probed_part(area: Rect) -> Option<Rect> {
    let spare = area.width.checked_sub(PROBE_WIDTH as u32)?;
    let height = area.height.min(ROW_STEP as u32);
    Some(Rect::new(
        area.x + spare as i32 / 2,
        area.y,
        PROBE_WIDTH as u32,
        height,
    ))
}

/// Whether all of `pixels` have this colour.
#[inline(always)]
fn is_all(pixels: &[u32], colour: u32) -> bool {
    pixels.iter().fold(0, |bits, pixel| bits | (pixel ^ colour)) == 0
}

impl MotionSearch {
    /// Looks for the `wanted` tiles of `new`, given by number and area, in the `strips` of `old`.
    pub fn run(
        &mut self,
        new: Pixels<'_>,
        wanted: &[(usize, Rect)],
        old: Pixels<'_>,
        strips: impl Iterator<Item = Rect>,
    ) {
        self.probes.clear();
        self.filter.resize((1 << FILTER_BITS) / 64, 0);
        for (hash, _) in self.by_hash.drain() {
            self.filter[place_in_filter(hash).0] = 0;
        }
        // Which tiles are left out is irregular, so that no column of the grid is.
        let step = wanted.len().div_ceil(MAX_PROBED_TILES).max(1);
        let choose = |group: &[(usize, Rect)]| {
            group[(roll(0, group[0].0 as u32) >> 40) as usize % group.len()]
        };
        let chosen = wanted.chunks(step).map(choose);
        let mut ahead = chosen.clone().skip(PROBES_AHEAD);
        for (tile, area) in chosen {
            if let Some(later) = ahead.next().and_then(|(_, area)| probed_part(area)) {
                new.prefetch(later);
            }
            if let Some(part) = probed_part(area) {
                self.add_probes(new, tile, part);
            }
        }
        if !self.probes.is_empty() {
            strips.for_each(|strip| self.scan(old, strip));
        }
        self.count_votes();
    }

    /// In place of a search: offers only the last search's best offset again.
    pub fn keep_best(&mut self) {
        self.common.truncate(1);
        self.own.clear();
    }

    /// The offsets with the most votes, best first.
    pub fn common(&self) -> &[Point] {
        &self.common
    }

    /// The best offset at which a probe of `tile` itself was found.
    pub fn own(&self, tile: usize) -> Option<Point> {
        self.own.get(&tile).map(|&(_, offset)| offset)
    }

    fn add_probes(&mut self, new: Pixels<'_>, tile: usize, part: Rect) {
        let left = part.x as usize;
        for y in part.rows() {
            let pixels = &new.row(y)[left..][..PROBE_WIDTH];
            let pairs = pixels.iter().zip(&pixels[1..]);
            if pairs.filter(|(a, b)| a != b).count() < MIN_EDGES {
                continue;
            }
            let hash = pixels.iter().fold(0, |hash, &pixel| roll(hash, pixel));
            let (word, bit) = place_in_filter(hash);
            self.filter[word] |= bit;
            self.by_hash.entry(hash).or_insert(self.probes.len());
            self.probes.push(Probe {
                tile,
                end: Point {
                    x: (left + PROBE_WIDTH - 1) as i32,
                    y: y as i32,
                },
                hits: Default::default(),
                hit_count: 0,
            });
        }
    }

    fn scan(&mut self, old: Pixels<'_>, strip: Rect) {
        let columns = (strip.x as usize).saturating_sub(PROBE_WIDTH)..strip.right() as usize;
        for y in strip.rows().step_by(ROW_STEP) {
            if y + ROW_STEP < old.size().height as usize {
                prefetch_all(&old.row(y + ROW_STEP)[columns.clone()]);
            }
            let mut hash = 0;
            let mut plain_colour = None;
            let pieces = old.row(y)[columns.clone()].chunks(PROBE_WIDTH);
            for (left, piece) in (columns.start..).step_by(PROBE_WIDTH).zip(pieces) {
                // After a plain piece, more of its colour leaves the hash as it is.
                let colour = is_all(piece, piece[0]).then_some(piece[0]);
                if std::mem::replace(&mut plain_colour, colour) == colour && colour.is_some() {
                    continue;
                }
                for (x, &pixel) in (left..).zip(piece) {
                    hash = roll(hash, pixel);
                    let (word, bit) = place_in_filter(hash);
                    if self.filter[word] & bit != 0 {
                        self.note_hit(hash, x, y);
                    }
                }
            }
        }
    }

    /// Notes that the pixels up to `x` in row `y` have this hash, if it is a probe's.
    #[inline(never)]
    fn note_hit(&mut self, hash: u64, x: usize, y: usize) {
        let Some(&probe) = self.by_hash.get(&hash) else {
            return;
        };
        let probe = &mut self.probes[probe];
        if let Some(hit) = probe.hits.get_mut(probe.hit_count) {
            hit.x = x as i32 - probe.end.x;
            hit.y = y as i32 - probe.end.y;
        }
        probe.hit_count += 1;
    }

    fn count_votes(&mut self) {
        let hits = self.probes.iter().flat_map(|probe| {
            let offsets = probe.hits.get(..probe.hit_count).unwrap_or_default();
            let moves = offsets.iter().filter(|&&offset| offset != Point::default());
            moves.map(|&offset| (probe.tile, offset))
        });
        self.votes.clear();
        for (_, offset) in hits.clone() {
            *self.votes.entry((offset.x, offset.y)).or_default() += 1;
        }
        self.own.clear();
        for (tile, offset) in hits {
            let votes = self.votes[&(offset.x, offset.y)];
            if votes > self.own.get(&tile).map_or(1, |best| best.0) {
                self.own.insert(tile, (votes, offset));
            }
        }
        let mut ranked = Vec::from_iter(self.own.values().copied());
        ranked.sort_unstable_by_key(|&(votes, offset)| (Reverse(votes), offset.x, offset.y));
        ranked.dedup();
        self.common.clear();
        (self.common).extend(ranked.iter().take(COMMON_OFFSETS).map(|best| best.1));
    }
}
