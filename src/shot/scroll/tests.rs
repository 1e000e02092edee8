//! The stitcher on made-up pages.

use proptest::prelude::*;

use super::limits::Limits;
use super::stitcher::{Stitcher, Tracking};
use super::test_window::{LINE, PAPER, Sheet, THUMB, Window, mix};
use crate::frame::testing::seeded;
use crate::frame::{BLACK, Rect, rgb};

const WIDTH: u32 = 300;
const ROWS: u32 = 240;

fn text(height: u32) -> Sheet {
    Sheet::text(WIDTH, height, |line| line)
}

fn steps(step: usize, end: u32) -> Vec<u32> {
    (0..end).step_by(step).chain([end]).collect()
}

fn noise(seed: u32) -> impl Fn(u32, u32) -> u32 {
    move |x, y| BLACK | mix([seed, x, y])
}

/// Shows each of `offsets` at rest, and returns where the last was found.
fn visit(stitcher: &mut Stitcher, window: &Window, offsets: &[u32]) -> Tracking {
    for &offset in offsets {
        stitcher.push(window.frame(offset).view(), &window.covers);
        stitcher.settle();
    }
    stitcher.tracking()
}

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
fn a_floating_button_appears_once_at_the_end() {
    let window = Window::full(text(1200), ROWS);
    let button = |bottom: u32| Rect::new(150, bottom as i32 - 70, 60, 36);
    for step in [7, 60, 130] {
        let offsets = steps(step, window.end());
        let picture = window.capture_with(&offsets, |it, _, _| it.label(button(it.size.height), 5));
        let mut wanted = window.stretched(0, window.end(), 0);
        wanted.label(button(wanted.size.height), 5);
        picture.assert_is(&wanted);
    }
}

#[test]
fn a_header_that_sticks_later_appears_where_the_page_has_it() {
    let mut page = text(1200);
    page.label(Rect::new(0, 90, WIDTH, 24), 7);
    let window = Window::bare(page, ROWS);
    for step in [10, 60, 150] {
        let picture = window.capture_with(&steps(step, window.end()), |frame, _, offset| {
            if offset > 90 {
                frame.label(Rect::new(0, 0, WIDTH, 24), 7);
            }
        });
        picture.assert_is(&window.page);
    }
}

#[test]
fn a_side_bar_that_sticks_later_appears_once() {
    let entries = Sheet::text(90, 150, |line| 1000 + line);
    let mut page = Sheet::new(128 + WIDTH, 1200, PAPER);
    let body = text(1200);
    page.paint(Rect::new(128, 0, WIDTH, 1200), |x, y| body.at(x, y));
    page.paint(Rect::new(0, 45, 90, 150), |x, y| entries.at(x, y));
    let window = Window::bare(page, ROWS);
    for step in [10, 70] {
        let picture = window.capture_with(&steps(step, window.end()), |frame, _, offset| {
            if offset > 45 {
                frame.paint(Rect::new(0, 0, 90, 150), |x, y| entries.at(x, y));
            }
        });
        picture.assert_is(&window.page);
    }
}

#[test]
fn a_notice_a_hover_effect_and_a_caret_leave_no_trace() {
    let window = Window::full(text(1200), ROWS);
    let offsets = [[0, 0].as_slice(), &steps(40, window.end())].concat();
    let picture = window.capture_with(&offsets, |frame, index, _| match index {
        1..8 => frame.label(Rect::new(200, 10, 160, 70), 9),
        12 => frame.label(Rect::new(60, 140, 200, 18), 10),
        17 => frame.paint(Rect::new(100, 150, 1, 14), |_, _| BLACK),
        _ => {}
    });
    picture.assert_is(&window.stretched(0, window.end(), 0));
}

#[test]
fn lines_that_light_up_under_the_pointer_do_not_lose_track() {
    let window = Window::bare(text(1200), ROWS);
    let picture = window.capture_with(&steps(40, window.end()), |frame, index, offset| {
        let line = Rect::new(
            0,
            ((offset + 120) / LINE * LINE - offset) as i32,
            WIDTH,
            LINE,
        );
        let plain = frame.part(line);
        if (2..22).contains(&index) {
            frame.paint(line, |x, y| plain.at(x, y) & rgb(255, 255, 127));
        }
    });
    picture.assert_is(&window.page);
}

#[test]
fn an_overlay_thumb_is_left_out_where_another_frame_shows_the_page() {
    let mut page = text(1200);
    for y in (0..1200).step_by(100) {
        page.paint(Rect::new(0, y, WIDTH, 4), |_, _| rgb(0, y as u8, 0));
    }
    let window = Window::bare(page, ROWS);
    let offsets = [steps(30, window.end()), vec![window.end()]].concat();
    let picture = window.capture_with(&offsets, |frame, index, offset| {
        if (1..offsets.len() - 1).contains(&index) {
            frame.paint(
                Rect::new(WIDTH as i32 - 8, offset as i32 / 5, 5, 48),
                |_, _| THUMB,
            );
        }
    });
    let middle = Rect::new(0, 100, WIDTH, 1000);
    picture.part(middle).assert_is(&window.page.part(middle));
}

