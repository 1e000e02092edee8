//! The sums that make a digest, and the loop over a run of tiles that all kernels share.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use bytemuck::cast;
use wide::{u32x4, u64x4};

use crate::base::simd::prefetch;
use crate::frame::pixels::{BLACK, Pixels, PixelsMut};
use crate::frame::streaming::{RowWriter, Writing};
use crate::frame::tiles::{TILE_HEIGHT, TILE_WIDTH};

/// The pixels in a row of a tile.
pub const WIDTH: usize = TILE_WIDTH as usize;
/// The products that are summed side by side.
pub const LANES: usize = 8;
/// How many rows ahead to prefetch. The hardware prefetcher starts afresh on every page.
const PREFETCH_ROWS: usize = 2;

/// A keyed 128-bit hash of a tile's pixels.
pub type Digest = [u64; 2];

/// One row of a tile.
pub type Row = [u32; WIDTH];
/// The partial sums of one half of a digest.
pub type Lanes = [u64; LANES];

/// The keys for one row of a tile.
#[repr(align(64))]
struct Keys(Row);

/// The keys for each row, and one row more, since the second sum takes them a row later than
/// the first.
static KEYS: LazyLock<[Keys; TILE_HEIGHT as usize + 1]> = LazyLock::new(|| {
    let random = RandomState::new();
    std::array::from_fn(|y| Keys(std::array::from_fn(|x| random.hash_one((x, y)) as u32)))
});

/// The running sums of one tile, from which its digest is made.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Sums([Lanes; 2]);

impl Sums {
    #[inline(always)]
    fn add(&mut self, row: &Row, keys: &[Keys; 2], kernel: &impl Fn(&mut Lanes, &Row, &Row)) {
        kernel(&mut self.0[0], row, &keys[0].0);
        kernel(&mut self.0[1], row, &keys[1].0);
    }

    /// Adds up the lanes of each sum.
    #[inline(always)]
    pub fn digest(&self) -> Digest {
        self.0.map(|sum| sum.into_iter().fold(0, u64::wrapping_add))
    }
}

/// Neighbouring tiles of one row.
pub struct Run<'a> {
    /// The tiles' pixels, whose fourth byte is ignored.
    pub pixels: Pixels<'a>,
    /// The tiles to copy while their pixels are in the cache.
    pub copy: Option<TileCopy<'a>>,
}

/// Some tiles of a [`Run`], and where they go.
pub struct TileCopy<'a> {
    pub to: PixelsMut<'a>,
    /// For each tile, whether it is copied.
    pub wanted: &'a [bool],
    pub writing: Writing,
}

impl Run<'_> {
    /// Fills `sums` by `kernel`. It goes row by row and not tile by tile, to read memory in
    /// order.
    #[inline(always)]
    pub(super) fn sum_with(&mut self, sums: &mut [Sums], kernel: impl Fn(&mut Lanes, &Row, &Row)) {
        sums.fill(Sums::default());
        let ahead = PREFETCH_ROWS * self.pixels.stride();
        let writing = self.copy.as_ref().map(|copy| copy.writing);
        let mut copy = self.copy.as_mut().map(|copy| (copy.to.rows(), copy.wanted));
        let writer = RowWriter::new(writing.unwrap_or_default());
        for (row, keys) in self.pixels.rows().zip(KEYS.array_windows::<2>()) {
            let (whole, rest) = row.as_chunks();
            let (to, wanted) = match &mut copy {
                Some((rows, wanted)) => (rows.next().unwrap_or_default(), *wanted),
                None => Default::default(),
            };
            let (to, to_rest) = to.as_chunks_mut::<WIDTH>();
            let mut to = to.iter_mut().zip(wanted);
            for (row, sums) in whole.iter().zip(sums.iter_mut()) {
                prefetch(row.as_ptr().wrapping_add(ahead).cast::<Row>());
                sums.add(row, keys, &kernel);
                if let Some((to, true)) = to.next() {
                    if writer.reads_old_pixels() {
                        prefetch(to.as_ptr().wrapping_add(ahead).cast::<Row>());
                    }
                    writer.copy(to, row);
                }
            }
            if wanted.get(whole.len()) == Some(&true) {
                writer.copy(to_rest, rest);
            }
            if let Some(sums) = sums.get_mut(whole.len()) {
                let mut row = [0; WIDTH];
                row[..rest.len()].copy_from_slice(rest);
                sums.add(&row, keys, &kernel);
            }
        }
    }
}

/// The kernel for every processor. The compiler leaves the plain formula scalar.
#[inline(always)]
pub fn add_portably(sum: &mut Lanes, row: &Row, keys: &Row) {
    let (row, keys): ([[u32x4; 2]; 8], [[u32x4; 2]; 8]) = (cast(*row), cast(*keys));
    let sum = &mut sum.as_chunks_mut::<4>().0[0];
    let mut total = u64x4::from_array(*sum);
    for (pixels, keys) in row.into_iter().zip(keys) {
        let [left, right] = [0, 1].map(|n| (pixels[n] | u32x4::splat(BLACK)) + keys[n]);
        let (low, high) = (left.interleave_low(right), left.interleave_high(right));
        total += (low.interleave_low(high)).widening_mul(low.interleave_high(high));
    }
    *sum = total.to_array();
}
