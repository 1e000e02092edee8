//! Decides what each glyph of a grid is, from the readings of the words that have it.

use super::shapes::Look;

/// The weight of votes from which a glyph needs no more readings, unless they disagree.
const SETTLED_WEIGHT: f32 = 2.5;
/// What Tesseract reads into specks and thin letters. The true ones are told by their shape.
const UNLIKELY: &str = ".,:;'\"`-_=|!/\\()[]{}";
/// The small letters that differ from their capitals only in size.
const LIKE_CAPITALS: &str = "cosuvwxz";

/// Letters that have a hole in every font, and letters that have one in none.
const CLOSED: &str = "abdeopqABDOPQR0689";
const OPEN: &str = "fhijlrtuvyCEFHIJLTUVY1237";
/// The weight of a made-up word. Its neighbours sway Tesseract, to letters or to digits.
const PROBE_WEIGHT: f32 = 0.25;

/// What Tesseract has read in a word.
#[derive(Clone)]
pub struct Ballot {
    /// The number of the glyph in each of its cells.
    pub glyphs: Vec<usize>,
    pub letters: Vec<char>,
    /// From 0 to 100.
    pub confidence: f32,
    /// If the word was made up: the glyph that it was made for.
    pub probed: Option<usize>,
}

/// For each glyph, the letters that it was read as with their weights, the heaviest first.
pub struct Votes(Vec<Vec<(char, f32)>>);

impl Votes {
    /// Counts `ballots`. Each count lines the letters up with the cells by the result of the last.
    pub fn count(looks: &[Look], ballots: &[Ballot]) -> Self {
        let certain = |look: &Look| Vec::from_iter(look.certain.map(|it| (it, f32::INFINITY)));
        let start = || Self(looks.iter().map(certain).collect());
        let marks_zeros = looks.iter().any(|look| look.certain == Some('0'));
        let mut votes = start();
        for _ in 0..3 {
            let mut next = start();
            for ballot in ballots {
                let misfit = ballot.glyphs.len().abs_diff(ballot.letters.len());
                let weight = (0.2 + ballot.confidence / 100.0) / (1 + 2 * misfit) as f32;
                let mut pairs = votes.line_up(ballot);
                // A mistake that is repeated within a word is one mistake.
                pairs.sort_unstable();
                pairs.dedup();
                for (glyph, letter) in pairs {
                    let letter = corrected(looks[glyph], letter, marks_zeros);
                    let weight = weight * likelihood(looks[glyph], letter);
                    match ballot.probed {
                        None => next.add(glyph, letter, weight),
                        Some(it) if it == glyph => next.add(glyph, letter, weight * PROBE_WEIGHT),
                        Some(_) => {}
                    }
                }
            }
            votes = next;
        }
        votes
    }

    fn add(&mut self, glyph: usize, letter: char, weight: f32) {
        let votes = &mut self.0[glyph];
        match votes.iter_mut().find(|(it, _)| *it == letter) {
            Some((_, sum)) => *sum += weight,
            None => votes.push((letter, weight)),
        }
        votes.sort_by(|a, b| b.1.total_cmp(&a.1));
    }

    /// What `glyph` most likely is; `None` if it was never read.
    pub fn letter(&self, glyph: usize) -> Option<char> {
        self.0[glyph].first().map(|(letter, _)| *letter)
    }

    /// The weight of the votes for that.
    pub fn weight(&self, glyph: usize) -> f32 {
        self.0[glyph].first().map_or(0.0, |(_, weight)| *weight)
    }

    /// Whether more readings would hardly change that.
    pub fn is_settled(&self, glyph: usize) -> bool {
        let second = self.0[glyph].get(1).map_or(0.0, |(_, weight)| *weight);
        self.weight(glyph) >= SETTLED_WEIGHT.max(3.0 * second)
    }

    /// Pairs the glyphs of `ballot` with its letters, leaving out as few of either as it can.
    fn line_up(&self, ballot: &Ballot) -> Vec<(usize, char)> {
        const SKIP: i32 = -2;
        let Ballot {
            glyphs, letters, ..
        } = ballot;
        let gain = |i: usize, j: usize| match self.letter(glyphs[i]) {
            Some(known) if known == letters[j] => 4,
            // Tesseract more often drops a mark than a letter, and seldom takes one for the other.
            known
                if known.is_some_and(|it| UNLIKELY.contains(it))
                    != UNLIKELY.contains(letters[j]) =>
            {
                -1
            }
            _ => 1,
        };
        let mut best = vec![vec![0; letters.len() + 1]; glyphs.len() + 1];
        for i in 0..=glyphs.len() {
            for j in 0..=letters.len() {
                best[i][j] = match i.min(j) {
                    0 => SKIP * (i + j) as i32,
                    _ => (best[i - 1][j - 1] + gain(i - 1, j - 1))
                        .max(best[i - 1][j].max(best[i][j - 1]) + SKIP),
                };
            }
        }
        let mut pairs = Vec::new();
        let (mut i, mut j) = (glyphs.len(), letters.len());
        while i > 0 && j > 0 {
            if best[i][j] == best[i - 1][j - 1] + gain(i - 1, j - 1) {
                pairs.push((glyphs[i - 1], letters[j - 1]));
                i -= 1;
                j -= 1;
            } else if best[i][j] == best[i - 1][j] + SKIP {
                i -= 1;
            } else {
                j -= 1;
            }
        }
        pairs
    }
}

/// How much a vote for `letter` counts for a glyph of this `look`.
fn likelihood(look: Look, letter: char) -> f32 {
    let unlike = if look.has_hole { OPEN } else { CLOSED };
    match UNLIKELY.contains(letter) || unlike.contains(letter) {
        true => 0.1,
        false => 1.0,
    }
}

/// `letter` as a glyph of this `look` can be, in a font that `marks_zeros` with a dot or a slash or not.
fn corrected(look: Look, letter: char, marks_zeros: bool) -> char {
    match letter {
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        '—' => '-',
        '6' if !look.has_hole => 'G',
        '0' if marks_zeros && look.is_hollow => 'O',
        'Y' if look.is_forked_low => 'V',
        _ if !LIKE_CAPITALS.contains(letter.to_ascii_lowercase()) => letter,
        _ => match look.is_tall {
            Some(true) => letter.to_ascii_uppercase(),
            Some(false) => letter.to_ascii_lowercase(),
            None => letter,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The glyphs' letters, after `readings` of words that are given by their glyphs.
    fn spelling(looks: &[Look], readings: &[(&[usize], &str)]) -> String {
        let ballot = |(glyphs, text): &(&[usize], &str)| Ballot {
            glyphs: glyphs.to_vec(),
            letters: text.chars().collect(),
            confidence: 90.0,
            probed: None,
        };
        let votes = Votes::count(looks, &Vec::from_iter(readings.iter().map(ballot)));
        String::from_iter((0..looks.len()).map(|glyph| votes.letter(glyph).unwrap_or('?')))
    }

    #[test]
    fn other_words_outvote_a_slip_and_a_dropped_mark_shifts_no_letter() {
        let mut looks = [Look::default(); 5];
        looks[3].certain = Some('-');
        let readings: [(&[usize], _); 3] = [
            (&[0, 1], "1s"),
            (&[0, 0, 1], "lls"),
            (&[3, 0, 3, 3, 2], "-l-r"),
        ];
        assert_eq!(spelling(&looks, &readings), "lsr-?");
    }
}
