//! The whole text of panels that ImageMagick draws, read by the real Tesseract.

use proptest::prelude::*;

use super::testing::{MONO, SANS, panel, paste};
use super::{Language, Transcriber, grid, layout};
use crate::frame::testing::{Edit, Paint, Screen, edits, seeded};
use crate::frame::{Pixels, Rect, Size};

const LIGHT: [&str; 2] = ["black", "white"];
const DARK: [&str; 2] = ["#93a1a1", "#002b36"];
const CODE: [&str; 5] = [
    "while (count > 10) {",
    "    list[0] = ~total_size;",
    "",
    "    puts(\"a/b\" + 'c'  | !d);",
    "}",
];
const FIRST: [&str; 2] = [
    "The quick brown fox jumps over",
    "the lazy dog, and then I stay.",
];
const SECOND: [&str; 2] = ["Pack my box with five dozen", "jugs of water before noon"];

/// A screen in the colour of the first panel's corner, with `panels` at their places.
fn screen_of(panels: &[(Vec<u32>, i32, i32)]) -> Screen {
    let mut screen = Screen::new(Size::new(800, 300));
    screen.apply(&Edit::whole(Paint::Flat, panels[0].0[0]));
    for (panel, x, y) in panels {
        paste(&mut screen, panel, *x, *y);
    }
    screen
}

fn read(pixels: Pixels<'_>) -> String {
    let transcriber = Transcriber::new(Language::default()).unwrap();
    transcriber.read(pixels).unwrap()
}

fn text(lines: &[&str]) -> String {
    lines.join("\n") + "\n"
}

#[test]
fn code_keeps_its_indentation_its_spaces_and_its_lone_brace() {
    for colours in [LIGHT, DARK] {
        let screen = screen_of(&[(panel(MONO, colours, &CODE), 30, 20)]);
        assert_eq!(read(screen.picture.pixels()), text(&CODE));
    }
}

#[test]
fn short_lines_show_their_fixed_width_together() {
    let lines = ["alpha", "    beta", "        gamma", "delta"];
    let screen = screen_of(&[(panel(MONO, DARK, &lines), 0, 0)]);
    assert_eq!(read(screen.picture.pixels()), text(&lines));
}

#[test]
fn two_columns_are_read_one_after_the_other_though_their_paragraphs_are_level() {
    let left = [&FIRST[..], &[""], &SECOND].concat();
    let right = [&SECOND[..], &[""], &FIRST].concat();
    for colours in [LIGHT, DARK] {
        let panels = [
            (panel(SANS, LIGHT, &left), 0, 9),
            (panel(SANS, colours, &right), 400, 9),
        ];
        let expected = text(&left) + "\n" + &text(&right);
        assert_eq!(read(screen_of(&panels).picture.pixels()), expected);
    }
}

#[test]
fn short_level_lines_are_a_table_unless_they_are_in_two_windows() {
    let (names, days) = (
        ["Walrus", "Penguin", "Albatross"],
        ["Monday", "Friday", "Sunday"],
    );
    let beside = |colours| {
        let panels = [
            (panel(SANS, LIGHT, &names), 0, 0),
            (panel(SANS, colours, &days), 200, 0),
        ];
        read(screen_of(&panels).picture.pixels())
    };
    assert_eq!(
        beside(LIGHT),
        "Walrus\tMonday\nPenguin\tFriday\nAlbatross\tSunday\n"
    );
    assert_eq!(beside(DARK), text(&names) + "\n" + &text(&days));
}

#[test]
fn a_selection_that_touches_its_line_on_all_sides_is_read() {
    for font in [SANS, MONO] {
        let screen = screen_of(&[(panel(font, DARK, &FIRST[..1]), 0, 0)]);
        let pixels = screen.picture.pixels();
        let line = layout::lines_in(pixels).next().unwrap();
        assert_eq!(read(pixels.crop(line.area)), text(&FIRST[..1]));
    }
}

#[test]
fn a_line_of_nothing_but_marks_is_no_text() {
    let screen = screen_of(&[(panel(SANS, LIGHT, &[FIRST[0], "", "=  »  +"]), 0, 0)]);
    assert_eq!(read(screen.picture.pixels()), text(&FIRST[..1]));
}

#[test]
fn however_code_is_covered_and_cut_its_grids_are_inside_the_picture() {
    let code = panel(MONO, DARK, &CODE);
    let cuts = (0..300u32, 0..100u32, 1..500u32, 1..200u32);
    let found = std::cell::Cell::new(0);
    proptest!(seeded(60), |(edit in edits(), (x, y, width, height) in cuts)| {
        let mut screen = screen_of(&[(code.clone(), 0, 0), (code.clone(), 290, 60)]);
        screen.apply(&edit);
        let pixels = screen.picture.pixels().crop(Rect::new(x as i32, y as i32, width, height));
        for grid in grid::find(&Vec::from_iter(layout::lines_in(pixels)), pixels) {
            prop_assert!(pixels.size().rect().contains(grid.area));
            found.set(found.get() + 1);
        }
    });
    assert!(found.get() > 10);
}
