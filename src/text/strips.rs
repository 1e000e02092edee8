//! The pictures that Tesseract gets: words in rows, enlarged, as the pages of one TIFF file.

use std::ops::Range;

use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::U8x4;
use fast_image_resize::{ResizeOptions, Resizer};

use super::cutout::Cutout;

/// The height to which Tesseract's fast models scale a line. Our filter is sharper than theirs.
const HEIGHT: usize = 36;
/// Tesseract refuses a wider picture. Only a pattern that is no text is squeezed into this.
const MAX_WIDTH: usize = 30_000;
/// The most words that are worth putting in one strip.
pub const MAX_WORDS: usize = 12;
/// The widest that they are together, in heights of their small letters. Only whole lines reach it.
const MAX_LENGTH: usize = 600;

/// Some words with letters of one height, on one baseline.
pub struct Strip<'a> {
    width: usize,
    grey: Vec<u8>,
    /// Each word, and its columns.
    pub words: Vec<(&'a Cutout, Range<usize>)>,
}

/// The strips that hold `words`, which stay in their order as far as their heights allow.
pub fn lay_out<'a>(words: &[&'a Cutout], per_strip: usize) -> Vec<Strip<'a>> {
    let mut words = words.to_vec();
    words.sort_by_key(|word| word.core_height);
    let mut strips = Vec::new();
    for mut alike in words.chunk_by(|a, b| a.core_height == b.core_height) {
        while let [first, others @ ..] = alike {
            let mut width = first.width;
            let fitting = others.iter().take(per_strip - 1).take_while(|word| {
                width += word.width;
                width <= MAX_LENGTH * word.core_height
            });
            let own;
            (own, alike) = alike.split_at(1 + fitting.count());
            strips.push(Strip::new(own));
        }
    }
    strips
}

impl<'a> Strip<'a> {
    fn new(words: &[&'a Cutout]) -> Self {
        let core = words[0].core_height;
        let space = (core * 3 + 2) / 4;
        // Tesseract's time goes with the width after scaling, so room above and below saves some.
        // With more room than this, it misreads noticeably more words.
        let tops = words.iter().map(|word| word.rows.start);
        let top = tops.fold(-((core as i32 * 22 + 5) / 10), i32::min);
        let bottom = words
            .iter()
            .map(|word| word.rows.end)
            .fold(core as i32, i32::max);
        let height = (bottom - top) as usize;
        let width = words.iter().map(|word| word.width + space).sum();
        // The resizer is built for four channels alone.
        let mut pixels = vec![U8x4::new([255; 4]); width * height];
        let scaled = |x: usize| x * HEIGHT / height;
        let mut placed = Vec::new();
        let mut left = space / 2;
        for &word in words {
            let corner = (word.rows.start - top) as usize * width + left;
            for (from, to) in word
                .grey
                .chunks(word.width)
                .zip(pixels[corner..].chunks_mut(width))
            {
                for (&grey, pixel) in from.iter().zip(to) {
                    *pixel = U8x4::new([grey; 4]);
                }
            }
            placed.push((word, scaled(left)..scaled(left + word.width)));
            left += word.width + space;
        }
        let from = TypedImageRef::new(width as u32, height as u32, &pixels);
        let width = scaled(width).clamp(1, MAX_WIDTH);
        let mut to = TypedImage::new(width as u32, HEIGHT as u32);
        let options = ResizeOptions::new().use_alpha(false);
        let resized =
            Resizer::new().resize_typed(&from.expect("the sizes agree"), &mut to, &options);
        resized.expect("nothing is cropped");
        Self {
            width,
            grey: to.pixels().iter().map(|pixel| pixel.0[0]).collect(),
            words: placed,
        }
    }
}

/// A TIFF file with a page for each of `strips`, uncompressed.
pub fn tiff(strips: &[Strip<'_>]) -> Vec<u8> {
    const LONG: u16 = 4;
    let mut file = b"II*\0\0\0\0\0".to_vec();
    // Where the offset of the next page's directory belongs.
    let mut link = 4;
    for strip in strips {
        let data = file.len();
        file.extend(&strip.grey);
        let directory = file.len() as u32;
        file[link..link + 4].copy_from_slice(&directory.to_le_bytes());
        // Width, height, bits, no compression, black is zero, and the one block of rows.
        let fields: [(u16, usize); 8] = [
            (256, strip.width),
            (257, HEIGHT),
            (258, 8),
            (259, 1),
            (262, 1),
            (273, data),
            (278, HEIGHT),
            (279, strip.grey.len()),
        ];
        file.extend((fields.len() as u16).to_le_bytes());
        for (tag, value) in fields {
            file.extend([tag, LONG].map(u16::to_le_bytes).as_flattened());
            file.extend([1, value as u32].map(u32::to_le_bytes).as_flattened());
        }
        link = file.len();
        file.extend([0; 4]);
    }
    file
}
