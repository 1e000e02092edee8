//! Joins sightings into results. A line that scrolls, grows as it is typed, or runs on into the
//! next segment is one result for as long as the words stay on the screen.

use super::marks::marks_in;
use super::query::Query;
use super::sightings::Sighting;
use crate::archive::{Millis, Stretch};
use crate::frame::Rect;
use crate::history::index::Chapter;
use crate::history::search_text::matching_characters;
use crate::history::titles::WindowNames;

/// A line that is gone for less than this was only moving, or under the pointer.
const MAX_BREAK: Millis = 900;
/// Two lines that share this much are the same line, changed.
const MIN_SIMILARITY: f64 = 0.7;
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
    /// The window that had the focus, which need not be the one with the line.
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

/// A result that earlier sightings may still extend.
struct Growing {
    found: Found,
    /// How well its line stands for it.
    rank: (usize, bool, Millis),
    /// Its earliest sightings' starts and lines.
    earliest: Vec<(Millis, String)>,
}

impl Growing {
    fn is_continued_by(&self, times: Stretch, text: &str) -> bool {
        let start = self.found.times.from;
        let is_alike = |(_, own): &(Millis, String)| {
            own.contains(text)
                || text.contains(own)
                || strsim::normalized_levenshtein(own, text) >= MIN_SIMILARITY
        };
        times.to > start || start - times.to < MAX_BREAK && self.earliest.iter().any(is_alike)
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
            let last = self.0.last_mut();
            let Some(last) = last.filter(|it| it.is_continued_by(times, &line.text)) else {
                self.0.push(Growing {
                    found: found(times),
                    rank,
                    earliest: vec![(times.from, line.text.clone())],
                });
                continue;
            };
            last.found.times = last.found.times.union(times);
            if rank > last.rank {
                last.found = found(last.found.times);
                last.rank = rank;
            }
            let start = last.found.times.from;
            last.earliest.retain(|(from, _)| from - start < MAX_BREAK);
            if times.from - start < MAX_BREAK && last.earliest.len() < COMPARED_LINES {
                last.earliest.push((times.from, line.text.clone()));
            }
        }
    }

    /// All of them.
    pub fn finish(self) -> Vec<Found> {
        self.0.into_iter().map(|it| it.found).collect()
    }
}
