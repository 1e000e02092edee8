//! Uncompressed frames as Windows lays them out: rows bottom-up, blue first,
//! each padded with zeros to four bytes.

use crate::base::simd::vectorised;
use crate::base::workers;
use crate::frame::{Frame, Size, TILE_HEIGHT, Version};

/// How a pixel is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Rgb24,
    /// The fourth byte is 255, for players that take it for alpha.
    Rgb32,
}

impl Depth {
    pub fn bits(self) -> u16 {
        match self {
            Self::Rgb24 => 24,
            Self::Rgb32 => 32,
        }
    }

    fn stride(self, width: u32) -> usize {
        (width as usize * usize::from(self.bits())).div_ceil(32) * 4
    }

    pub fn frame_bytes(self, size: Size) -> usize {
        self.stride(size.width) * size.height as usize
    }

    #[inline(always)]
    fn pack(self, pixels: &[u32], out: &mut [u8]) {
        match self {
            Self::Rgb24 => pack::<3>(pixels, out),
            Self::Rgb32 => pack::<4>(pixels, out),
        }
    }
}

#[inline(always)]
fn pack<const BYTES: usize>(pixels: &[u32], out: &mut [u8]) {
    for (to, pixel) in out.as_chunks_mut::<BYTES>().0.iter_mut().zip(pixels) {
        to.copy_from_slice(&pixel.to_le_bytes()[..BYTES]);
    }
}

/// Turns `out`, which holds the frame `holds` if any, into `frame`.
pub fn update(depth: Depth, frame: &Frame, holds: Option<Version>, out: &mut Vec<u8>) {
    let size = frame.size();
    let (stride, changes) = (depth.stride(size.width), frame.changes_since(holds));
    out.resize(depth.frame_bytes(size), 0);
    // From the end of the buffer, which is the top of the picture.
    let bands = out.rchunks_mut(stride * TILE_HEIGHT as usize).enumerate();
    workers::for_each(bands, changes.area(), |(band, out)| {
        vectorised(
            #[inline(always)]
            || {
                for strip in changes.strips_in_band(band) {
                    let skip = strip.x as usize * usize::from(depth.bits()) / 8;
                    let rows = frame.pixels().crop(strip).rows();
                    for (from, to) in rows.zip(out.rchunks_mut(stride)) {
                        depth.pack(from, &mut to[skip..]);
                    }
                }
            },
        );
    });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::testing::{Screen, edits, seeded, sizes};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn updated_rows_are_bottom_up_blue_first_and_padded_with_zeros(
            size in sizes(200, 60),
            depth in prop::sample::select(&[Depth::Rgb24, Depth::Rgb32]),
            edits in prop::collection::vec(edits(), 1..5),
        ) {
            let (mut screen, mut holds, mut out) = (Screen::new(size), None, Vec::new());
            for edit in edits {
                screen.apply(&edit);
                let frame = screen.frame();
                update(depth, &frame, holds.replace(frame.version()), &mut out);

                let mut expected = Vec::new();
                for row in frame.pixels().rows().rev() {
                    for pixel in row {
                        expected.extend(&pixel.to_le_bytes()[..usize::from(depth.bits() / 8)]);
                    }
                    expected.resize(expected.len().next_multiple_of(4), 0);
                }
                prop_assert!(out == expected);
            }
        }
    }
}
