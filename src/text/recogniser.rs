//! Turns the words of lines into text, and remembers them by their pixels.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use super::alphabet::Alphabet;
use super::cutout::Cutout;
use super::language::Language;
use super::layout::Layout;
use super::readings::{WordReading, texts_of};
use super::strips;
use super::tesseract::{self, TesseractError};
use super::words::Line;
use crate::frame::Rect;

/// The words that one generation of the memory holds, at about 70 bytes each.
const WORDS_PER_GENERATION: usize = 100_000;
/// The confidence from which a reading teaches the alphabet.
const MIN_TEACHING_CONFIDENCE: f32 = 60.0;
/// A start of Tesseract takes as long as reading about this many words.
const WORDS_PER_START: usize = 30;
/// Fewer words are not put off, since only some of them would then be spelt.
const MIN_PUT_OFF: usize = 3 * WORDS_PER_START;

/// A line that has been read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextLine {
    pub area: Rect,
    /// From the left; never empty.
    pub words: Vec<TextWord>,
}

impl TextLine {
    /// Its words, with one space between them.
    pub fn text(&self) -> String {
        Vec::from_iter(self.words.iter().map(|word| &word.text[..])).join(" ")
    }
}

/// A word that has been read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TextWord {
    /// Without spaces, and never empty.
    pub text: String,
    /// From the left side of its line.
    pub offset: u32,
    pub width: u32,
}

/// Reads words in batches, each word once.
pub struct Recogniser {
    language: Language,
    /// For each run of Tesseract.
    timeout: Duration,
    /// The text of each digest, which is empty for what is no text. When `recent` is full it
    /// becomes `older`, from which a word that is seen again returns.
    recent: HashMap<u64, Box<str>>,
    older: HashMap<u64, Box<str>>,
    alphabet: Alphabet,
    /// The words that wait to be read, and their digests.
    cutouts: Vec<Cutout>,
    waiting: HashSet<u64>,
    /// The words that go into the next run of Tesseract for a second time.
    doubtful: Vec<Cutout>,
}

impl Recogniser {
    /// A recogniser that knows no word. It fails unless Tesseract has the `language`.
    pub fn new(language: Language) -> Result<Self, TesseractError> {
        Self::with_timeout(language, tesseract::TIMEOUT)
    }

    /// The same with another limit on each run of Tesseract.
    pub(super) fn with_timeout(
        language: Language,
        timeout: Duration,
    ) -> Result<Self, TesseractError> {
        tesseract::check_within(&language, timeout)?;
        Ok(Self {
            language,
            timeout,
            recent: HashMap::new(),
            older: HashMap::new(),
            alphabet: Alphabet::default(),
            cutouts: Vec::new(),
            waiting: HashSet::new(),
            doubtful: Vec::new(),
        })
    }

    /// Has the next [`Self::read_requested`] read those words of `layout` that are wanted and
    /// not known.
    pub fn request(&mut self, layout: &Layout, is_wanted: impl Fn(u64) -> bool) {
        let Some(frame) = layout.frame() else {
            return;
        };
        for line in layout.lines() {
            for word in &line.words {
                if let Some(text) = self.older.remove(&word.digest) {
                    self.recent.insert(word.digest, text);
                }
                if !self.recent.contains_key(&word.digest)
                    && is_wanted(word.digest)
                    && self.waiting.insert(word.digest)
                {
                    self.cutouts.push(Cutout::new(frame.pixels(), line, word));
                }
            }
        }
    }

    /// How many words wait to be read.
    pub fn requested(&self) -> usize {
        self.cutouts.len()
    }

