//! What each kind of change takes, and how it is sent.

use super::*;
use crate::frame::testing::Paint;
use crate::frame::{Point, Rect, channels};

const SIZE: Size = Size::new(1280, 640);
const WINDOW: Rect = Rect::new(100, 50, 700, 500);

/// A screen of text, a viewer that has it, and what that took.
fn page_of_text() -> (World, Viewer, usize) {
    let mut world = World::new(SIZE, DEFAULT_LIMIT);
    let mut viewer = world.join();
    world.screen.paint(SIZE.rect(), Paint::Letters, 1);
    world.capture();
    let bytes = world.settle(&mut viewer);
    (world, viewer, bytes)
}

impl World {
    fn show(&mut self, area: Rect, paint: Paint, seed: u32) {
        self.screen.paint(area, paint, seed);
        self.capture();
    }
}

#[test]
fn text_is_exact_at_once_and_a_scroll_or_a_window_that_comes_back_takes_next_to_nothing() {
    let (mut world, mut viewer, page) = page_of_text();
    let first = world.pixels();
    world.show(SIZE.rect(), Paint::Letters, 2);
    world.settle(&mut viewer);
    world.screen.restore(&first);
    world.capture();
    let come_back = world.send_all(&mut viewer);
    assert!(viewer.pixels() == first);
    world.screen.scroll(SIZE.rect(), Point { x: 0, y: -37 });
    world.capture();
    let scroll = world.send_all(&mut viewer);
    assert!(viewer.pixels() == world.pixels());
    assert!(
        50 * come_back < page && 50 * scroll < page,
        "{come_back}, {scroll}, {page}"
    );
    assert_eq!((viewer.jpeg_count(), world.jobs), (0, 0));
}

#[test]
fn a_wide_shadow_is_interface_and_no_photograph() {
    let (mut world, mut viewer, _) = page_of_text();
    for y in 0..64 {
        let row = Rect::new(0, 96 + y, SIZE.width, 1);
        world.screen.paint(row, Paint::Flat, 0x02_0202 * y as u32);
    }
    world.capture();
    world.send_all(&mut viewer);
    assert!(viewer.jpeg_count() == 0 && viewer.pixels() == world.pixels());
}

#[test]
fn a_late_viewer_lacks_a_cached_window_only_once() {
    let (mut world, mut first, _) = page_of_text();
    let mut switch = |world: &mut World, late: Option<&mut Viewer>, seed| {
        world.show(SIZE.rect(), Paint::Letters, seed);
        world.settle(&mut first);
        late.map(|late| world.send_all(late))
    };
    switch(&mut world, None, 2);
    let mut late = world.join();
    world.send_all(&mut late);
    let bytes = [1, 2, 1].map(|seed| switch(&mut world, Some(&mut late), seed).unwrap());
    assert!(
        20 * bytes[1] < bytes[0] && 20 * bytes[2] < bytes[0],
        "{bytes:?}"
    );
    assert!(late.pixels() == world.pixels());
}

#[test]
fn a_film_goes_as_jpegs_with_exact_text_beside_it_and_is_exact_once_it_stops() {
    let (mut world, mut viewer, _) = page_of_text();
    let outside = |mut pixels: Vec<u32>| {
        for y in WINDOW.rows() {
            pixels[y * SIZE.width as usize..][WINDOW.columns()].fill(0);
        }
        pixels
    };
    for frame in 0..40 {
        let letter = Rect::new(900 + 8 * frame as i32, 300, 8, 13);
        world.screen.paint(letter, Paint::Letters, 100 + frame);
        world.show(WINDOW, Paint::Grain, frame);
        assert!(world.send_all(&mut viewer) < WINDOW.size().area() / 5);
        assert!(outside(viewer.pixels()) == outside(world.pixels()));
    }
    assert_eq!((viewer.jpeg_count(), world.jobs), (40, 0));
    assert!(viewer.pixels() != world.pixels());
    world.settle(&mut viewer);
    assert!(viewer.pixels() == world.pixels());
}

#[test]
fn text_that_takes_the_place_of_a_playing_film_is_soon_sent_without_loss() {
    let (mut world, mut viewer, _) = page_of_text();
    for frame in 0..45 {
        let paint = if frame < 10 {
            Paint::Grain
        } else {
            Paint::Letters
        };
        world.show(WINDOW, paint, frame);
        world.send_all(&mut viewer);
    }
    assert!(viewer.pixels() == world.pixels());
}

#[test]
fn a_slow_viewer_of_a_film_gets_only_its_newest_jpeg_and_needs_no_encoding() {
    let (mut world, mut slow, _) = page_of_text();
    for frame in 0..50 {
        world.show(WINDOW, Paint::Grain, frame);
        if frame < 5 || frame % 10 == 9 {
            world.send_all(&mut slow);
        }
    }
    assert_eq!((slow.jpeg_count(), world.jobs), (5 + 5, 0));
}

