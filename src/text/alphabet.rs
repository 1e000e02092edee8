//! Learns the glyphs of the screen's fonts from what Tesseract reads, and spells other words.
//!
//! A font draws a letter with the same pixels each time. So once Tesseract has read a glyph the same
//! way in a word or two, a new word of such glyphs needs no Tesseract. A glyph that it has read in
//! different ways is not trusted, and words with it are still read.

use std::collections::HashMap;

use super::cutout::Glyph;

/// The words in which a glyph has to be read alike.
const MIN_VOTES: u16 = 2;
/// For each word in which it was read otherwise, it takes this many more.
const VOTES_PER_DISSENT: u16 = 4;
/// The most letters in one glyph.
const MAX_LETTERS: usize = 5;
/// Beyond this many glyphs, all are learnt anew.
const MAX_GLYPHS: usize = 100_000;
/// The end of the Latin, Greek and Cyrillic scripts. Later ones join or reorder their letters, or
/// have too many.
const LAST_LETTER: char = '\u{52F}';

/// Whether `letter` has a glyph of its own, whatever stands beside it.
pub fn is_spelt(letter: char) -> bool {
    letter <= LAST_LETTER || "‘’“”–—•…".contains(letter)
}

/// How one glyph or gap has been read.
struct Votes {
    text: Box<str>,
    agreeing: u16,
    dissenting: u16,
}

/// What is known of the glyphs, and of the gaps beside them.
#[derive(Default)]
pub struct Alphabet(HashMap<u64, Votes>);

/// The digests of `glyphs` and of their wide gaps, each with the readings that should make it trusted.
fn digests(glyphs: &[Glyph]) -> impl Iterator<Item = (u64, u16)> {
    glyphs.iter().flat_map(|it| {
        let readings = if it.is_wide { 1 } else { MIN_VOTES };
        let gap = it.wide_gap.map(|gap| (gap, MIN_VOTES));
        gap.into_iter().chain([(it.digest, readings)])
    })
}

impl Alphabet {
    fn trusted(&self, digest: u64) -> Option<&str> {
        let votes = self.0.get(&digest)?;
        let needed = MIN_VOTES.saturating_add(votes.dissenting.saturating_mul(VOTES_PER_DISSENT));
        // Small letters that touch are rarely seen twice, and Tesseract seldom misreads them.
        let is_syllable =
            votes.text.len() > 1 && votes.text.bytes().all(|it| it.is_ascii_lowercase());
        (votes.agreeing >= needed || is_syllable && votes.dissenting == 0).then_some(&votes.text)
    }

    /// The text of a word, if all of its `glyphs` are trusted.
    pub fn spell(&self, glyphs: &[Glyph]) -> Option<String> {
        let mut text = String::new();
        for glyph in glyphs {
            if let Some(gap) = glyph.wide_gap {
                text += self.trusted(gap)?;
            }
            let letters = self.trusted(glyph.digest)?;
            // In many fonts these are one plain stroke, and only the word tells which.
            let is_stroke = glyph.width <= 3 && ["l", "I", "|"].contains(&letters);
            if is_stroke && !(letters == "l" && text.ends_with(char::is_lowercase)) {
                return None;
            }
            text += letters;
        }
        Some(text)
    }

    /// Whether a word has a glyph that other words, which are `planned` to be read, will not make
    /// trusted. If so, it is added to the plan.
    pub fn plan(&self, glyphs: &[Glyph], planned: &mut HashMap<u64, u16>) -> bool {
        let mut untrusted = Vec::from_iter(digests(glyphs));
        untrusted.retain(|(digest, _)| self.trusted(*digest).is_none());
        let lacks_readings =
            |(digest, readings): &(u64, u16)| planned.get(digest).is_none_or(|it| it < readings);
        let is_needed = untrusted.iter().any(lacks_readings);
        for (digest, _) in untrusted.into_iter().filter(|_| is_needed) {
            let count = planned.entry(digest).or_default();
            *count = count.saturating_add(1);
        }
        is_needed
    }

    /// Learns from words that Tesseract is sure of. One that cannot be divided among its glyphs is
    /// tried again with what the others have taught.
    pub fn learn(&mut self, mut words: Vec<(&[Glyph], &str)>) {
        if self.0.len() > MAX_GLYPHS {
            self.0.clear();
        }
        words.retain(|(_, text)| text.chars().all(is_spelt));
        let mut left = usize::MAX;
        while words.len() < left {
            left = words.len();
            words.retain(|(glyphs, text)| !self.learn_word(glyphs, text));
        }
    }

    fn learn_word(&mut self, glyphs: &[Glyph], text: &str) -> bool {
        let letters = text.replace(' ', "");
        let Some(parts) = self.divide(glyphs, &letters) else {
            return false;
        };
        let mut rest = text;
        let mut ballots = Vec::new();
        for (glyph, part) in glyphs.iter().zip(parts) {
            let after_space = rest.strip_prefix(' ');
            ballots.extend(
                glyph
                    .wide_gap
                    .map(|gap| (gap, after_space.map_or("", |_| " "))),
            );
            // A space within a glyph means that the reading is wrong.
            let Some(next) = after_space.unwrap_or(rest).strip_prefix(part) else {
                return true;
            };
            ballots.push((glyph.digest, part));
            rest = next;
        }
        // A mistake that is repeated within a word is one mistake.
        ballots.sort_unstable();
        ballots.dedup();
        for (digest, text) in ballots {
            self.vote(digest, text);
        }
        true
    }

    fn vote(&mut self, digest: u64, text: &str) {
        let first = || Votes {
            text: text.into(),
            agreeing: 0,
            dissenting: 0,
        };
        let votes = self.0.entry(digest).or_insert_with(first);
        if *votes.text == *text {
            votes.agreeing = votes.agreeing.saturating_add(1);
        } else if votes.dissenting >= votes.agreeing {
            *votes = Votes {
                agreeing: 1,
                dissenting: 1,
                ..first()
            };
        } else {
            votes.dissenting += 1;
        }
    }

    /// The part of `letters` that each of `glyphs` stands for, if that is plain: they are equally
    /// many, or all glyphs but one have been read before.
    fn divide<'a>(&self, glyphs: &[Glyph], letters: &'a str) -> Option<Vec<&'a str>> {
        let known = |glyph: &Glyph| self.0.get(&glyph.digest).map(|votes| &*votes.text);
        let mut front = Vec::new();
        let mut back = Vec::new();
        let mut middle = letters;
        let mut unknown = glyphs;
        while let [first, others @ ..] = unknown
            && let Some(text) = known(first).filter(|text| middle.starts_with(text))
        {
            front.push(&middle[..text.len()]);
            middle = &middle[text.len()..];
            unknown = others;
        }
        while let [others @ .., last] = unknown
            && let Some(rest) = known(last).and_then(|text| middle.strip_suffix(text))
        {
            back.push(&middle[rest.len()..]);
            middle = rest;
            unknown = others;
        }
        match middle.chars().count() {
            count if count == unknown.len() => front.extend(middle.split_inclusive(|_| true)),
            1..=MAX_LETTERS if unknown.len() == 1 => front.push(middle),
            _ => return None,
        }
        front.extend(back.into_iter().rev());
        Some(front)
    }
}
