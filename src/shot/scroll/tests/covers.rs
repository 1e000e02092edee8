//! Masks and hidden windows.

use super::*;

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

#[test]
fn a_scroll_bar_is_not_stretched_where_it_is_covered() {
    let corner = Rect::new(353, 210, 12, 80);
    let window = covered(&Window::full(text(1200), ROWS), corner);
    let mut wanted = window.stretched(0, 400, 0);
    wanted.paint(
        Rect {
            y: corner.y + 400,
            ..corner
        },
        |_, _| BLACK,
    );
    window.capture(&steps(50, 400)).assert_is(&wanted);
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
