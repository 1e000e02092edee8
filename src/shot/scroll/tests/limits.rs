//! The limits on rows and on memory.

use super::*;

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
