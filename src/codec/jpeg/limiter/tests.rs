use proptest::prelude::*;

use super::super::tests::{SAMPLINGS, djpeg, qualities, quality};
use super::super::{Sampling, Shrinker};
use super::*;
use crate::frame::testing::*;

const FRAME: Duration = Duration::from_millis(33);

fn settings(max_bytes: usize) -> JpegSettings {
    JpegSettings {
        sampling: Sampling::Yuv420,
        quality: quality(90),
        max_bytes: Some(max_bytes),
    }
}

fn bytes_at(frame: &Frame, sampling: Sampling, level: Level) -> usize {
    let mut encoder = Encoder::new(frame.size().rect(), sampling, level);
    encoder.update(frame);
    encoder.len()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_frame_is_ever_over_the_limit(
        size in sizes(400, 200),
        sampling in prop::sample::select(&SAMPLINGS),
        quality in qualities(),
        spare in prop_oneof![Just(0), 0..300usize, 0..40_000usize],
        steps in prop::collection::vec((edits(), 0..2000u64), 1..8),
    ) {
        let with = |limit| JpegSettings { sampling, quality, max_bytes: Some(limit) };
        let least = Limiter::keeping_size(size, with(1)).err().unwrap().least;
        prop_assert!(Limiter::keeping_size(size, with(least - 1)).is_err());
        let mut limiter = Limiter::keeping_size(size, with(least + spare)).unwrap();
        let least_shrunk = Shrinker::check(with(1)).err().unwrap().least;
        let mut shrinker = Shrinker::new(size.rect(), with(least_shrunk + spare));

        let mut screen = Screen::new(size);
        let mut now = Instant::now();
        for (edit, pause) in steps {
            screen.apply(&edit);
            prop_assert!(limiter.update(&screen.frame(), now));
            prop_assert!(limiter.encoder().to_vec().len() <= least + spare);
            shrinker.update(&screen.frame(), now);
            prop_assert!(shrinker.encoder().to_vec().len() <= least_shrunk + spare);
            now += Duration::from_millis(pause);
            limiter.settle(now);
            shrinker.settle(now);
            prop_assert!(shrinker.encoder().to_vec().len() <= least_shrunk + spare);
            prop_assert!(limiter.encoder().to_vec().len() <= least + spare);
        }
        prop_assert_eq!(djpeg(&limiter.encoder().to_vec(), size).len(), size.area() * 3);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_still_picture_is_within_two_steps_of_the_best_that_fits(
        earlier in prop::option::of(edits()),
        edits in prop::collection::vec(edits(), 2..6),
        share in 0.05..1.0f64,
    ) {
        let size = Size::new(640, 480);
        let mut screen = Screen::new(size);
        screen.apply(&Edit::whole(Paint::Gradient, 0));
        edits.iter().for_each(|edit| screen.apply(edit));
        let frame = screen.frame();
        let bytes = |value| bytes_at(&frame, Sampling::Yuv420, quality(value).into());
        let limit = bytes(1) + ((bytes(90) - bytes(1)) as f64 * share) as usize + 2000;
        let best = (1..=90).rfind(|&value| bytes(value) <= limit).unwrap();

        let mut limiter = Limiter::keeping_size(size, settings(limit)).unwrap();
        let now = Instant::now();
        if let Some(edit) = &earlier {
            prop_assert!(limiter.update(&Screen::painted(size, edit.paint, edit.seed), now));
        }
        prop_assert!(limiter.update(&frame, now));
        if earlier.is_some() {
            limiter.settle(now + SETTLE_TIME);
        }
        let level = limiter.encoder.level();
        let best = Level::from(quality(best));
        prop_assert!(level + 2 >= best, "{level} where {best} fits");
    }
}

/// The levels of `frames` frames, and the full encodes' worth of work that each took.
fn play(
    limiter: &mut Limiter,
    frames: u32,
    mut draw: impl FnMut(u32) -> Arc<Frame>,
) -> (Vec<Level>, f64) {
    let start = Instant::now();
    let levels = (0..frames).map(|n| {
        assert!(limiter.update(&draw(n), start + FRAME * n));
        limiter.encoder.level()
    });
    (
        levels.collect(),
        limiter.encoder.pictures_coded() / f64::from(frames),
    )
}

/// A gradient with a band of noise that takes `share` 255ths of it.
fn partly_noise(screen: &mut Screen, share: u8, seed: u32) -> Arc<Frame> {
    screen.apply(&Edit::whole(Paint::Gradient, seed));
    let edges = [0, 0, 255, share];
    let paint = Paint::Noise;
    screen.apply(&Edit { edges, paint, seed });
    screen.frame()
}

#[test]
fn content_that_varies_neither_flickers_nor_costs_much_more_than_one_encode() {
    let mut screen = Screen::new(Size::new(640, 480));
    let mut limiter = Limiter::keeping_size(Size::new(640, 480), settings(60_000)).unwrap();
    let (mut levels, work) = play(&mut limiter, 300, |n| {
        partly_noise(&mut screen, 100 + (n * 7 % 13) as u8, n)
    });
    levels.dedup();
    assert!(
        levels.len() <= 3 && levels.is_sorted_by(|a, b| a > b),
        "{levels:?}"
    );
    assert!(work < 1.1, "{work}");
}

#[test]
fn quality_recovers_after_noise_though_the_picture_keeps_moving() {
    let mut screen = Screen::new(Size::new(640, 480));
    let mut limiter = Limiter::keeping_size(Size::new(640, 480), settings(60_000)).unwrap();
    let share = |n| if (10..20).contains(&n) { 255 } else { 0 };
    let (levels, _) = play(&mut limiter, 130, |n| {
        partly_noise(&mut screen, share(n), n)
    });
    assert!(levels[10] < quality(30).into());
    assert_eq!([levels[9], levels[129]], [quality(90).into(); 2]);
}

#[test]
fn a_picture_shrinks_only_when_no_legible_quality_fits() {
    let frame = Screen::painted(Size::new(640, 480), Paint::Noise, 0);
    let legible = bytes_at(&frame, Sampling::Yuv420, Level::LEGIBLE);
    let fitted = |limit| {
        let mut shrinker = Shrinker::new(frame.size().rect(), settings(limit));
        shrinker.update(&frame, Instant::now());
        let encoder = shrinker.encoder();
        assert!(encoder.level() >= Level::LEGIBLE);
        encoder.size()
    };
    assert_eq!(fitted(legible), frame.size());
    assert_eq!(fitted(legible - 1), Size::new(538, 404));
    assert!(fitted(legible / 10).width > 200);
}
