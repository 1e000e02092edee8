//! A screen that tests draw on, and seeded random drawings.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{BLACK, Canvas, Frame, Picture, Pixels, Point, Rect, Size, channels, rgb};

/// The same `cases` cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x5EED),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}

/// Sizes from 1×1, with the tiny ones well represented.
pub fn sizes(width: u32, height: u32) -> impl Strategy<Value = Size> {
    let side = |most: u32| prop_oneof![1 => 1..=2u32, 1 => 1..=most.min(18), 4 => 1..=most];
    (side(width), side(height)).prop_map(|(width, height)| Size::new(width, height))
}

/// What an [`Edit`] fills its rectangle with.
#[derive(Clone, Copy, Debug)]
pub enum Paint {
    Flat,
    Noise,
    /// Random black and white: the largest coefficients.
    Speckle,
    /// Random corners of the colour cube.
    Primaries,
    Gradient,
    /// Lines of random letters, from an alphabet of sixteen.
    Letters,
    /// A gradient with a little noise, like a picture of a film.
    Grain,
}

/// A rectangle, in 255ths of the picture, and what fills it.
#[derive(Clone, Debug)]
pub struct Edit {
    pub edges: [u8; 4],
    pub paint: Paint,
    pub seed: u32,
}

impl Edit {
    /// An edit of the whole picture.
    pub fn whole(paint: Paint, seed: u32) -> Self {
        let edges = [0, 0, 255, 255];
        Self { edges, paint, seed }
    }
}

/// Random edits, a fifth of them of the whole picture.
pub fn edits() -> impl Strategy<Value = Edit> {
    use Paint::*;
    let paint = prop::sample::select(vec![Flat, Noise, Speckle, Primaries, Gradient]);
    let edges = prop_oneof![4 => any::<[u8; 4]>(), 1 => Just([0, 0, 255, 255])];
    (edges, paint, any::<u32>()).prop_map(|(edges, paint, seed)| Edit { edges, paint, seed })
}

/// A pixel of black letters of 6×9 on white, in cells of 8×13.
fn letter_pixel(x: usize, y: usize, seed: u32) -> u32 {
    let mix = |n: u64| (n ^ n >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let cell = (y / 13 * 4099 + x / 8) as u64 + (u64::from(seed) << 24);
    let shape = mix(mix((mix(mix(cell + 1)) >> 60) + 1));
    let is_ink = x % 8 < 6 && y % 13 < 9 && shape >> (y % 13 * 6 + x % 8) & 1 == 1;
    if is_ink { 0 } else { 0xFF_FFFF }
}

/// A picture to draw on, and the canvas that makes frames of it.
pub struct Screen {
    pub picture: Picture,
    canvas: Canvas,
}

impl Screen {
    /// A black screen.
    pub fn new(size: Size) -> Self {
        let mut picture = Picture::new(size);
        picture.pixels_mut().fill(BLACK);
        let canvas = Canvas::new(size);
        Self { picture, canvas }
    }

    /// The frame of a screen that is all `paint`.
    pub fn painted(size: Size, paint: Paint, seed: u32) -> Arc<Frame> {
        let mut screen = Self::new(size);
        screen.apply(&Edit::whole(paint, seed));
        screen.frame()
    }

    /// Paints `edit`, and reports its rectangle as damage.
    pub fn apply(&mut self, edit: &Edit) {
        let size = self.canvas.size();
        let at = |share: u8, side: u32| (u32::from(share) * (side - 1) / 255) as i32;
        let [a, b, c, d] = edit.edges;
        let area = Rect::between(
            at(a.min(c), size.width),
            at(b.min(d), size.height),
            at(a.max(c), size.width) + 1,
            at(b.max(d), size.height) + 1,
        );
        self.paint(area, edit.paint, edit.seed);
    }

    /// Paints `area`, and reports it as damage.
    pub fn paint(&mut self, area: Rect, paint: Paint, seed: u32) {
        let mut state = u64::from(seed);
        let mut random = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
            (state >> 32) as u32
        };
        for (y, row) in self.picture.pixels_mut().crop(area).rows().enumerate() {
            for (x, pixel) in row.iter_mut().enumerate() {
                let wave = |t: usize| (t % 510).abs_diff(255) as u8;
                let shift = seed as usize % 510;
                *pixel = BLACK
                    | match paint {
                        Paint::Flat => seed,
                        Paint::Noise => random(),
                        Paint::Speckle => (random() >> 31) * 0xFF_FFFF,
                        Paint::Primaries => (random() >> 7 & 0x01_0101) * 0xFF,
                        Paint::Gradient => rgb(wave(x + shift), wave(y * 2), wave(x + y)),
                        Paint::Letters => letter_pixel(x, y, seed),
                        Paint::Grain => {
                            let base = |t: usize| wave(t + 7 * shift) / 2;
                            rgb(base(x), base(y), base(x + y)) + (random() >> 8 & 0x03_0303)
                        }
                    };
            }
        }
        self.canvas.damage(area);
    }

    /// Moves what is in `area` by `offset`; what that uncovers stays as it was.
    pub fn scroll(&mut self, area: Rect, offset: Point) {
        let Some(to) = area.moved(offset).intersection(area) else {
            return;
        };
        let moved = to_vec(self.picture.pixels().crop(to.moved(-offset)));
        self.picture.pixels_mut().crop(to).copy_from(Pixels::new(
            &moved,
            to.size(),
            to.width as usize,
        ));
        self.canvas.damage(to);
    }

    /// Shows `pixels`, which [`to_vec`] took from a screen of this size.
    pub fn restore(&mut self, pixels: &[u32]) {
        self.picture.all_mut().copy_from_slice(pixels);
        self.canvas.damage(self.canvas.size().rect());
    }

    /// The frame of what it shows now.
    pub fn frame(&mut self) -> Arc<Frame> {
        self.canvas.update((&self.picture).into(), &[])
    }
}

/// The pixels, row after row.
pub fn to_vec(pixels: Pixels<'_>) -> Vec<u32> {
    pixels.rows().flatten().copied().collect()
}

/// Three bytes for each pixel, row after row.
pub fn to_rgb(pixels: Pixels<'_>) -> Vec<u8> {
    to_vec(pixels).into_iter().flat_map(channels).collect()
}

/// Peak signal-to-noise ratio in decibels.
pub fn psnr(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    let squares = a
        .iter()
        .zip(b)
        .map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares.sum::<f64>()).log10()
}

/// Pipes `input` through a program that we did not write, which must succeed.
pub fn through(program: &str, args: &[&str], input: &[u8]) -> Vec<u8> {
    use std::io::{Seek, Write};
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input).unwrap();
    stdin.rewind().unwrap();
    let output = (std::process::Command::new(program).args(args).stdin(stdin))
        .output()
        .unwrap_or_else(|error| panic!("this test needs `{program}` (see scripts/test): {error}"));
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{program}: {stderr}");
    output.stdout
}
