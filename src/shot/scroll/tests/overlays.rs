//! What is fixed, floats over the page or moves within it.

use super::*;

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
fn a_side_bar_that_scrolls_away_at_the_end_appears_once_and_so_does_its_thumb() {
    const FOOTER_AT: u32 = 1100;
    let mut bar = Sheet::new(128, 190, PAPER);
    let entries = Sheet::text(90, 190, |line| 1000 + line);
    bar.paint(entries.size.rect(), |x, y| entries.at(x, y));
    bar.paint(Rect::new(100, 4, 8, 160), |_, _| THUMB);
    let mut page = Sheet::new(128 + WIDTH, 1200, PAPER);
    let body = text(1200);
    page.paint(Rect::new(128, 0, WIDTH, 1200), |x, y| body.at(x, y));
    page.label(Rect::new(0, FOOTER_AT as i32 + 10, 128 + WIDTH, 60), 4);
    let window = Window::bare(page.clone(), ROWS);
    let paint_bar =
        |sheet: &mut Sheet, y| sheet.paint(Rect::new(0, y, 128, 190), |x, y| bar.at(x, y));
    paint_bar(&mut page, 45);
    // Upwards, a first step must show the bar to move with the page, or it is taken as fixed.
    let up = |step| steps(step, window.end()).into_iter().rev().collect();
    for offsets in [
        steps(10, window.end()),
        steps(70, window.end()),
        up(10),
        up(40),
    ] {
        let picture = window.capture_with(&offsets, |frame, _, offset| {
            paint_bar(
                frame,
                offset.clamp(45, FOOTER_AT - 190) as i32 - offset as i32,
            );
        });
        picture.assert_is(&page);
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
