//! Feeds any numbers and lines to the decoder of chapters. Mutations seldom get past zstd's checksum,
//! so the numbers are packed here.

use super::chapter::{Chapter, ChapterLine, Placement, Shape};
use super::encoding::{decode, encode_numbers, pack, unpack};
use super::tokens::grams_of;
use super::word_table::words_in_block;
use crate::archive::Stretch;
use crate::frame::Point;
use crate::history::titles::{Focus, WindowNames};

const TIMES: Stretch = Stretch::new(1000, 9000);

/// The chapter whose numbers are the first line of `text`, and whose lines are the others. It must be
/// no larger than that, and be read back as it was, also after a forget.
pub fn chapter(text: &str) -> Option<Chapter> {
    let (numbers, block) = text.split_once('\n')?;
    check_tokens(block);
    let texts = block.split('\n').map(str::to_owned).collect();
    let chapter = decode(TIMES, texts, &pack(numbers.as_bytes())).ok()?;
    let words: usize = chapter.lines.iter().map(|it| it.shape.words.len()).sum();
    let entries = chapter.placements.len() + chapter.titles.len() + chapter.samples.len();
    assert!(words + entries <= numbers.len());

    let gone = Stretch::new(3000, 4000);
    let rest = chapter.without(gone);
    assert_eq!(rest.lines_at(gone.from), []);
    assert_eq!(rest.window_during(gone), None);
    for written in [&chapter, &rest] {
        let texts = written.lines.iter().map(|it| it.text.clone()).collect();
        let read = decode(TIMES, texts, &encode_numbers(written)).unwrap();
        assert_eq!(read, *written);
    }
    Some(chapter)
}

/// Each word has a gram, and nothing that FTS5 could take for its syntax.
fn check_tokens(block: &str) {
    let is_plain = |it: char| !it.is_ascii() || it.is_ascii_alphanumeric() || it == ' ';
    for grams in words_in_block(block).iter().map(|word| grams_of(word)) {
        assert!(!grams.is_empty() && grams.chars().all(is_plain), "{grams}");
    }
}

/// A text for [`chapter`]: a line that scrolls, and a title.
pub fn seed() -> String {
    let mut chapter = Chapter::new(TIMES);
    chapter.lines.push(ChapterLine {
        text: "Straße 10.0.0.1 会议".to_owned(),
        shape: Shape {
            width: 200,
            height: 12,
            words: vec![(0, 60), (70, 80), (160, 40)],
        },
    });
    for (from, y) in [(1000, 40), (3500, 20), (6000, 0)] {
        chapter.placements.push(Placement {
            times: Stretch::new(from, from + 2000),
            line: 0,
            origin: Point { x: 5, y },
        });
        chapter.samples.push(from);
    }
    chapter.add_titles(&[Focus {
        times: TIMES,
        window: WindowNames::new("firefox", "Strasse"),
    }]);
    let numbers = unpack(&encode_numbers(&chapter)).unwrap();
    (chapter.lines.iter()).fold(numbers, |text, line| text + "\n" + &line.text)
}

#[test]
fn the_seed_is_a_chapter() {
    assert!(chapter(&seed()).is_some());
}
