//! Joins sightings into results. A line that scrolls, grows as it is typed, or runs on into the
//! next segment is one result for as long as the words stay on the screen.

use super::marks::marks_in;
use super::query::Query;
use super::sightings::Sighting;
use crate::archive::{Millis, Stretch};
use crate::frame::{Point, Rect};
use crate::history::index::Chapter;
use crate::history::search_text::matching_characters;
use crate::history::titles::WindowNames;

/// A line that is gone for less than this was only moving, or under the pointer.
const MAX_BREAK: Millis = 900;
/// Two lines that share this much are the same line, changed.
const MIN_SIMILARITY: f64 = 0.7;
/// So are two at one place that begin with this many equal characters.
const SHARED_START: usize = 6;
/// How far the top of a line moves when its tallest letters are covered.
const MAX_TOP_SHIFT: u32 = 4;
/// A result's window is the one that had the focus for most of this time from its start. A title is
/// noted a little late.
const FIRST_MOMENTS: Millis = 1000;
/// How many of a result's earliest lines are compared with an earlier sighting.
const COMPARED_LINES: usize = 8;

/// A stretch of time in which the words were on the screen.
#[derive(Clone, Debug)]
pub struct Found {
    pub times: Stretch,
    /// A moment at which `line` was at `marks`.
    pub at: Millis,
    /// Of the lines with the most words, the one that stood still longest.
    pub line: String,
    /// Whether that is a window's title, and no text on the screen.
    pub is_title: bool,
    pub marks: Vec<Rect>,
    /// The window that had the focus when it began, which need not be the one with the line.
    pub window: Option<WindowNames>,
}

impl Found {
    /// Where the line is from, as JSON names it.
    pub fn source(&self) -> &'static str {
        if self.is_title { "title" } else { "screen" }
    }

    /// The line in parts, each with whether it matches `query`.
    pub fn parts(&self, query: &Query) -> Vec<(String, bool)> {
        let mut letters = self.line.chars();
        let mut parts = Vec::new();
        let mut end = 0;
        for range in matching_characters(&self.line, &query.terms) {
            parts.push((letters.by_ref().take(range.start - end).collect(), false));
            parts.push((letters.by_ref().take(range.len()).collect(), true));
            end = range.end;
        }
        parts.push((letters.collect(), false));
        parts.retain(|(text, _): &(String, bool)| !text.is_empty());
        parts
    }
}

/// A line of a result, and where and since when it stood.
struct PlacedLine {
    from: Millis,
    text: String,
    origin: Option<Point>,
}

impl PlacedLine {
    /// Whether `other` is this line after it has moved, been edited, or been partly covered.
    fn is_like(&self, other: &Self) -> bool {
        let is_near = |(a, b): (Point, Point)| a.x == b.x && a.y.abs_diff(b.y) <= MAX_TOP_SHIFT;
        let is_covered = self.origin.zip(other.origin).is_some_and(is_near)
            && self
                .text
                .chars()
                .take(SHARED_START)
                .eq(other.text.chars().take(SHARED_START));
        is_covered
            || self.text.contains(&other.text)
            || other.text.contains(&self.text)
            || strsim::normalized_levenshtein(&self.text, &other.text) >= MIN_SIMILARITY
    }
}

/// A result that earlier sightings may still extend.
struct Growing {
    found: Found,
    /// How well its line stands for it.
    rank: (usize, bool, Millis),
    /// Its earliest sightings.
    earliest: Vec<PlacedLine>,
    /// The window that had the focus when it began.
    first_window: Option<WindowNames>,
}

impl Growing {
    fn is_continued_by(&self, times: Stretch, line: &PlacedLine) -> bool {
        let start = self.found.times.from;
        // Chapters overlap where a clock was set back, and a sighting may then be a later one.
        times.to > start && times.from <= self.found.times.to
            || (0..MAX_BREAK).contains(&(start - times.to))
                && self.earliest.iter().any(|it| it.is_like(line))
    }

    /// Text mostly comes up in the focused window, and then stays while others get the focus.
    fn finish(mut self) -> Found {
        if !self.found.is_title {
            self.found.window = self.first_window.or(self.found.window);
        }
        self.found
    }
}

/// The results so far, newest first.
#[derive(Default)]
pub struct Results(Vec<Growing>);

impl Results {
    /// How many there are. The last may still grow.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Adds the `sightings` of a chapter that is earlier than all so far.
    pub fn add(&mut self, chapter: &Chapter, sightings: Vec<Sighting>, query: &Query) {
        for sighting in sightings {
            let Sighting { times, origin, .. } = sighting;
            let line = &chapter.lines[sighting.line];
            let rank = (sighting.terms, origin.is_some(), times.length());
            let found = |all: Stretch| Found {
                times: all,
                at: times.from,
                line: line.text.clone(),
                is_title: origin.is_none(),
                marks: origin.map_or(Vec::new(), |it| marks_in(&line.at(it), query)),
                window: chapter.window_during(times),
            };
            let first_window = || {
                let end = times.to.min(times.from + FIRST_MOMENTS);
                chapter.window_during(Stretch::new(times.from, end))
            };
            let placed = PlacedLine {
                from: times.from,
                text: line.text.clone(),
                origin,
            };
            let last = self.0.last_mut();
            let Some(last) = last.filter(|it| it.is_continued_by(times, &placed)) else {
                self.0.push(Growing {
                    found: found(times),
                    rank,
                    earliest: vec![placed],
                    first_window: first_window(),
                });
                continue;
            };
            if times.from < last.found.times.from {
                last.first_window = first_window().or(last.first_window.take());
            }
            last.found.times = last.found.times.union(times);
            if rank > last.rank {
                last.found = found(last.found.times);
                last.rank = rank;
            }
            let start = last.found.times.from;
            last.earliest.retain(|it| it.from - start < MAX_BREAK);
            if times.from - start < MAX_BREAK && last.earliest.len() < COMPARED_LINES {
                last.earliest.push(placed);
            }
        }
    }

    /// All of them, newest first.
    pub fn finish(self) -> Vec<Found> {
        let mut all = Vec::from_iter(self.0.into_iter().map(Growing::finish));
        all.sort_by_key(|found| std::cmp::Reverse(found.times.to));
        all
    }
}
