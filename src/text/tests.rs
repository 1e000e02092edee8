//! Text that ImageMagick draws, read by the real Tesseract.

use proptest::prelude::*;

use super::testing::{MONO, SANS, panel, paste};
use super::*;
use crate::frame::testing::{Edit, Paint, Screen, edits, seeded, sizes};
use crate::frame::{Point, Rect, Size};

const SERIF: &str = "/usr/share/fonts/truetype/dejavu/DejaVuSerif.ttf";
const SCREEN: Size = Size::new(800, 400);
const LINES: [&str; 4] = [
    "The quick brown fox jumps over",
    "the lazy dog, and packs my box",
    "with five dozen liquor jugs",
    "parse_config returned 4096",
];

/// A screen, and what reads it.
struct Reader {
    screen: Screen,
    layout: Layout,
    recogniser: Recogniser,
}

impl Reader {
    fn new() -> Self {
        Self {
            screen: Screen::new(SCREEN),
            layout: Layout::default(),
            recogniser: Recogniser::new(Language::default()).unwrap(),
        }
    }

    /// The lines in the order of reading, and how many words went to Tesseract for them.
    fn read(&mut self) -> (Vec<TextLine>, usize) {
        self.layout.update(self.screen.frame());
        self.recogniser.request(&self.layout, |_| true);
        let count = self.recogniser.read_requested().unwrap();
        let lines = self.layout.lines().iter();
        let mut lines = Vec::from_iter(lines.filter_map(|it| self.recogniser.text_of(it)));
        sort_for_reading(&mut lines);
        (lines, count)
    }
}

fn texts(lines: &[TextLine]) -> Vec<String> {
    lines.iter().map(TextLine::text).collect()
}

#[test]
fn light_and_dark_panels_side_by_side_are_read_one_after_the_other() {
    let mut reader = Reader::new();
    reader.screen.apply(&Edit::whole(Paint::Grain, 1));
    paste(
        &mut reader.screen,
        &panel(SANS, ["black", "white"], &LINES),
        0,
        40,
    );
    paste(
        &mut reader.screen,
        &panel(MONO, ["#93a1a1", "#002b36"], &LINES),
        400,
        50,
    );
    let (lines, _) = reader.read();
    assert_eq!(texts(&lines), [LINES, LINES].concat());
    let area = lines[4].area;
    assert!(
        Rect::new(410, 58, 305, 22).contains(area) && area.width > 280,
        "{area}"
    );
}

#[test]
fn a_scroll_and_a_window_that_comes_back_need_no_tesseract() {
    let mut reader = Reader::new();
    let page = panel(SANS, ["black", "white"], &LINES);
    paste(&mut reader.screen, &page, 30, 200);
    let (first, count) = reader.read();
    assert!(count >= 15);

    reader.screen.scroll(SCREEN.rect(), Point { x: 7, y: -53 });
    let (scrolled, count) = reader.read();
    assert_eq!((texts(&scrolled), count), (texts(&first), 0));
    assert_eq!(
        scrolled[0].area,
        first[0].area.moved(Point { x: 7, y: -53 })
    );

    reader.screen.apply(&Edit::whole(Paint::Flat, 0x336699));
    assert_eq!(reader.read(), (Vec::new(), 0));
    paste(&mut reader.screen, &page, 300, 11);
    let (back, count) = reader.read();
    assert_eq!((texts(&back), count), (texts(&first), 0));
}

#[test]
fn new_words_of_glyphs_that_were_read_before_need_no_tesseract() {
    let mut reader = Reader::new();
    let colours = ["#d0d0d0", "#1e1e28"];
    let lesson = [
        "these notes are shorter than those",
        "another reason to share the stone",
        "or store ore on the short shore",
    ];
    paste(&mut reader.screen, &panel(MONO, colours, &lesson), 0, 0);
    assert_eq!(texts(&reader.read().0), lesson);
    paste(
        &mut reader.screen,
        &panel(MONO, colours, &["honest horses"]),
        0,
        0,
    );
    let (lines, count) = reader.read();
    assert_eq!(
        (texts(&lines), count),
        (vec!["honest horses".to_owned()], 0)
    );
}

