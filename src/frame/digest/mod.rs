//! Digests of tiles. They are compared in place of the pixels, so that only the new
//! picture is read.
//!
//! A digest is two sums of products of keyed pixels, after UMAC's NH. The keys are random in
//! each process, so whatever the picture, two tiles collide with a chance of about 2⁻⁶⁴.

mod sums;
#[cfg(target_arch = "x86_64")]
mod x86;

use sums::add_portably;
pub use sums::{Digest, Run, Sums, TileCopy};

impl Run<'_> {
    /// Fills `sums`, which has one for each tile, on the best kernel there is.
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
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::sums::{LANES, Lanes, Row, WIDTH};
    use super::*;
    use crate::frame::{BLACK, Pixels, Size, TILE_HEIGHT, TILE_WIDTH};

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
            let mut tile = vec![0; size.area()];
            let mut sums = [Sums::default()];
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
