//! From a JPEG or PNG file to a picture, by the decoders of the `image` crate.

use std::io::Cursor;

use image::codecs::jpeg::JpegDecoder;
use image::{ImageDecoder, ImageResult};

use crate::frame::{Picture, Size, rgb};

/// Reads the header of a JPEG. Nothing the size of its picture is allocated yet.
pub fn open_jpeg(file: &[u8]) -> ImageResult<impl ImageDecoder> {
    JpegDecoder::new(Cursor::new(file))
}

/// The marker of a JPEG's first segment that `is_wanted`, and all the bytes after its length.
pub fn find_segment(jpeg: &[u8], is_wanted: impl Fn(u8) -> bool) -> Option<(u8, &[u8])> {
    let mut rest = jpeg.strip_prefix(&[0xFF, 0xD8])?;
    loop {
        let &[0xFF, marker, high, low, ref body @ ..] = rest else {
            return None;
        };
        // These have no length. Decoders step over them, and would read other segments than we do.
        if matches!(marker, 0x00 | 0x01 | 0xD0..=0xD9 | 0xFF) {
            return None;
        } else if is_wanted(marker) {
            return Some((marker, body));
        }
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..)?;
    }
}

/// The segment that says how a JPEG is coded, as [`find_segment`] gives it.
pub fn frame_header(jpeg: &[u8]) -> Option<(u8, &[u8])> {
    let starts_frame =
        |marker| matches!(marker, 0xC0..=0xC3 | 0xC5..=0xC7 | 0xC9..=0xCB | 0xCD..=0xCF | 0xF7);
    find_segment(jpeg, starts_frame)
}

/// The size that a file's header states, which may be any.
pub fn size(decoder: &impl ImageDecoder) -> Size {
    let (width, height) = decoder.dimensions();
    Size::new(width, height)
}

/// Decodes the file into `picture`, which must have its [`size`]. Of sixteen bits the top eight
/// are kept, and what is transparent is laid on black.
///
/// Meanwhile it holds the pixels once more, in the file's own depth.
pub fn read_into(decoder: impl ImageDecoder, picture: &mut Picture) -> ImageResult<()> {
    assert_eq!(size(&decoder), picture.pixels().size());
    let colour = decoder.color_type();
    let mut samples = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut samples)?;
    if colour.bytes_per_pixel() == 2 * colour.channel_count() {
        keep_high_bytes(&mut samples);
    }
    match colour.channel_count() {
        1 => fill(picture, &samples, |[grey]| rgb(grey, grey, grey)),
        2 => fill(picture, &samples, |[grey, alpha]| {
            on_black([grey; 3], alpha)
        }),
        3 => fill(picture, &samples, |[r, g, b]| rgb(r, g, b)),
        _ => fill(picture, &samples, |[r, g, b, a]| on_black([r, g, b], a)),
    }
    Ok(())
}

/// Turns samples of sixteen bits into samples of eight, in place.
fn keep_high_bytes(samples: &mut Vec<u8>) {
    let count = samples.len() / 2;
    for n in 0..count {
        samples[n] = (u16::from_ne_bytes([samples[2 * n], samples[2 * n + 1]]) >> 8) as u8;
    }
    samples.truncate(count);
}

fn on_black(colour: [u8; 3], alpha: u8) -> u32 {
    let [red, green, blue] = colour.map(|value| (u16::from(value) * u16::from(alpha) / 255) as u8);
    rgb(red, green, blue)
}

/// Sets each pixel to what `convert` makes of its `N` samples.
fn fill<const N: usize>(picture: &mut Picture, samples: &[u8], convert: impl Fn([u8; N]) -> u32) {
    let width = picture.pixels().size().width as usize;
    let rows = samples.as_chunks().0.chunks(width);
    for (to, from) in picture.pixels_mut().rows().zip(rows) {
        for (to, from) in to.iter_mut().zip(from) {
            *to = convert(*from);
        }
    }
}

#[cfg(test)]
mod tests {
    use image::codecs::png::PngDecoder;

    use super::*;
    use crate::frame::testing::{through, to_vec};

    /// Two pixels of sixteen-bit RGBA, through a PNG that ImageMagick writes.
    fn through_png(pixels: [[u16; 4]; 2], colour_type: u8, depth: u8) -> Vec<u32> {
        let raw: Vec<_> = pixels
            .as_flattened()
            .iter()
            .flat_map(|v| v.to_be_bytes())
            .collect();
        let line = format!(
            "-size 2x1 -depth 16 -endian MSB rgba:- -depth {depth} \
             -define png:color-type={colour_type} -define png:bit-depth={depth} png:-"
        );
        let png = through("convert", &Vec::from_iter(line.split(' ')), &raw);
        assert_eq!(png[24..26], [depth, colour_type]);
        let decoder = PngDecoder::new(Cursor::new(png)).unwrap();
        let mut picture = Picture::new(size(&decoder));
        read_into(decoder, &mut picture).unwrap();
        to_vec(picture.pixels())
    }

    #[test]
    fn every_kind_of_png_is_read_with_its_transparency_laid_on_black() {
        let grey = |level| rgb(level, level, level);
        let opaque = [[0xC8C8, 0x6464, 0x3232, 0xFFFF], [0, 0, 0xFFFF, 0xFFFF]];
        let faint = [opaque[0], [0xC8C8, 0x6464, 0x3232, 0x3333]];
        let greys = [[0x5050, 0x5050, 0x5050, 0xFFFF], [0xFFFF; 4]];
        let faint_greys = [greys[0], [0xFFFF, 0xFFFF, 0xFFFF, 0x3333]];
        let colours = [rgb(200, 100, 50), rgb(0, 0, 255)];
        for depth in [8, 16] {
            assert_eq!(through_png(greys, 0, depth), [grey(80), grey(255)]);
            assert_eq!(through_png(opaque, 2, depth), colours);
            assert_eq!(through_png(faint_greys, 4, depth), [grey(80), grey(51)]);
            assert_eq!(through_png(faint, 6, depth), [colours[0], rgb(40, 20, 10)]);
        }
        assert_eq!(through_png(opaque, 3, 8), colours);
        let uneven = [[0x12F0, 0x3401, 0x5680, 0xFFFF]; 2];
        assert_eq!(through_png(uneven, 2, 16), [rgb(0x12, 0x34, 0x56); 2]);
    }
}
