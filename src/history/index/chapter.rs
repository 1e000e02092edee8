//! All that the index knows of some minutes.

use std::collections::HashMap;

use crate::archive::{Millis, Stretch};
use crate::frame::{Point, Rect, Size};
use crate::history::titles::{Focus, WindowNames, remainders};
use crate::text::{TextLine, TextWord};

/// While the screen changes, its lines are looked for at least this often.
pub const MAX_SAMPLE_GAP: Millis = 400;

/// Where the words of a line stand in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    /// The offset and the width of each word.
    pub words: Vec<(u32, u32)>,
}

/// A line of the screen, or a window's application or title.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ChapterLine {
    /// With one space between the words of `shape`.
    pub text: String,
    /// Empty for a window's names.
    pub shape: Shape,
}

impl ChapterLine {
    /// The line without its place.
    pub fn of(line: &TextLine) -> Self {
        Self {
            text: line.text(),
            shape: Shape {
                width: line.area.width,
                height: line.area.height,
                words: Vec::from_iter(line.words.iter().map(|it| (it.offset, it.width))),
            },
        }
    }

    /// The line with its top left corner at `origin`.
    pub fn at(&self, origin: Point) -> TextLine {
        let word = |(text, &(offset, width)): (&str, _)| TextWord {
            text: text.to_owned(),
            offset,
            width,
        };
        TextLine {
            area: Rect::at(origin, Size::new(self.shape.width, self.shape.height)),
            words: self
                .text
                .split(' ')
                .zip(&self.shape.words)
                .map(word)
                .collect(),
        }
    }
}

/// The time for which a line stood at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    pub times: Stretch,
    pub line: usize,
    pub origin: Point,
}

/// A [`Focus`] whose names are lines of the chapter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TitleSpan {
    pub times: Stretch,
    pub app: usize,
    pub title: usize,
}

/// The text and the titles of a stretch of one segment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chapter {
    pub times: Stretch,
    /// Each once, in the order in which they came.
    pub lines: Vec<ChapterLine>,
    pub placements: Vec<Placement>,
    /// Earliest first.
    pub titles: Vec<TitleSpan>,
    /// The times of the pictures whose lines were looked for, earliest first.
    pub samples: Vec<Millis>,
}

impl Chapter {
    /// A chapter with nothing in it.
    pub fn new(times: Stretch) -> Self {
        Self {
            times,
            lines: Vec::new(),
            placements: Vec::new(),
            titles: Vec::new(),
            samples: Vec::new(),
        }
    }

    /// Adds `titles`, which follow those that it has.
    pub fn add_titles(&mut self, titles: &[Focus]) {
        let mut numbers = HashMap::new();
        for focus in titles {
            let [app, title] = [&focus.window.app, &focus.window.title].map(|name| {
                *numbers.entry(name).or_insert_with(|| {
                    self.lines.push(ChapterLine {
                        text: name.clone(),
                        shape: Shape::default(),
                    });
                    self.lines.len() - 1
                })
            });
            let times = focus.times;
            self.titles.push(TitleSpan { times, app, title });
        }
    }

    /// The window that had the focus for most of `times`.
    pub fn window_during(&self, times: Stretch) -> Option<WindowNames> {
        let later = &self.titles[self.titles.partition_point(|it| it.times.to <= times.from)..];
        let shared = |span: &TitleSpan| Some((span.times.intersection(times)?.length(), *span));
        let (_, span) = later.iter().map_while(shared).max_by_key(|it| it.0)?;
        Some(WindowNames {
            app: self.lines[span.app].text.clone(),
            title: self.lines[span.title].text.clone(),
        })
    }

    /// The lines that were on the screen at `time`, in no order.
    pub fn lines_at(&self, time: Millis) -> Vec<TextLine> {
        let shown = self.placements.iter().filter(|it| it.times.contains(time));
        shown.map(|it| self.lines[it.line].at(it.origin)).collect()
    }

    /// The chapter as it would be if `gone` had never been recorded.
    pub fn without(&self, gone: Stretch) -> Self {
        let mut rest = Self::new(self.times);
        let mut numbers = HashMap::new();
        let mut keep = |line: usize| {
            *numbers.entry(line).or_insert_with(|| {
                rest.lines.push(self.lines[line].clone());
                rest.lines.len() - 1
            })
        };
        let parts = |times| {
            remainders(times, gone, MAX_SAMPLE_GAP + 100)
                .into_iter()
                .flatten()
        };
        for placement in &self.placements {
            rest.placements
                .extend(parts(placement.times).map(|times| Placement {
                    times,
                    line: keep(placement.line),
                    origin: placement.origin,
                }));
        }
        for span in &self.titles {
            rest.titles.extend(parts(span.times).map(|times| TitleSpan {
                times,
                app: keep(span.app),
                title: keep(span.title),
            }));
        }
        rest.samples = self.samples.clone();
        rest.samples.retain(|&time| !gone.contains(time));
        rest
    }
}