#[test]
fn a_viewer_that_has_stalled_for_long_gets_the_present_and_not_all_that_it_missed() {
    let (mut world, mut stalled, page) = page_of_text();
    for seed in 2..100 {
        world.show(WINDOW, Paint::Letters, seed);
    }
    assert!(world.send_all(&mut stalled) < 2 * page);
    assert!(stalled.pixels() == world.pixels());
}

#[test]
fn a_slow_viewer_that_keeps_skipping_gets_each_cell_in_turn() {
    let (mut world, ..) = page_of_text();
    let mut slow = world.join();
    let limit = BatchLimit {
        bytes: 1,
        is_idle: false,
    };
    let cells = 2 * 3;
    for seed in 0..cells {
        // Too many updates for the log, all in the first row of cells.
        for frame in 0..65 {
            world.show(Rect::new(1000, 30, 50, 1), Paint::Flat, 100 * seed + frame);
        }
        world.send(&mut slow, limit);
    }
    let lower_half = SIZE.area() / 2..;
    assert!(slow.pixels()[lower_half.clone()] == world.pixels()[lower_half]);
}

#[test]
fn a_slot_that_was_filled_anew_during_a_skip_is_not_trusted() {
    let size = Size::new(256, 64);
    let mut world = World::new(size, DEFAULT_LIMIT);
    let mut viewer = world.join();
    // The viewer sees enough pages to fill its cache, misses many, and then sees one come back.
    for (number, seed) in (0..90).chain([87]).enumerate() {
        world.now += Duration::from_secs(1);
        world.show(size.rect(), Paint::Letters, seed);
        if !(8..89).contains(&number) {
            world.send_all(&mut viewer);
        }
    }
    assert!(viewer.pixels() == world.pixels());
}

#[test]
fn text_that_builds_on_a_missing_tile_above_it_is_sent_again() {
    let (mut world, mut viewer, _) = page_of_text();
    // Two cells turn white in too many updates for the log, and the viewer gets only the left one.
    let strip = Rect::new(960, 240, 192, 16);
    world.show(strip, Paint::Flat, 0);
    world.send_all(&mut viewer);
    for colour in 0xFF_FFB0..=0xFF_FFFF {
        world.show(strip, Paint::Flat, colour);
    }
    let limit = BatchLimit {
        bytes: 1,
        is_idle: false,
    };
    world.send(&mut viewer, limit);
    world.show(Rect::new(1024, 256, 128, 32), Paint::Letters, 2);
    world.send_all(&mut viewer);
    assert!(viewer.pixels() == world.pixels());
}

#[test]
fn what_is_encoded_for_one_late_viewer_serves_all_that_follow() {
    let (mut world, mut first, _) = page_of_text();
    world.show(WINDOW, Paint::Grain, 1);
    world.send_all(&mut first);
    let mut late = [(); 5].map(|()| world.join());
    for step in 0..3 {
        let before = world.jobs;
        world.send_all(&mut late[0]);
        let jobs = world.jobs;
        assert!(jobs > before);
        for other in &mut late[1..] {
            world.send_all(other);
        }
        assert_eq!(world.jobs, jobs);
        match step {
            0 => world.show(Rect::new(900, 0, 99, 99), Paint::Letters, 2),
            _ => world.now += Duration::from_secs(1),
        }
    }
    let addresses = |viewer: &Viewer| Vec::from_iter(viewer.messages.iter().map(|it| it.as_ptr()));
    assert_eq!(addresses(&late[0]), addresses(&late[4]));
}

#[test]
fn with_a_chosen_quality_a_still_photograph_stays_a_jpeg_and_text_is_still_exact() {
    for limit in [DEFAULT_LIMIT, 4000] {
        let mut world = World::new(SIZE, limit);
        world.settings.still_photos = StillPhotos::Jpeg;
        let mut viewer = world.join();
        world.screen.paint(SIZE.rect(), Paint::Letters, 1);
        world.show(Rect::new(0, 0, 1280, 320), Paint::Grain, 1);
        world.send_all(&mut viewer);
        let is_sent_again = world.settle(&mut viewer) > 0;
        assert_eq!(is_sent_again, limit == 4000);
        assert_eq!(world.settle(&mut viewer), 0);
        let (shown, real) = (viewer.pixels(), world.pixels());
        let half = real.len() / 2;
        assert!(shown[..half] != real[..half] && shown[half..] == real[half..]);
    }
}

#[test]
fn in_grey_no_message_has_colour() {
    let mut world = World::new(SIZE, DEFAULT_LIMIT);
    world.settings.jpeg.sampling = Sampling::Grey;
    let mut viewer = world.join().noting_tints();
    world.screen.paint(SIZE.rect(), Paint::Flat, 0xFF_0000);
    world.show(WINDOW, Paint::Noise, 1);
    world.settle(&mut viewer);
    assert_eq!(viewer.strongest_tints, Some([0; 3]));
    assert_eq!(channels(viewer.pixels()[0]), [76; 3]);
}