#[test]
fn a_word_that_differs_in_one_character_is_not_taken_for_the_one_before() {
    let characters = Vec::from_iter(('0'..='9').chain('a'..='z').chain(".,:;".chars()));
    let frames = characters
        .iter()
        .map(|it| panel(MONO, ["black", "white"], &[&format!("dq{it}46")]));
    let frames = Vec::from_iter(frames);
    let mut screen = Screen::new(Size::new(400, 170));
    let mut layout = Layout::default();
    let mut digest_of = |number: usize, y| {
        screen.apply(&Edit::whole(Paint::Flat, 0xFF_FFFF));
        paste(&mut screen, &frames[number], 0, y);
        layout.update(screen.frame());
        Vec::from_iter(layout.lines()[0].words.iter().map(|word| word.digest))
    };
    for one in 0..characters.len() {
        for other in 0..one {
            let pair = [characters[one], characters[other]];
            assert_ne!(digest_of(one, 0), digest_of(other, 20), "{pair:?}");
        }
    }
}

#[test]
fn an_underscore_is_read_as_one_and_an_underlined_space_is_not() {
    let mut reader = Reader::new();
    let lines = ["sock_recv_into remove_signal_handler", "read the manual"];
    paste(
        &mut reader.screen,
        &panel(SERIF, ["#555", "#f3f0e8"], &lines),
        0,
        0,
    );
    reader
        .screen
        .paint(Rect::new(12, 49, 132, 1), Paint::Flat, 0x55_5555);
    assert_eq!(texts(&reader.read().0), lines);
}

#[test]
fn a_language_that_tesseract_lacks_is_refused_with_its_package() {
    let language: Language = "eng, xyz-sim".parse().unwrap();
    assert_eq!(language.to_string(), "eng+xyz_sim");
    let error = check_tesseract(&language).unwrap_err().to_string();
    assert!(error.contains("tesseract-ocr-xyz-sim"), "{error}");
    for wrong in ["", "en", "-psm", "eng;ls"] {
        assert!(wrong.parse::<Language>().is_err(), "{wrong}");
    }
}

fn sorted_lines(layout: &Layout) -> Vec<Line> {
    let mut lines = layout.lines().to_vec();
    lines.sort_by_key(|line| (line.area.y, line.area.x));
    lines
}

#[test]
fn looking_only_at_the_changed_rows_finds_what_looking_at_all_would() {
    let panels = [
        panel(SANS, ["black", "white"], &LINES),
        panel(MONO, ["white", "#2b4a7a"], &LINES),
    ];
    let places = prop::collection::vec((0..2usize, 0..400, 0..770), 1..6);
    proptest!(seeded(40), |(places in places)| {
        let mut screen = Screen::new(Size::new(800, 900));
        let mut layout = Layout::default();
        for (number, x, y) in places {
            paste(&mut screen, &panels[number], x, y);
            layout.update(screen.frame());
            let mut anew = Layout::default();
            anew.update(screen.frame());
            prop_assert!(anew.lines().len() >= LINES.len());
            prop_assert_eq!(sorted_lines(&layout), sorted_lines(&anew));
        }
    });
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn whatever_is_on_a_screen_its_words_are_inside_it_and_can_be_cut_out(
        size in sizes(300, 200),
        edits in prop::collection::vec((edits(), any::<bool>()), 1..6),
    ) {
        let mut screen = Screen::new(size);
        let mut layout = Layout::default();
        for (mut edit, has_letters) in edits {
            if has_letters {
                edit.paint = Paint::Letters;
            }
            screen.apply(&edit);
            let frame = screen.frame();
            layout.update(frame.clone());
            let words = layout.lines().iter().flat_map(|it| it.words.iter().map(move |word| (it, word)));
            let mut cutouts = Vec::new();
            for (line, word) in words {
                prop_assert!(size.rect().contains(line.area) && line.area.contains(word.area));
                cutouts.push(cutout::Cutout::new(frame.pixels(), line, word));
            }
            let strips = strips::lay_out(&Vec::from_iter(&cutouts), strips::MAX_WORDS);
            prop_assert_eq!(strips.iter().map(|it| it.words.len()).sum::<usize>(), cutouts.len());
        }
    }
}
