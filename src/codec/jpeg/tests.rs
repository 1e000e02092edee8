use std::f64::consts::PI;

use proptest::prelude::*;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, options::DecoderOptions};

use super::dct::{Coefficients, ZIGZAG};
use super::encoder::Encoder;
use super::kernel::Row;
use super::layout::Layout;
use super::portable::Portable;
use super::quant::Tables;
use super::span::{Scratch, SpanCoder};
use super::*;
use crate::frame::testing::*;
use crate::frame::{Frame, Size};

pub const SAMPLINGS: [Sampling; 3] = [Sampling::Yuv420, Sampling::Yuv444, Sampling::Grey];

pub fn quality(value: u8) -> Quality {
    Quality::new(value).unwrap()
}

pub fn qualities() -> impl Strategy<Value = Quality> {
    prop_oneof![Just(100), 1..=100u8].prop_map(quality)
}

fn encode_next(encoder: &mut Encoder, frame: &Frame) -> Vec<u8> {
    let mut out = Vec::new();
    encoder.update(frame);
    encoder.write(&mut out);
    out
}

fn fresh(frame: &Frame, sampling: Sampling, quality: Quality) -> Vec<u8> {
    encode_next(
        &mut Encoder::new(frame.size().rect(), sampling, quality.into()),
        frame,
    )
}

/// RGB from libjpeg-turbo, which with `-strict` fails on any warning.
pub fn djpeg(jpeg: &[u8], size: Size) -> Vec<u8> {
    let ppm = through("djpeg", &["-strict", "-rgb", "-pnm"], jpeg);
    let header = format!("P6\n{} {}\n255\n", size.width, size.height);
    ppm.strip_prefix(header.as_bytes()).unwrap().to_vec()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_series_of_changes_gives_the_bytes_of_a_fresh_encode(
        size in sizes(420, 90),
        sampling in prop::sample::select(&SAMPLINGS),
        quality in qualities(),
        steps in prop::collection::vec((edits(), any::<bool>()), 1..7),
    ) {
        let mut screen = Screen::new(size);
        let mut encoder = Encoder::new(size.rect(), sampling, quality.into());
        for (edit, skipped) in steps {
            screen.apply(&edit);
            let frame = screen.frame();
            if !skipped {
                prop_assert!(encode_next(&mut encoder, &frame) == fresh(&frame, sampling, quality));
            }
        }
        let jpeg = encode_next(&mut encoder, &screen.frame());
        prop_assert!(jpeg == fresh(&screen.frame(), sampling, quality));

        prop_assert_eq!(djpeg(&jpeg, size).len(), size.area() * 3);
        let strict = DecoderOptions::default().set_strict_mode(true);
        let mut zune = JpegDecoder::new_with_options(ZCursor::new(&jpeg), strict);
        zune.decode().unwrap();
        let components = if sampling == Sampling::Grey { 1 } else { 3 };
        prop_assert_eq!(zune.info().unwrap().components, components);
    }

    #[test]
    fn every_kernel_of_this_processor_gives_the_bits_of_the_portable_one(
        size in sizes(400, 50),
        sampling in prop::sample::select(&SAMPLINGS),
        quality in qualities(),
        edits in prop::collection::vec(edits(), 1..5),
    ) {
        let mut screen = Screen::new(size);
        edits.iter().for_each(|edit| screen.apply(edit));
        let layout = Layout::new(size, sampling);
        let tables = &Tables::new(quality.into());
        let coder = SpanCoder { pixels: screen.picture.pixels(), layout, tables, next: None };
        let mut scratch = Scratch::new();
        let mut fast = Vec::new();
        let mut plain = Vec::new();
        for span in 0..layout.spans() {
            coder.code_portable(span, &mut scratch, &mut plain);
            coder.code(span, &mut scratch, &mut fast);
            prop_assert_eq!(&fast, &plain);
            #[cfg(target_arch = "x86_64")]
            if coder.code_avx2(span, &mut scratch, &mut fast).is_some() {
                prop_assert_eq!(&fast, &plain);
            }
        }
    }

    /// Pictures seldom give the longest codes, long runs of zeros, or values at a byte's edge.
    #[cfg(target_arch = "x86_64")]
    #[test]
    fn every_entropy_coder_of_this_processor_gives_the_same_bytes_for_any_blocks(
        blocks in prop::collection::vec((block_values(), any::<bool>()), 1..=48),
    ) {
        use super::huffman::{BitWriter, Component, EntropyCoder};

        fn bytes(mut coder: impl EntropyCoder, blocks: &[([i16; 64], bool)]) -> Vec<u8> {
            let mut pair = Coefficients::ZERO;
            let mut last_dc = 0;
            let mut out = Vec::new();
            pair.is_flat = false;
            for (n, (values, is_luma)) in blocks.iter().enumerate() {
                for (value, (across, down)) in values.iter().zip(ZIGZAG) {
                    pair.rows[across][n % 2 * 8 + down] = *value;
                }
                let component = if *is_luma { Component::Luma } else { Component::Chroma };
                coder.block(&pair, n % 2, &mut last_dc, component);
            }
            coder.finish(&mut out);
            out
        }

        let buffer = &mut [0; _];
        let plain = bytes(BitWriter::new(buffer), &blocks);
        if let Some(k) = avx2::Avx2::detect() {
            let mut lists = avx2::Scratch::EMPTY;
            let coder = avx2::SymbolWriter::new(k, &mut lists, BitWriter::new(buffer));
            prop_assert_eq!(&bytes(coder, &blocks), &plain);
        }
        if let Some(k) = avx512::Avx512::detect() {
            let mut lists = avx512::Scratch::EMPTY;
            let coder = avx512::SymbolWriter::new(k, &mut lists, BitWriter::new(buffer));
            prop_assert_eq!(&bytes(coder, &blocks), &plain);
        }
    }
}