#[test]
fn an_animation_comes_from_one_frame_and_a_picture_that_loads_late_is_shown() {
    let window = Window::full(text(1200), ROWS);
    let film = |offset: u32| Rect::new(80, 330 - offset as i32, 120, 80);
    let photo = |offset: u32| Rect::new(80, 830 - offset as i32, 120, 80);
    let offsets = Vec::from_iter(steps(40, window.end()).into_iter().flat_map(|it| [it, it]));
    let picture = window.capture_with(&offsets, |frame, index, offset| {
        let around = frame.clone();
        frame.paint(film(offset), noise(index as u32));
        match offset > 680 {
            true => frame.paint(photo(offset), noise(999)),
            false => frame.paint(photo(offset), |_, _| rgb(200, 200, 200)),
        }
        for fixed in [Rect::new(0, 0, 365, 30), Rect::new(0, 270, 365, 20)] {
            frame.paint(fixed, |x, y| around.at(x, fixed.y as u32 + y));
        }
    });
    let shown = (0..99).find(|&index| noise(index)(0, 0) == picture.at(80, 330));
    let mut wanted = window.stretched(0, window.end(), 0);
    wanted.paint(film(0), noise(shown.unwrap()));
    wanted.paint(photo(0), noise(999));
    picture.assert_is(&wanted);
}

#[test]
fn something_that_slides_within_the_page_is_no_scroll() {
    let window = Window::full(text(1200), ROWS);
    let offsets = [0, 150, 300, 300, 300, 300, 300, 400, 500];
    let picture = window.capture_with(&offsets, |frame, index, _| {
        if (3..6).contains(&index) {
            frame.paint(Rect::new(100, 50 + 10 * index as i32, 100, 50), noise(1));
        }
    });
    picture.assert_is(&window.stretched(0, 500, 0));
}

#[test]
fn torn_and_half_painted_frames_do_no_harm() {
    let window = Window::full(text(1200), ROWS);
    for tear in [60, 150, 240] {
        for is_blank in [false, true] {
            let mut stitcher = window.stitcher(&window.frame(0));
            for pair in steps(45, window.end()).windows(2) {
                let (old, new) = (window.frame(pair[0]), window.frame(pair[1]));
                let mut torn = new.clone();
                torn.paint(
                    Rect::new(50, tear, WIDTH, 270 - tear as u32),
                    |x, y| match is_blank {
                        true => PAPER,
                        false => old.at(50 + x, tear as u32 + y),
                    },
                );
                stitcher.push(torn.view(), &[]);
                stitcher.push(new.view(), &[]);
                assert_eq!(
                    stitcher.tracking(),
                    Tracking::At(pair[1] as i32),
                    "{tear} {is_blank}"
                );
            }
            Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, window.end(), 0));
        }
    }
}

#[test]
fn what_a_mask_covers_at_the_start_stays_black_and_the_rest_is_filled_in() {
    for mask in [Rect::new(100, 130, 90, 40), Rect::new(50, 110, WIDTH, 60)] {
        let on_header = Rect::new(120, 5, 60, 20);
        let window = Window {
            covers: vec![mask, on_header],
            ..Window::full(text(1500), ROWS)
        };
        let offsets = [300, 260, 220, 180, 140, 100].into_iter();
        let offsets = Vec::from_iter(offsets.chain((100..=1000).step_by(20)));
        let mut wanted = window.stretched(100, 1000, 300);
        wanted.paint(on_header, |_, _| BLACK);
        wanted.paint(
            Rect {
                y: mask.y + 200,
                ..mask
            },
            |_, _| BLACK,
        );
        window.capture(&offsets).assert_is(&wanted);
    }
}

#[test]
fn a_mask_is_filled_in_from_blank_rows_at_the_edge_of_another_frame() {
    let mut page = text(1200);
    page.paint(Rect::new(0, 215, WIDTH, 200), |_, _| PAPER);
    let mask = Rect::new(100, 130, 64, 40);
    let window = Window {
        covers: vec![mask],
        ..Window::full(page, ROWS)
    };
    let mut wanted = window.stretched(0, 100, 0);
    wanted.paint(mask, |_, _| BLACK);
    window.capture(&[0, 100]).assert_is(&wanted);
}