    /// Reads the words that wait. Returns how many of them Tesseract had to read.
    ///
    /// It first gets those that teach the alphabet enough for the others, as long as that leaves
    /// out more words than another start of it is worth.
    pub fn read_requested(&mut self) -> Result<usize, TesseractError> {
        let cutouts = std::mem::take(&mut self.cutouts);
        self.waiting.clear();
        if self.recent.len() > WORDS_PER_GENERATION {
            self.older = std::mem::take(&mut self.recent);
        }
        let mut unread = Vec::from_iter(&cutouts);
        let mut count = 0;
        loop {
            unread.retain(|word| {
                let spelt = self.alphabet.spell(&word.glyphs);
                spelt
                    .map(|text| self.recent.insert(word.digest, text.into()))
                    .is_none()
            });
            let mut planned = HashMap::new();
            let (mut now, mut later): (Vec<_>, Vec<_>) = (unread.into_iter())
                .partition(|word| self.alphabet.plan(&word.glyphs, &mut planned));
            if later.len() < MIN_PUT_OFF || now.len() < WORDS_PER_START {
                now.append(&mut later);
            }
            if now.is_empty() {
                return Ok(count);
            }
            count += now.len();
            self.read_with_tesseract(&now)?;
            unread = later;
        }
    }

    /// Reads `words`, and once more those that the last run made nothing of. A slip would be
    /// repeated wherever the word comes again, and among other words it often reads well.
    fn read_with_tesseract(&mut self, words: &[&Cutout]) -> Result<(), TesseractError> {
        let retried = std::mem::take(&mut self.doubtful);
        let words = Vec::from_iter(words.iter().copied().chain(&retried));
        let read = self.read_cutouts(&words, strips::MAX_WORDS)?;
        let sure = (read.iter()).filter(|(_, it)| it.confidence >= MIN_TEACHING_CONFIDENCE);
        let lessons = sure.map(|(word, it)| (&word.glyphs[..], &it.text[..]));
        self.alphabet.learn(lessons.collect());
        for (word, reading) in read {
            let is_first = !self.knows(word.digest);
            if is_first && reading.confidence == 0.0 {
                self.doubtful.push(word.clone());
            }
            if is_first || reading.confidence > 0.0 {
                self.recent.insert(word.digest, reading.text.into());
            }
        }
        Ok(())
    }

    /// What one run of Tesseract makes of each of `words`, in no order, when it gets up to
    /// `per_strip` of them in a line. Nothing is remembered.
    pub(super) fn read_cutouts<'a>(
        &self,
        words: &[&'a Cutout],
        per_strip: usize,
    ) -> Result<Vec<(&'a Cutout, WordReading)>, TesseractError> {
        if words.is_empty() {
            return Ok(Vec::new());
        }
        let strips = strips::lay_out(words, per_strip);
        let readings = tesseract::read(strips::tiff(&strips), &self.language, self.timeout)?;
        let mut rest = &readings[..];
        let mut read = Vec::new();
        for (page, strip) in strips.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|it| it.page <= page));
            let words = strip.words.iter().map(|(word, _)| *word);
            read.extend(words.zip(texts_of(strip, own)));
        }
        Ok(read)
    }

    /// Whether the word with this digest has been read.
    pub fn knows(&self, digest: u64) -> bool {
        self.text_for(digest).is_some()
    }

    fn text_for(&self, digest: u64) -> Option<&str> {
        let known = self.recent.get(&digest).or_else(|| self.older.get(&digest));
        known.map(|text| &**text)
    }

    /// The words of `line` that have been read; `None` if there are none.
    pub fn text_of(&self, line: &Line) -> Option<TextLine> {
        let mut words = Vec::new();
        for word in &line.words {
            let text = self.text_for(word.digest).unwrap_or_default();
            // Where Tesseract found several words, each gets its share of the width.
            let letters = text.chars().count() as u32;
            let column = |letter: u32| word.area.width * letter / letters;
            let mut start = 0;
            for part in text.split_terminator(' ') {
                let end = start + part.chars().count() as u32;
                words.push(TextWord {
                    text: part.to_owned(),
                    offset: (word.area.x - line.area.x) as u32 + column(start),
                    width: column(end) - column(start),
                });
                start = end + 1;
            }
        }
        let area = line.area;
        (!words.is_empty()).then_some(TextLine { area, words })
    }
}