/// In zigzag order: from none to nearly all are set, to values up to some bound.
#[cfg(target_arch = "x86_64")]
fn block_values() -> impl Strategy<Value = [i16; 64]> {
    let bounds = prop::sample::select(&[1i16, 126, 127, 128, 129, 1023]);
    let counts = prop_oneof![0..4usize, 0..250usize];
    (bounds, counts, prop::sample::select(&[16, 17, 64])).prop_flat_map(|(bound, count, places)| {
        let value = prop_oneof![-bound..=bound, Just(bound), Just(-bound)];
        let set = prop::collection::vec((1..places as usize, value), count);
        let dc = prop_oneof![-1024i16..=1023, Just(-1024i16), Just(1023i16)];
        (dc, set).prop_map(|(dc, set)| {
            let mut values = [0; 64];
            values[0] = dc;
            set.into_iter().for_each(|(at, value)| values[at] = value);
            values
        })
    })
}

#[test]
fn a_scroll_from_the_cache_gives_the_bytes_of_a_fresh_encode_at_any_level() {
    let size = Size::new(256, 96);
    for sampling in SAMPLINGS {
        let mut screen = Screen::new(size);
        let mut level = quality(90);
        let mut encoder = Encoder::new(size.rect(), sampling, level.into());
        // Noise, so that the ring goes round many times.
        for step in 0..120 {
            screen.scroll(size.rect(), crate::frame::Point { x: 0, y: 8 });
            screen.apply(&Edit {
                edges: [0, 0, 255, 20],
                paint: Paint::Noise,
                seed: step % 37,
            });
            if step % 50 == 49 {
                level = quality(step as u8);
                encoder.set_level(level.into());
            }
            assert!(
                encode_next(&mut encoder, &screen.frame())
                    == fresh(&screen.frame(), sampling, level)
            );
        }
    }
}

fn basis(frequency: usize, at: usize) -> f64 {
    let norm = if frequency == 0 { 0.125f64 } else { 0.25 };
    norm.sqrt() * ((2 * at + 1) as f64 * frequency as f64 * PI / 16.0).cos()
}

