//! Compact pixel formats at odd widths, through decoders that we did not write.

use crate::playing::assert_plays_to_the_end;
use crate::rig::image::Image;
use crate::rig::process::{Desk, Signal};
use crate::rig::xvfb::Xvfb;

const WIDTHS: [usize; 5] = [1, 5, 54, 111, 1365];

/// A picture that `format` stores without loss, and the format's depth.
fn representable(format: &str, seed: usize) -> (Image, u8) {
    let keep = |value: u8, bits: u32| value >> (8 - bits) << (8 - bits) | value >> bits;
    let noise = Image::noise(1365, 37, seed);
    match format {
        "rgb555" => (noise.map(|pixel| pixel.map(|value| keep(value, 5))), 16),
        "rgb565" => (
            noise.map(|[r, g, b]| [keep(r, 5), keep(g, 6), keep(b, 5)]),
            16,
        ),
        "pal8" => (
            noise.map(|[n, ..]| [n / 2, 100 + seed as u8, (n / 2).wrapping_mul(7)]),
            8,
        ),
        "gray8" => (noise.map(|[n, ..]| [n; 3]), 8),
        "gray4" => (noise.map(|[n, ..]| [keep(n, 4); 3]), 4),
        _ => (noise.map(|[n, ..]| [n / 128 * 255; 3]), 1),
    }
}

/// The bits of a pixel, as the file's header states them.
fn stated_depth(desk: &Desk, name: &str) -> u8 {
    let bytes = desk.read(name);
    match name.rsplit('.').next().unwrap() {
        "png" => bytes[24] * [1, 0, 3, 1, 2, 0, 4][usize::from(bytes[25])],
        "bmp" => bytes[28],
        _ => {
            let fields = desk.run(&format!("tiffinfo -D {name}")).ok();
            assert_eq!(fields.stderr, "");
            let text = fields.text();
            text.split("Bits/Sample: ")
                .nth(1)
                .unwrap()
                .lines()
                .next()
                .unwrap()
                .parse()
                .unwrap()
        }
    }
}

#[test]
fn screenshots_are_exact_at_their_true_depth() {
    for format in ["rgb555", "rgb565", "pal8", "gray8", "gray4", "mono"] {
        let (screen, depth) = representable(format, 0);
        let xvfb = Xvfb::showing(&screen);
        let desk = xvfb.desk();
        for name in &["a.bmp", "a.png", "a.tiff"][..if depth == 16 { 1 } else { 3 }] {
            for width in WIDTHS {
                let options = format!("--pixel-format {format} --region {width}x37+0+0");
                desk.run(&format!("deskreel shot --force -o {name} {options}"))
                    .ok();
                assert_eq!(stated_depth(&desk, name), depth);
                assert_eq!(
                    desk.magick(name),
                    screen.crop(0, 0, width, 37),
                    "{name} {options}"
                );
            }
        }
    }
}

#[test]
fn raw_recordings_are_exact_at_their_true_depth_through_a_change() {
    for format in ["rgb555", "rgb565", "pal8", "gray8", "gray4", "mono"] {
        let ((first, depth), (patch, _)) = (representable(format, 0), representable(format, 1));
        let xvfb = Xvfb::showing(&first);
        let desk = xvfb.desk();
        let record = |width| {
            let options = format!("--codec raw --pixel-format {format} --region {width}x37+0+0");
            desk.record(&format!("-o {width}.avi --no-cursor {options}"))
        };
        let recorders = WIDTHS.map(record);
        let patch = patch.crop(0, 0, 100, 9);
        xvfb.draw(3, 20, &patch);
        desk.let_grow("1365.avi", 0.8);
        for recorder in recorders {
            recorder.stop(Signal::SIGINT).ok();
        }
        for width in WIDTHS {
            let (name, last) = (
                format!("{width}.avi"),
                first.with(3, 20, &patch).crop(0, 0, width, 37),
            );
            assert_eq!(desk.info(&name)["bits_per_pixel"], depth);
            let frames = desk.frames(&name);
            assert_eq!(frames[0], first.crop(0, 0, width, 37), "{format}");
            assert_eq!(frames.last(), Some(&last), "{format}");
            if width == 111 {
                assert_plays_to_the_end(&desk, &name, &last, 35.0);
            }
        }
    }
}

#[test]
fn a_png_takes_the_smallest_lossless_form() {
    let noise = Image::noise(111, 50, 0);
    // The bit depth and the colour type: 0 is grey, 2 is RGB, 3 is indexed.
    for (screen, form) in [
        (noise.map(|[n, ..]| [n / 128 * 255; 3]), [1, 0]),
        (noise.map(|[n, ..]| [n / 64 * 85; 3]), [2, 0]),
        (noise.map(|[n, ..]| [n; 3]), [8, 0]),
        (Image::flat(111, 50, [9, 8, 7]), [1, 3]),
        (noise.map(|[n, ..]| [n / 16, 0, 9]), [4, 3]),
        (noise.map(|[n, ..]| [n, 0, 9]), [8, 3]),
        (
            noise
                .map(|[n, ..]| [n, 0, 9])
                .with(110, 49, &Image::flat(1, 1, [1; 3])),
            [8, 2],
        ),
    ] {
        let xvfb = Xvfb::showing(&screen);
        let desk = xvfb.desk();
        desk.run("deskreel shot -o a.png").ok();
        assert_eq!(desk.read("a.png")[24..26], form);
        assert_eq!(desk.last_frame("a.png"), screen);
    }
}

#[test]
fn colours_become_a_good_palette_or_a_dither_of_the_same_brightness() {
    let screen = Image::pattern(400, 300, 0);
    let xvfb = Xvfb::showing(&screen);
    let desk = xvfb.desk();
    let shot = |options: &str| {
        desk.run(&format!(
            "deskreel shot --force -o a.png --pixel-format {options}"
        ))
        .ok();
        desk.magick("a.png")
    };
    shot("pal8").assert_near(&screen, 32.0);
    let (grey, dithered) = (shot("gray8"), shot("mono --dither"));
    let mean = |image: &Image, x| {
        image
            .crop(x, 96, 16, 16)
            .pixels
            .iter()
            .map(|p| f64::from(p[0]))
            .sum::<f64>()
            / 256.0
    };
    for x in (0..384).step_by(16) {
        assert!((mean(&grey, x) - mean(&dithered, x)).abs() < 6.0);
    }
}