#[test]
fn what_was_never_seen_uncovered_is_black() {
    let mask = Rect::new(100, 100, 64, 40);
    let window = Window {
        covers: vec![mask],
        ..Window::bare(text(1200), ROWS)
    };
    let mut wanted = window.stretched(0, 400, 0);
    for offset in [0, 200, 400] {
        wanted.paint(
            Rect {
                y: 100 + offset,
                ..mask
            },
            |_, _| BLACK,
        );
    }
    window.capture(&[0, 200, 400]).assert_is(&wanted);
}

#[test]
fn what_a_wide_mask_covers_at_the_edge_of_the_page_at_the_start_stays_black() {
    let down = steps(50, 400);
    let up = Vec::from_iter(down.iter().rev().copied());
    for (offsets, y) in [(down, ROWS as i32 - 60), (up, 0)] {
        let mask = Rect::new(0, y, WIDTH, 60);
        let window = Window {
            covers: vec![mask],
            ..Window::bare(text(1200), ROWS)
        };
        let mut wanted = window.stretched(0, 400, 0);
        // What it covers at the start, and what never comes out from under it.
        for y in [y, y + 400] {
            wanted.paint(Rect { y, ..mask }, |_, _| BLACK);
        }
        window.capture(&offsets).assert_is(&wanted);
    }
}

/// The same `window` with `cover` on it.
fn covered(window: &Window, cover: Rect) -> Window {
    Window {
        covers: vec![cover],
        ..window.clone()
    }
}

#[test]
fn a_page_that_moves_while_it_is_covered_loses_no_rows() {
    let window = Window::full(text(1500), ROWS);
    for cover in [window.frame(0).size.rect(), Rect::new(50, 30, WIDTH, ROWS)] {
        let hidden = covered(&window, cover);
        let mut stitcher = window.stitcher(&window.frame(0));
        visit(&mut stitcher, &hidden, &[0]);
        assert_eq!(
            visit(&mut stitcher, &window, &[100, 200]),
            Tracking::At(200)
        );
        assert_eq!(visit(&mut stitcher, &hidden, &[200, 320]), Tracking::Lost);
        assert_eq!(visit(&mut stitcher, &window, &[320]), Tracking::At(320));
        visit(&mut stitcher, &hidden, &[320, 900]);
        assert_eq!(visit(&mut stitcher, &window, &[900]), Tracking::Lost);
        assert_eq!(visit(&mut stitcher, &window, &[400]), Tracking::At(400));
        visit(&mut stitcher, &hidden, &[400]);
        Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, 400, 0));
    }
}

#[test]
fn a_cover_that_comes_later_does_not_replace_a_clear_view() {
    let window = Window::full(text(1200), ROWS);
    let hidden = covered(&window, Rect::new(100, 200, 120, 80));
    for offsets in [[200].as_slice(), &[150, 200]] {
        let mut stitcher = window.stitcher(&window.frame(0));
        visit(&mut stitcher, &window, &[100, 200]);
        assert_eq!(visit(&mut stitcher, &hidden, offsets), Tracking::At(200));
        Sheet::from(stitcher.finish()).assert_is(&window.stretched(0, 200, 0));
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

#[test]
fn at_the_limit_the_picture_is_cut_where_it_grew() {
    let window = Window::bare(text(1500), ROWS);
    let limits = Limits {
        rows: 700,
        bytes: usize::MAX,
    };
    let down = steps(100, window.end());
    let up = Vec::from_iter(down.iter().rev().copied());
    for (offsets, top) in [(down, 0), (up, 800)] {
        let mut stitcher = Stitcher::new(window.frame(offsets[0]).view(), &[], limits);
        visit(&mut stitcher, &window, &offsets);
        assert!(stitcher.is_full());
        Sheet::from(stitcher.finish()).assert_is(&window.page.part(Rect::new(0, top, WIDTH, 700)));
    }
}

#[test]
fn a_film_does_not_fill_the_memory_but_a_long_page_does() {
    let mut page = text(6000);
    page.paint(Rect::new(0, 1000, WIDTH, 5000), noise(0));
    let window = Window::bare(page, ROWS);
    let limits = Limits {
        rows: u32::MAX,
        bytes: 4_000_000,
    };
    let mut stitcher = Stitcher::new(window.frame(0).view(), &[], limits);
    visit(&mut stitcher, &window, &[100]);
    for seed in 0..200 {
        let mut frame = window.frame(100);
        frame.paint(Rect::new(0, 80, WIDTH, 60), noise(seed));
        stitcher.push(frame.view(), &[]);
    }
    assert!(!stitcher.is_full());
    visit(&mut stitcher, &window, &steps(100, 5000)[1..]);
    assert!(stitcher.is_full());
    let picture = Sheet::from(stitcher.finish());
    assert!(
        (1500..4000).contains(&picture.size.height),
        "{}",
        picture.size
    );
    picture.assert_is(&window.page.part(picture.size.rect()));
}