/// The extreme block of each frequency is the worst case for overflow.
#[test]
fn the_transform_follows_its_formula_at_every_extreme() {
    let tables = Tables::new(quality(100).into());
    for (peak_across, peak_down) in ZIGZAG {
        let samples: [Row; 8] = std::array::from_fn(|y| {
            std::array::from_fn(|x| {
                let positive = basis(peak_across, x % 8) * basis(peak_down, y) > 0.0;
                if positive == (x < 8) { 2040 } else { -2048 }
            })
        });
        let mut pair = Coefficients::ZERO;
        pair.transform_any(Portable, samples.map(Into::into), &tables.luma);
        for (across, down) in ZIGZAG {
            for left in [0, 8] {
                let term = |n: usize| {
                    let sample = f64::from(samples[n / 8][left + n % 8]) / 16.0;
                    sample * basis(across, n % 8) * basis(down, n / 8)
                };
                let exact: f64 = (0..64).map(term).sum();
                let ours = f64::from(pair.rows[across][left + down]);
                assert!((ours - exact).abs() < 0.9, "{ours} for {exact}");
            }
        }
    }
}

#[test]
fn skipping_the_transform_of_a_flat_block_changes_nothing() {
    for tables in [1, 33, 80, 100].map(|value| Tables::new(quality(value).into())) {
        for sample in -2048..=2040 {
            let [mut short, mut long] = [Coefficients::ZERO; 2];
            short.transform_flat(Portable, [sample; 16].into(), &tables.luma);
            long.transform_any(Portable, [[sample; 16].into(); 8], &tables.luma);
            assert_eq!(short.rows[0][0], long.rows[0][0]);
            assert_eq!(long.nonzero(0) >> 1, 0);
        }
    }
}

#[test]
fn pictures_are_as_faithful_as_libjpeg_turbos() {
    let size = Size::new(333, 211);
    let mut screen = Screen::new(size);
    screen.apply(&Edit::whole(Paint::Gradient, 7));
    for (edges, paint) in [
        ([20, 20, 90, 120], Paint::Noise),
        ([120, 40, 200, 90], Paint::Speckle),
        ([100, 150, 250, 240], Paint::Flat),
    ] {
        let seed = 0x336699;
        screen.apply(&Edit { edges, paint, seed });
    }
    let rgb = to_rgb(screen.picture.pixels());
    let ppm = [b"P6\n333 211\n255\n", &rgb[..]].concat();
    let flags = [["-sample", "2x2"], ["-sample", "1x1"], ["-grayscale"; 2]];
    for (sampling, flags) in SAMPLINGS.into_iter().zip(flags) {
        for value in [5, 30, 60, 80, 95, 100] {
            let ours = fresh(&screen.frame(), sampling, quality(value));
            let value = value.to_string();
            let args = ["-baseline", "-quality", &value, flags[0], flags[1]];
            let reference = through("cjpeg", &args, &ppm);
            let [ours, reference] = [ours, reference].map(|jpeg| psnr(&djpeg(&jpeg, size), &rgb));
            assert!(
                ours > reference - 0.1,
                "{sampling:?} {value}: {ours} {reference}"
            );
        }
    }
}

#[test]
fn black_and_white_keep_the_full_range() {
    let size = Size::new(20, 20);
    for sampling in SAMPLINGS {
        for (colour, level) in [(0, 0), (0xFF_FFFF, 255)] {
            let frame = Screen::painted(size, Paint::Flat, colour);
            let decoded = djpeg(&fresh(&frame, sampling, quality(80)), size);
            assert_eq!(decoded, vec![level; size.area() * 3]);
        }
    }
}

#[test]
fn a_picture_large_enough_for_the_workers_is_coded_whole() {
    let size = Size::new(1365, 767);
    let frame = Screen::painted(size, Paint::Gradient, 1);
    let decoded = djpeg(&fresh(&frame, Sampling::Yuv444, quality(95)), size);
    assert!(psnr(&decoded, &to_rgb(frame.pixels())) > 45.0);
}
