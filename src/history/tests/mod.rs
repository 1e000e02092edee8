//! The index, the search and the titles, on chapters that are made up for each test.

mod index;
mod indexing;
mod search;
mod titles;

use tempfile::TempDir;

use super::index::{Chapter, ChapterLine, Index, Placement};
use super::store::Store;
use super::titles::{Focus, WindowNames};
use crate::archive::{Millis, Stretch};
use crate::frame::{Point, Rect};
use crate::text::{TextLine, TextWord};

/// A midnight in UTC. The times in these tests count from it.
const START: Millis = 20_000 * 86_400_000;

fn stretch(from: Millis, to: Millis) -> Stretch {
    Stretch::new(START + from, START + to)
}

/// A line in a font whose characters are ten pixels wide.
fn line(text: &str) -> ChapterLine {
    let mut offset = 0;
    let word = |text: &str| {
        let width = 10 * text.chars().count() as u32;
        offset += width + 10;
        TextWord {
            text: text.to_owned(),
            offset: offset - width - 10,
            width,
        }
    };
    ChapterLine::of(&TextLine {
        area: Rect::new(0, 0, 10 * text.chars().count() as u32, 12),
        words: text.split(' ').map(word).collect(),
    })
}

fn focus(from: Millis, to: Millis, app: &str, title: &str) -> Focus {
    Focus {
        times: stretch(from, to),
        window: WindowNames::new(app, title),
    }
}

/// A chapter in which each text is shown from one time to another, each at a place of its own.
fn chapter(from: Millis, to: Millis, shown: &[(Millis, Millis, &str)]) -> Chapter {
    let mut chapter = Chapter::new(stretch(from, to));
    for (number, &(from, to, text)) in shown.iter().enumerate() {
        let known = chapter.lines.iter().position(|it| it.text == text);
        if known.is_none() {
            chapter.lines.push(line(text));
        }
        chapter.placements.push(Placement {
            times: stretch(from, to),
            line: known.unwrap_or(chapter.lines.len() - 1),
            origin: Point {
                x: 5,
                y: 20 * number as i32,
            },
        });
        chapter.samples.push(START + from);
    }
    chapter.samples.sort();
    chapter
}

/// An archive without recordings, whose index has `chapters`, each from a segment of its own.
fn indexed(chapters: &[Chapter]) -> (TempDir, Store, Index) {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::new(directory.path());
    let index = Index::open(&store).unwrap();
    let put = |(number, chapter): (usize, _)| index.put_last_chapter(&number.to_string(), chapter);
    (index.write(|| chapters.iter().enumerate().try_for_each(put))).unwrap();
    (directory, store, index)
}
