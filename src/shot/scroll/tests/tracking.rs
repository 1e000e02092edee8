//! Each frame is put in its place, or in none.

use proptest::prelude::*;

use super::*;
use crate::frame::testing::seeded;

fn windows() -> impl Strategy<Value = Window> {
    let part = |sizes: std::ops::Range<u32>| prop_oneof![Just(0), sizes];
    let parts = (part(12..60), part(12..40), part(20..90), part(12..18));
    (any::<u32>(), 200..330u32, parts).prop_map(|(seed, width, parts)| {
        let mut page = Sheet::text(width, 1500, |line| mix([seed, line, 0]));
        page.paint(Rect::new(20, (seed % 1200) as i32, 150, 200), noise(seed));
        Window {
            header: parts.0,
            footer: parts.1,
            side_bar: parts.2,
            scroll_bar: parts.3,
            ..Window::bare(page, ROWS)
        }
    })
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_walk_that_leaves_overlaps_gives_the_exact_page(
        window in windows(),
        start in 0..1200u32,
        moves in prop::collection::vec(prop_oneof![-220..=220, -12..=12], 1..25),
    ) {
        let mut offsets = vec![start];
        for by in moves {
            offsets.push(offsets[offsets.len() - 1].saturating_add_signed(by).min(window.end()));
        }
        let [from, to] = [offsets.iter().min(), offsets.iter().max()].map(|it| *it.unwrap());
        window.capture(&offsets).assert_is(&window.stretched(from, to, start));
    }

    #[test]
    fn jumps_over_repeated_and_blank_stretches_are_placed_rightly_or_not_at_all(
        seed in any::<u32>(),
        // With a longer period, a jump may end on an exact copy of all that was last in view.
        period in 1..4u32,
        moves in prop::collection::vec(-300..=500, 1..20),
    ) {
        let mut page = Sheet::text(WIDTH, 3000, |line| match line / 25 % 2 {
            0 => mix([seed, line, 0]),
            _ => mix([seed, line % period, line / 25]),
        });
        page.paint(Rect::new(0, 1000, WIDTH, 300), |_, _| PAPER);
        let window = Window::full(page, ROWS);
        let mut stitcher = window.stitcher(&window.frame(0));
        let mut offset = 0u32;
        let mut furthest = 0;
        for by in moves {
            offset = offset.saturating_add_signed(by).min(window.end());
            if let Tracking::At(found) = visit(&mut stitcher, &window, &[offset]) {
                prop_assert_eq!(found, offset as i32);
                furthest = furthest.max(offset);
            }
        }
        Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, furthest, 0));
    }
}

#[test]
fn an_overlap_of_three_rows_is_enough() {
    let mut page = text(1200);
    page.paint(page.size.rect(), noise(1));
    let window = Window::full(page, ROWS);
    let picture = window.capture(&steps(ROWS as usize - 3, window.end()));
    picture.assert_is(&window.stretched(0, window.end(), 0));
}

#[test]
fn after_a_jump_it_keeps_what_it_has_and_goes_on_from_any_part_of_that() {
    let window = Window::full(text(3000), ROWS);
    let mut stitcher = window.stitcher(&window.frame(0));
    visit(&mut stitcher, &window, &steps(100, 900));
    assert_eq!(visit(&mut stitcher, &window, &[2000, 2050]), Tracking::Lost);
    assert_eq!(stitcher.size(), window.stretched(0, 900, 0).size);
    assert_eq!(visit(&mut stitcher, &window, &[333]), Tracking::At(333));
    assert_eq!(visit(&mut stitcher, &window, &[950]), Tracking::At(950));
    assert_eq!(visit(&mut stitcher, &window, &[2700]), Tracking::Lost);
    Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, 950, 0));
}

#[test]
fn a_first_step_that_is_too_far_keeps_the_first_screen() {
    let window = Window::full(text(3000), ROWS);
    let mut stitcher = window.stitcher(&window.frame(0));
    assert_eq!(
        visit(&mut stitcher, &window, &[900, 950, 1000]),
        Tracking::Lost
    );
    Sheet::from(stitcher.finish()).assert_is(&window.frame(0));
}

#[test]
fn a_list_whose_lines_differ_only_in_a_number_is_followed_by_the_numbers() {
    // The text comes again after 20 lines, which is more than the window shows.
    for period in [1, 20] {
        let mut page = Sheet::text(WIDTH, 2000, |line| line % period);
        page.paint(Rect::new(4, 0, 24, 2000), |x, y| match y % LINE < 13 {
            true => noise(y / LINE)(x, y % LINE),
            false => PAPER,
        });
        let window = Window::full(page, ROWS);
        for step in [LINE as usize, 100, 11 * LINE as usize] {
            let picture = window.capture(&steps(step, window.end()));
            picture.assert_is(&window.stretched(0, window.end(), 0));
        }
        let mut stitcher = window.stitcher(&window.frame(0));
        let after_jump = visit(&mut stitcher, &window, &[50, 50 + 22 * LINE]);
        assert_eq!(after_jump, Tracking::Lost);
    }
}

