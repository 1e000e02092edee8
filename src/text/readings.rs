//! Gives what Tesseract has read in a strip to the words that the strip was made of.

use std::ops::Range;

use super::cutout::Cutout;
use super::strips::Strip;
use super::tesseract::Reading;

/// Below this, a reading of fewer than four letters is taken for an icon or a cut letter.
const MIN_SHORT_CONFIDENCE: f32 = 30.0;
/// So many words that were read as one are a sentence.
const MIN_SENTENCE_WORDS: usize = 5;
/// How far Tesseract may be off about where a word begins or ends, in a strip's pixels.
const MAX_BOX_ERROR: usize = 6;

/// Whether `letter` is of a script that puts no spaces between words: Chinese, Japanese or Thai.
pub fn is_unspaced(letter: char) -> bool {
    matches!(letter,
        '\u{E00}'..='\u{E7F}' | '\u{2E80}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}'
        | '\u{FF00}'..='\u{FF9F}' | '\u{20000}'..='\u{3FFFF}')
}

/// What one word was read as.
pub struct WordReading {
    /// Empty for what is no text.
    pub text: String,
    /// From 0 to 100. It is 0 if nothing was read, or if a word beside it was read as a part of it.
    pub confidence: f32,
}

/// The text of each word of `strip`. A reading belongs to the word that it overlaps most.
pub fn texts_of(strip: &Strip<'_>, readings: &[Reading]) -> Vec<WordReading> {
    let overlap = |reading: &Reading, word: usize| {
        let columns = &strip.words[word].1;
        columns.end.min(reading.columns.end) as isize
            - columns.start.max(reading.columns.start) as isize
    };
    let mut parts = vec![Vec::new(); strip.words.len()];
    for reading in readings {
        let nearest = (0..parts.len()).max_by_key(|word| overlap(reading, *word));
        parts[nearest.expect("a strip has words")].push(reading);
    }
    let unread = Vec::from_iter((0..parts.len()).filter(|word| parts[*word].is_empty()));
    let confidence = |part: &&Reading| match unread.iter().any(|word| overlap(part, *word) > 0) {
        true => 0.0,
        false => part.confidence,
    };
    let words = strip.words.iter().zip(&parts);
    let read = words.map(|((word, columns), parts)| {
        let text = without_invented_marks(&join(parts, word, columns), word).to_owned();
        let least = parts.iter().map(confidence).reduce(f32::min);
        WordReading {
            confidence: least.filter(|_| !text.is_empty()).unwrap_or(0.0),
            text,
        }
    });
    read.collect()
}

/// Tesseract sees a quote before some words, and a full stop after others, where there is no ink.
fn without_invented_marks<'a>(mut text: &'a str, word: &Cutout) -> &'a str {
    let has_more = |rest: &&str| !rest.is_empty();
    if !word.may_begin_with_quote() {
        text = (text.strip_prefix(['‘', '“', '\'', '"']).filter(has_more)).unwrap_or(text);
    }
    if !word.may_end_with_stop() && !word.ends_with_dot() {
        text = (text.strip_suffix(['.', ',', '_']).filter(has_more)).unwrap_or(text);
    }
    text
}

/// Joins the `parts` that were read of `word`, which has these `columns` in its strip.
fn join(parts: &[&Reading], word: &Cutout, columns: &Range<usize>) -> String {
    let in_strip = |x: usize| columns.start + x * columns.len() / word.width;
    let is_underscore_between = |end: usize, start: usize| {
        word.underscores().iter().any(|underscore| {
            let middle = in_strip(underscore.start.midpoint(underscore.end));
            end <= middle + MAX_BOX_ERROR && middle <= start + MAX_BOX_ERROR
        })
    };
    let mut text = String::new();
    let mut end = 0;
    for part in parts {
        let is_visible = |letter: &char| !letter.is_control() && !letter.is_whitespace();
        let letters = String::from_iter(part.text.chars().filter(is_visible));
        let is_short = letters.chars().filter(|it| it.is_alphanumeric()).count() < 4;
        // An icon stands apart, and Tesseract doubts some true numbers and words of a sentence.
        let is_number = parts.len() > 1 && letters.chars().all(|it| it.is_ascii_digit());
        let is_icon = is_short && !is_number && parts.len() < MIN_SENTENCE_WORDS;
        if letters.is_empty() || is_icon && part.confidence < MIN_SHORT_CONFIDENCE {
            continue;
        }
        let needs_no_space = text.ends_with(is_unspaced) && letters.starts_with(is_unspaced);
        if !text.is_empty() && !needs_no_space {
            let has_underscore = text.ends_with('_') || letters.starts_with('_');
            match is_underscore_between(end, part.columns.start) {
                true if has_underscore => {}
                true => text.push('_'),
                false => text.push(' '),
            }
        }
        text += &letters;
        end = part.columns.end;
    }
    text
}
