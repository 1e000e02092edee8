//! Where black ends and white begins, by Otsu's method.

use super::luma::luma;
use crate::frame::Pixels;

/// The brightness that best divides the picture into a dark and a light part.
pub fn threshold(pixels: Pixels<'_>) -> u8 {
    let mut counts = [0.0f64; 256];
    // By runs of equal pixels, since adding to one counter again and again is slow.
    for run in pixels.rows().flat_map(|row| row.chunk_by(|a, b| a == b)) {
        counts[usize::from(luma(run[0]))] += run.len() as f64;
    }
    let weighted = |level: usize| level as f64 * counts[level];
    let all: f64 = counts.iter().sum();
    let all_sum: f64 = (0..256).map(weighted).sum();

    let mut dark = 0.0;
    let mut dark_sum = 0.0;
    // Every level in a gap between two tones divides them equally well; the
    // middle one leaves the widest margin for the later frames of a video.
    let mut best = 0.0;
    let mut first = 128;
    let mut last = 128;
    for white in 1..256 {
        dark += counts[white - 1];
        dark_sum += weighted(white - 1);
        let distance = (all_sum - dark_sum) / (all - dark) - dark_sum / dark;
        let variance = dark * (all - dark) * distance * distance;
        if variance > best {
            best = variance;
            first = white;
            last = white;
        } else if variance == best {
            last = white;
        }
    }
    usize::midpoint(first, last) as u8
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{Size, rgb};

    #[test]
    fn dim_text_on_a_dark_ground_is_told_apart_and_one_tone_is_cut_in_the_middle() {
        let of = |levels: [u8; 4]| {
            threshold(Pixels::new(
                &levels.map(|l| rgb(l, l, l)),
                Size::new(4, 1),
                4,
            ))
        };
        assert_eq!(of([20, 20, 20, 90]), 55);
        assert_eq!(of([250, 250, 240, 170]), 205);
        assert_eq!(of([30; 4]), 128);
    }
}
