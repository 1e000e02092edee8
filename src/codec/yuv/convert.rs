//! From RGB to BT.709's YUV in its limited range, with one colour for 2×2 pixels.

use crate::frame::{Pixels, Rect, Size};

/// The weights of red, green and blue, in 65,536ths.
const LUMA: [i32; 3] = [11_966, 40_254, 4_064];
const BLUE_DIFFERENCE: [i32; 3] = [-6_596, -22_188, 28_784];
const RED_DIFFERENCE: [i32; 3] = [28_784, -26_145, -2_639];

/// The size of the YUV picture. Its sides are even, so the last column or row of an odd picture
/// comes twice.
pub fn even(size: Size) -> Size {
    Size::new(
        size.width.next_multiple_of(2),
        size.height.next_multiple_of(2),
    )
}

#[inline(always)]
fn weigh([red, green, blue]: [i32; 3], weights: [i32; 3]) -> i32 {
    red * weights[0] + green * weights[1] + blue * weights[2]
}

#[inline(always)]
fn luma(pixel: u32) -> u8 {
    let channels = [pixel >> 16 & 0xFF, pixel >> 8 & 0xFF, pixel & 0xFF].map(|it| it as i32);
    ((weigh(channels, LUMA) + (16 << 16) + (1 << 15)) >> 16) as u8
}

/// The two colour differences of the mean of four pixels.
#[inline(always)]
fn chroma([a, b]: [u32; 2], [c, d]: [u32; 2]) -> (u8, u8) {
    // Red and blue are far enough apart to be added in one number.
    let sum = |mask: u32| (a & mask) + (b & mask) + (c & mask) + (d & mask);
    let red_and_blue = sum(0xFF_00FF);
    let sums = [red_and_blue >> 16, sum(0xFF00) >> 8, red_and_blue & 0xFFFF].map(|it| it as i32);
    let difference = |weights| ((weigh(sums, weights) + (128 << 18) + (1 << 17)) >> 18) as u8;
    (difference(BLUE_DIFFERENCE), difference(RED_DIFFERENCE))
}

/// Converts `area` of `pixels` into its place in `planes`: all luma, then each colour difference.
/// The area begins at an even column and row, and ends at one too or at the picture's edge.
#[inline(always)]
pub fn convert(pixels: Pixels<'_>, area: Rect, planes: &mut [u8]) {
    let size = even(pixels.size());
    let stride = size.width as usize;
    let (lumas, chromas) = planes.split_at_mut(size.area());
    let (blues, reds) = chromas.split_at_mut(size.area() / 4);
    let left = area.x as usize;
    let last_row = pixels.size().height as usize - 1;
    for y in area.rows().step_by(2) {
        let upper = &pixels.row(y)[area.columns()];
        let lower = &pixels.row((y + 1).min(last_row))[area.columns()];
        for (y, row) in [(y, upper), (y + 1, lower)] {
            let out = &mut lumas[y * stride + left..];
            for (out, pixel) in out.iter_mut().zip(row) {
                *out = luma(*pixel);
            }
            if row.len() % 2 == 1 {
                out[row.len()] = out[row.len() - 1];
            }
        }
        let start = y / 2 * (stride / 2) + left / 2;
        let (upper_pairs, upper_rest) = upper.as_chunks();
        let (lower_pairs, lower_rest) = lower.as_chunks();
        let out = blues[start..].iter_mut().zip(&mut reds[start..]);
        for ((blue, red), (upper, lower)) in out.zip(upper_pairs.iter().zip(lower_pairs)) {
            (*blue, *red) = chroma(*upper, *lower);
        }
        if let ([upper], [lower]) = (upper_rest, lower_rest) {
            let last = start + upper_pairs.len();
            (blues[last], reds[last]) = chroma([*upper; 2], [*lower; 2]);
        }
    }
}