#[test]
fn numbers_are_told_apart_even_if_their_digits_lie_in_different_cells() {
    let mut page = Sheet::text(WIDTH, 2000, |_| 0);
    page.paint(Rect::new(56, 0, 16, 2000), |x, y| {
        let digit = if x < 8 { y / LINE / 10 } else { y / LINE % 10 };
        match y % LINE < 13 {
            true => noise(digit)(x % 8, y % LINE),
            false => PAPER,
        }
    });
    let window = Window::bare(page, ROWS);
    window
        .capture(&steps(215, window.end()))
        .assert_is(&window.page);
}

#[test]
fn the_same_start_of_every_line_is_no_side_bar_in_steps_of_whole_lines() {
    let mut page = text(100 * LINE);
    let start = Sheet::text(WIDTH, 100 * LINE, |_| 0);
    page.paint(Rect::new(0, 0, 100, 100 * LINE), |x, y| start.at(x, y));
    let window = Window::full(page, 13 * LINE);
    let picture = window.capture(&steps(3 * LINE as usize, window.end()));
    picture.assert_is(&window.stretched(0, window.end(), 0));
}

#[test]
fn a_blank_stretch_is_crossed_if_the_window_spans_it_and_else_loses_track() {
    for (blank, wanted) in [(150, Tracking::At(960)), (300, Tracking::Lost)] {
        let mut page = text(1200);
        page.paint(Rect::new(0, 400, WIDTH, blank), |_, _| PAPER);
        let window = Window::full(page, ROWS);
        let mut stitcher = window.stitcher(&window.frame(0));
        assert_eq!(visit(&mut stitcher, &window, &steps(40, 960)), wanted);
        let picture = Sheet::from(stitcher.finish());
        let scrolled = picture.size.height - window.frame(0).size.height;
        picture.assert_is(&window.stretched(0, scrolled, 0));
    }
}

#[test]
fn a_first_step_that_is_too_far_in_a_low_pane_loses_track_once_the_pane_scrolls() {
    let window = Window {
        header: 400,
        footer: 200,
        ..Window::bare(text(1500), 180)
    };
    let mut stitcher = window.stitcher(&window.frame(0));
    assert_eq!(visit(&mut stitcher, &window, &[600, 640]), Tracking::Lost);
    assert_eq!(visit(&mut stitcher, &window, &[680]), Tracking::Lost);
    assert_eq!(visit(&mut stitcher, &window, &[60, 120]), Tracking::At(120));
    Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, 120, 0));
}

#[test]
fn a_terminal_that_prints_a_line_beside_the_page_is_not_taken_for_it() {
    let page = text(1200);
    let log = Sheet::text(160, 400, |line| 5000 + line);
    let screen = |offset: u32, printed: u32| {
        let mut screen = Sheet::new(256 + WIDTH, ROWS, rgb(0, 90, 90));
        screen.paint(Rect::new(0, 20, 160, 100), |x, y| {
            log.at(x, y + printed * LINE)
        });
        screen.paint(Rect::new(256, 0, WIDTH, ROWS), |x, y| {
            page.at(x, y + offset)
        });
        screen
    };
    let mut stitcher = Window::bare(page.clone(), ROWS).stitcher(&screen(0, 0));
    for (offset, printed) in [(0, 1), (80, 1), (160, 1), (160, 2), (240, 2), (320, 2)] {
        stitcher.push(screen(offset, printed).view(), &[]);
        stitcher.settle();
    }
    let picture = Sheet::from(stitcher.finish());
    let shown = picture.part(Rect::new(256, 0, WIDTH, picture.size.height));
    shown.assert_is(&page.part(Rect::new(0, 0, WIDTH, ROWS + 320)));
}

#[test]
fn it_starts_anew_if_another_window_comes_up_before_anything_has_scrolled() {
    let window = Window::full(text(1200), ROWS);
    let size = window.frame(0).size;
    let mut stitcher = window.stitcher(&Sheet::text(size.width, size.height, |line| 900 + line));
    assert_eq!(visit(&mut stitcher, &window, &[0]), Tracking::Lost);
    assert_eq!(visit(&mut stitcher, &window, &[90, 200]), Tracking::At(200));
    assert_eq!(stitcher.restarts(), 1);
    Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, 200, 0));
}

#[test]
fn a_frame_of_another_size_is_left_out() {
    let window = Window::full(text(1200), ROWS);
    let mut stitcher = window.stitcher(&window.frame(0));
    visit(&mut stitcher, &window, &[100]);
    stitcher.push(text(100).view(), &[]);
    assert_eq!(stitcher.tracking(), Tracking::Resized);
    assert_eq!(visit(&mut stitcher, &window, &[200]), Tracking::At(200));
    Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, 200, 0));
}
