//! Where a changed block came from.
//!
//! On a screen, things move whole and exactly. So a block first tries the few moves
//! that worked last, which settles a scroll with one comparison a block. Only when
//! none fits is the neighbourhood probed for an exact copy, and probes are rationed.

use crate::frame::{Pixels, Point, Rect};

/// The format's vectors have seven bits.
const REACH: std::ops::Range<i32> = -64..64;
const NO_MOVE: Point = Point { x: 0, y: 0 };
/// A probe is earned by this many blocks, and this many probes can be saved up.
const BLOCKS_PER_PROBE: u32 = 16;
const MAX_SAVED_PROBES: u32 = 6;
/// How many candidate places a probe checks before it gives up.
const MAX_CANDIDATES: usize = 64;

/// A block's source, relative to it, and whether that is the block exactly.
pub struct Match {
    pub offset: Point,
    pub is_exact: bool,
}

/// Finds the sources of changed blocks, frame after frame.
pub struct MotionSearch {
    /// The moves that worked last, the most recent first. Staying in place is always among them.
    recent: [Point; 6],
    /// The blocks that have earned probes not yet made.
    credit: u32,
}

/// One block of the new picture, and the old picture.
#[derive(Clone, Copy)]
struct BlockSearch<'a> {
    block: Pixels<'a>,
    area: Rect,
    old: Pixels<'a>,
}

impl MotionSearch {
    /// A search that knows no move yet.
    pub fn new() -> Self {
        Self {
            recent: [NO_MOVE; 6],
            credit: 0,
        }
    }

    /// Restores the ration of probes.
    pub fn begin_frame(&mut self) {
        self.credit = MAX_SAVED_PROBES * BLOCKS_PER_PROBE;
        self.remember(NO_MOVE);
    }

    /// The best source in `old` for `area` of `new`.
    #[inline(always)]
    pub fn find(&mut self, new: Pixels<'_>, old: Pixels<'_>, area: Rect) -> Match {
        let search = BlockSearch {
            block: new.crop(area),
            area,
            old,
        };
        self.credit = (self.credit + 1).min(MAX_SAVED_PROBES * BLOCKS_PER_PROBE);
        let mut exact = None;
        for offset in self.recent {
            if search.fits(offset) {
                exact = Some(offset);
                break;
            }
        }
        if exact.is_none() && self.credit >= BLOCKS_PER_PROBE {
            self.credit -= BLOCKS_PER_PROBE;
            exact = search.probe();
        }
        if let Some(offset) = exact {
            self.remember(offset);
        }
        Match {
            offset: exact.unwrap_or_else(|| search.nearest(self.recent)),
            is_exact: exact.is_some(),
        }
    }

    #[inline(always)]
    fn remember(&mut self, offset: Point) {
        let known = self.recent.iter().position(|&other| other == offset);
        let stay = self.recent.iter().position(|&other| other == NO_MOVE);
        let last = self.recent.len() - 1;
        let replaced = known.unwrap_or(last - usize::from(stay == Some(last)));
        self.recent.copy_within(..replaced, 1);
        self.recent[0] = offset;
    }
}

impl<'a> BlockSearch<'a> {
    #[inline(always)]
    fn source(self, offset: Point) -> Option<Pixels<'a>> {
        let area = self.area.moved(offset);
        (self.old.size().rect().contains(area)).then(|| self.old.crop(area))
    }

    #[inline(always)]
    fn fits(self, offset: Point) -> bool {
        let Some(source) = self.source(offset) else {
            return false;
        };
        let mut rows = self.block.rows().zip(source.rows());
        rows.all(
            #[inline(always)]
            |(new, old)| match (new.as_array::<16>(), old.as_array::<16>()) {
                (Some(new), Some(old)) => (0..16).fold(0, |bits, x| bits | new[x] ^ old[x]) == 0,
                _ => new == old,
            },
        )
    }

    /// The offset that leaves the fewest pixels to XOR.
    fn nearest(self, offsets: [Point; 6]) -> Point {
        let differing = |&offset: &Point| {
            self.source(offset).map_or(usize::MAX, |source| {
                let rows = self.block.rows().zip(source.rows());
                rows.map(|(new, old)| new.iter().zip(old).filter(|(a, b)| a != b).count())
                    .sum()
            })
        };
        offsets.into_iter().min_by_key(differing).unwrap_or(NO_MOVE)
    }

    /// Looks for an exact copy: up and down, sideways, and then anywhere in reach.
    #[inline(always)]
    fn probe(self) -> Option<Point> {
        let outwards = || (1..=64).flat_map(|n| [n, -n]).filter(|n| REACH.contains(n));
        let mut scrolls =
            (outwards().map(|y| Point { x: 0, y })).chain(outwards().map(|x| Point { x, y: 0 }));
        if let Some(offset) = scrolls.find(|&offset| self.fits(offset)) {
            return Some(offset);
        }

        // A pixel at an edge in the busiest row is rare, so few places need a closer look.
        let edges = |row: &[u32]| row.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let (y, row) = self
            .block
            .rows()
            .enumerate()
            .max_by_key(|(_, row)| edges(row))?;
        let x = 1 + row.windows(2).position(|pair| pair[0] != pair[1])?;
        let anchor = self.area.origin()
            + Point {
                x: x as i32,
                y: y as i32,
            };
        let window = Rect::new(REACH.start, REACH.start, 128, 128).moved(anchor);
        let window = window.intersection(self.old.size().rect())?;
        let mut checked = 0;
        for (down, line) in (window.y..).zip(self.old.crop(window).rows()) {
            if !line.contains(&row[x]) {
                continue;
            }
            for (across, pair) in (window.x + 1..).zip(line.windows(2)) {
                if pair == &row[x - 1..=x] {
                    let offset = Point {
                        x: across - anchor.x,
                        y: down - anchor.y,
                    };
                    checked += 1;
                    if self.fits(offset) {
                        return Some(offset);
                    } else if checked == MAX_CANDIDATES {
                        return None;
                    }
                }
            }
        }
        None
    }
}
