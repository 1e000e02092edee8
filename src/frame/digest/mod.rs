//! Digests of tiles, which stand in for their pixels in comparisons, so that only the
//! new picture is read.
//!
//! A digest is two sums of products of keyed pixels, after UMAC's NH. The keys are random in
//! each process, so no picture makes two tiles collide but by a chance of about 2⁻⁶⁴.

#[cfg(target_arch = "x86_64")]
mod x86;

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use bytemuck::cast;
use wide::{u32x4, u64x4};

use super::pixels::{BLACK, Pixels, PixelsMut};
use super::tiles::{TILE_HEIGHT, TILE_WIDTH};
use crate::base::simd::prefetch;

const WIDTH: usize = TILE_WIDTH as usize;
/// The products that are summed side by side.
const LANES: usize = 8;
/// Rows to fetch ahead. The processor's own guess starts afresh on every page.
const AHEAD: usize = 2;

pub type Digest = [u64; 2];

/// One row of a tile.
type Row = [u32; WIDTH];
type Lanes = [u64; LANES];

#[repr(align(64))]
struct Keys(Row);

/// The second sum takes them a row later than the first.
static KEYS: LazyLock<[Keys; TILE_HEIGHT as usize + 1]> = LazyLock::new(|| {
    let random = RandomState::new();
    std::array::from_fn(|y| Keys(std::array::from_fn(|x| random.hash_one((x, y)) as u32)))
});

/// A digest in the making.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Sums([Lanes; 2]);

impl Sums {
    #[inline(always)]
    fn add(&mut self, row: &Row, keys: &[Keys; 2], kernel: &impl Fn(&mut Lanes, &Row, &Row)) {
        kernel(&mut self.0[0], row, &keys[0].0);
        kernel(&mut self.0[1], row, &keys[1].0);
    }

    #[inline(always)]
    pub fn digest(&self) -> Digest {
        self.0.map(|sum| sum.into_iter().fold(0, u64::wrapping_add))
    }
}

/// Neighbouring tiles of one row.
pub struct Run<'a> {
    /// Their fourth byte does not count.
    pub pixels: Pixels<'a>,
    /// Where to copy those for which the flag is set, while they are at hand.
    pub copy: Option<(PixelsMut<'a>, &'a [bool])>,
}

impl Run<'_> {
    /// Fills `sums`, which has one for each tile.
    pub fn sum(&mut self, sums: &mut [Sums]) {
        #[cfg(target_arch = "x86_64")]
        if x86::sum_avx512(self, sums)
            .or_else(|| x86::sum_avx2(self, sums))
            .is_some()
        {
            return;
        }
        self.sum_with(sums, add_portably);
    }

    /// Goes row by row, not tile by tile, which reads memory in order.
    #[inline(always)]
    fn sum_with(&mut self, sums: &mut [Sums], kernel: impl Fn(&mut Lanes, &Row, &Row)) {
        sums.fill(Sums::default());
        let ahead = AHEAD * self.pixels.stride();
        let mut copy = self.copy.as_mut().map(|(to, wanted)| (to.rows(), *wanted));
        for (row, keys) in self.pixels.rows().zip(KEYS.array_windows::<2>()) {
            let (whole, rest) = row.as_chunks();
            let (to, wanted) = match &mut copy {
                Some((rows, wanted)) => (rows.next().unwrap_or_default(), *wanted),
                None => Default::default(),
            };
            let (to, to_rest) = to.as_chunks_mut::<WIDTH>();
            for (x, (row, sums)) in whole.iter().zip(sums.iter_mut()).enumerate() {
                prefetch(row.as_ptr().wrapping_add(ahead).cast::<Row>());
                sums.add(row, keys, &kernel);
                if wanted.get(x) == Some(&true) {
                    prefetch(to[x].as_ptr().wrapping_add(ahead).cast::<Row>());
                    to[x]
                        .iter_mut()
                        .zip(row)
                        .for_each(|(to, from)| *to = from | BLACK);
                }
            }
            if wanted.get(whole.len()) == Some(&true) {
                to_rest
                    .iter_mut()
                    .zip(rest)
                    .for_each(|(to, from)| *to = from | BLACK);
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
fn add_portably(sum: &mut Lanes, row: &Row, keys: &Row) {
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

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::super::geometry::Size;
    use super::*;

    fn run(pixels: &[u32], size: Size) -> Run<'_> {
        Run {
            pixels: Pixels::new(pixels, size, size.width as usize),
            copy: None,
        }
    }

    #[test]
    fn every_bit_of_colour_in_every_place_counts() {
        for size in [
            Size::new(TILE_WIDTH, TILE_HEIGHT),
            Size::new(37, 3),
            Size::new(1, 1),
        ] {
            let (mut tile, mut sums) = (vec![0; size.area()], [Sums::default()]);
            let mut digest = |tile: &[u32]| {
                run(tile, size).sum(&mut sums);
                sums[0].digest()
            };
            let mut seen = HashSet::from([digest(&tile)]);
            for (at, bit) in (0..size.area()).flat_map(|at| (0..32).map(move |bit| (at, bit))) {
                tile[at] = 1 << bit;
                assert_eq!(seen.insert(digest(&tile)), bit < 24, "bit {bit} of {at}");
                tile[at] = 0;
            }
        }
    }

    fn add_plainly(sum: &mut Lanes, row: &Row, keys: &Row) {
        let keyed = |x: usize| u64::from((row[x] | BLACK).wrapping_add(keys[x]));
        for pair in 0..WIDTH / 2 {
            let lane = &mut sum[pair % LANES];
            *lane = lane.wrapping_add(keyed(2 * pair) * keyed(2 * pair + 1));
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::frame::testing::seeded(100))]
        #[test]
        fn every_kernel_gives_the_digests_of_the_formula(
            size in crate::frame::testing::sizes(200, TILE_HEIGHT),
            pixels in proptest::collection::vec(0..=u32::MAX, 200 * TILE_HEIGHT as usize),
        ) {
            let mut run = run(&pixels[..size.area()], size);
            let mut expected = vec![Sums::default(); size.width.div_ceil(TILE_WIDTH) as usize];
            let mut sums = expected.clone();
            run.sum_with(&mut expected, add_plainly);
            run.sum_with(&mut sums, add_portably);
            assert!(sums.iter().map(Sums::digest).eq(expected.iter().map(Sums::digest)));
            #[cfg(target_arch = "x86_64")]
            for kernel in [x86::sum_avx2, x86::sum_avx512] {
                if kernel(&mut run, &mut sums).is_some() {
                    assert!(sums.iter().map(Sums::digest).eq(expected.iter().map(Sums::digest)));
                }
            }
        }
    }
}
