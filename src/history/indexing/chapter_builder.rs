//! Follows lines from one sample of the screen to the next, and makes a chapter of them.
//!
//! A word is read once it has been on the screen for [`MIN_SHOWN`], wherever it moved. That spares
//! Tesseract the half-typed and the half-scrolled. Samples are at most [`MAX_SAMPLE_GAP`] apart, so
//! a word that shows for a second always counts as having shown that long.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::archive::{Millis, Stretch};
use crate::frame::Point;
use crate::history::index::{Chapter, ChapterLine, MAX_SAMPLE_GAP, Placement};
use crate::text::{Layout, Line, Recogniser, Word};

const MIN_SHOWN: Millis = 1000 - MAX_SAMPLE_GAP;

/// A line as its pixels make it, wherever it stands.
struct SeenLine {
    line: Line,
    /// Whether one of its words stood there in the sample before, as in a line that keeps changing.
    is_anchored: bool,
}

/// The words on the screen, and since when. It outlasts a chapter.
#[derive(Default)]
pub struct WordAges {
    since: HashMap<u64, Millis>,
    places: HashSet<(u64, i32, i32)>,
    /// Whether some word may not have been requested yet.
    has_young: bool,
}

/// What is equal for the same word at the same place.
fn place_of(word: &Word) -> (u64, i32, i32) {
    (word.digest, word.area.x, word.area.y)
}

impl WordAges {
    /// Has `recogniser` read the words of `layout` that are old enough if it shows until `time`.
    pub fn request_old_words(
        &mut self,
        layout: &Layout,
        time: Millis,
        recogniser: &mut Recogniser,
    ) {
        if self.has_young {
            let is_old = |since: &Millis| time - since >= MIN_SHOWN;
            recogniser.request(layout, |digest| self.since.get(&digest).is_some_and(is_old));
            self.has_young = !self.since.values().all(is_old);
        }
    }

    fn show(&mut self, lines: &[Line], time: Millis) {
        let words = lines.iter().flat_map(|line| &line.words);
        let since = |digest| (digest, self.since.get(&digest).copied().unwrap_or(time));
        self.since = words.clone().map(|word| since(word.digest)).collect();
        self.places = words.map(place_of).collect();
        self.has_young = true;
    }
}

/// The chapter that is being read.
pub struct ChapterBuilder {
    start: Millis,
    lines: Vec<SeenLine>,
    /// The number of each in `lines`, by a digest of its words and their offsets.
    numbers: HashMap<u64, usize>,
    /// Of `lines`. Those that are on the screen have no end yet.
    placements: Vec<Placement>,
    /// The numbers of those placements, by their line and place.
    open: HashMap<(usize, i32, i32), usize>,
    samples: Vec<Millis>,
}

fn digest_of(line: &Line) -> u64 {
    let mut hasher = DefaultHasher::new();
    for word in &line.words {
        (word.digest, word.area.x - line.area.x).hash(&mut hasher);
    }
    hasher.finish()
}

impl ChapterBuilder {
    /// An empty chapter that begins at `start`.
    pub fn new(start: Millis) -> Self {
        Self {
            start,
            lines: Vec::new(),
            numbers: HashMap::new(),
            placements: Vec::new(),
            open: HashMap::new(),
            samples: Vec::new(),
        }
    }

    /// When it begins.
    pub fn start(&self) -> Millis {
        self.start
    }

    /// How many different lines it has seen, and at how many places.
    pub fn counts(&self) -> (usize, usize) {
        (self.lines.len(), self.placements.len())
    }

    /// Notes that the screen has these `lines` from `time` on.
    pub fn show(&mut self, lines: &[Line], time: Millis, ages: &mut WordAges) {
        let mut sorted = Vec::from_iter(lines);
        sorted.sort_by_key(|line| (line.area.y, line.area.x));
        let mut gone = std::mem::take(&mut self.open);
        for line in sorted {
            let number = *self.numbers.entry(digest_of(line)).or_insert_with(|| {
                let mut places = line.words.iter().map(place_of);
                self.lines.push(SeenLine {
                    line: line.clone(),
                    is_anchored: places.any(|place| ages.places.contains(&place)),
                });
                self.lines.len() - 1
            });
            let key = (number, line.area.x, line.area.y);
            let placement = gone.remove(&key).unwrap_or_else(|| {
                self.placements.push(Placement {
                    times: Stretch::new(time, Millis::MAX),
                    line: number,
                    origin: line.area.origin(),
                });
                self.placements.len() - 1
            });
            self.open.insert(key, placement);
        }
        for placement in gone.into_values() {
            self.placements[placement].times.to = time;
        }
        self.samples.push(time);
        ages.show(lines, time);
    }

    /// The chapter until `end`, with the words that `recogniser` knows.
    pub fn chapter(&self, end: Millis, recogniser: &Recogniser) -> Chapter {
        let mut chapter = Chapter::new(Stretch::new(self.start, end));
        let mut numbers = HashMap::new();
        let mut number_of = |seen: &SeenLine| {
            let words = &seen.line.words;
            let known = words
                .iter()
                .filter(|it| recogniser.knows(it.digest))
                .count();
            // What is left of a line that flew past would only mislead.
            let is_kept = seen.is_anchored || known * 2 >= words.len();
            let line = ChapterLine::of(&recogniser.text_of(&seen.line).filter(|_| is_kept)?);
            Some(*numbers.entry(line).or_insert_with_key(|line| {
                chapter.lines.push(line.clone());
                chapter.lines.len() - 1
            }))
        };
        let numbers = Vec::from_iter(self.lines.iter().map(&mut number_of));
        // Lines that differ only in what was not read, such as a blinking cursor, are one.
        let mut latest = HashMap::<(usize, i32, i32), usize>::new();
        for placement in &self.placements {
            let Some((line, times)) =
                numbers[placement.line].zip(placement.times.intersection(chapter.times))
            else {
                continue;
            };
            let Point { x, y } = placement.origin;
            let earlier = latest
                .get(&(line, x, y))
                .map(|&it| &mut chapter.placements[it]);
            match earlier.filter(|it| it.times.to == times.from) {
                Some(earlier) => earlier.times.to = times.to,
                None => {
                    latest.insert((line, x, y), chapter.placements.len());
                    let origin = placement.origin;
                    chapter.placements.push(Placement {
                        times,
                        line,
                        origin,
                    });
                }
            }
        }
        chapter.samples = self.samples.clone();
        chapter
    }
}
