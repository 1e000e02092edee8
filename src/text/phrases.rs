//! Reads lines of proportional text whole. That costs more than reading each new word once, but
//! with its neighbours in view Tesseract finds more of the spaces and the marks.

use super::cutout::Cutout;
use super::page::Piece;
use super::readings::{WordReading, is_unspaced};
use super::recogniser::Recogniser;
use super::strips::MAX_WORDS;
use super::tesseract::TesseractError;
use super::words::{Line, Word, is_same_background};
use crate::frame::{Pixels, Rect};

/// The widest gap within a phrase, and within a piece, in heights of small letters. A wider one
/// may part the cells of a table, or two columns.
const MAX_PHRASE_GAP: f32 = 1.3;
const MAX_PIECE_GAP: f32 = 3.0;
/// Up to this many words have too little context to be worth giving up the spaces that were found.
const MAX_LABEL_WORDS: usize = 4;
/// Below this, one or two letters that stand alone are taken for an icon.
const MIN_LONE_CONFIDENCE: f32 = 75.0;

/// The pieces of text in `lines`, which are in `pixels`.
pub fn read(
    lines: &[Line],
    pixels: Pixels<'_>,
    recogniser: &Recogniser,
) -> Result<Vec<Piece>, TesseractError> {
    let mut phrases = Vec::new();
    let mut cutouts = Vec::new();
    for (number, line) in lines.iter().enumerate() {
        let is_label = line.words.len() <= MAX_LABEL_WORDS;
        let is_joined = |left: &Word, right: &Word| {
            !is_label
                && is_same_background(left.background, right.background)
                && gap(left.area, right.area, line) <= MAX_PHRASE_GAP
        };
        for words in line.words.chunk_by(is_joined) {
            let phrase = Word {
                area: (words.iter()).fold(words[0].area, |area, word| area.union(word.area)),
                digest: phrases.len() as u64,
                ..words[0]
            };
            cutouts.push(Cutout::new(pixels, line, &phrase));
            phrases.push((number, phrase, String::new()));
        }
    }
    let mut readings = recogniser.read_cutouts(&Vec::from_iter(&cutouts), MAX_WORDS)?;
    // What Tesseract has dropped, or run into its neighbour, gets a strip of its own.
    let failed = readings.extract_if(.., |(_, reading)| reading.confidence == 0.0);
    let failed = Vec::from_iter(failed.map(|(cutout, _)| cutout));
    readings.extend(recogniser.read_cutouts(&failed, 1)?);
    let is_chinese = |reading: &WordReading| reading.text.contains(is_unspaced);
    let chinese = readings.extract_if(.., |(_, reading)| is_chinese(reading));
    let enlarged = Vec::from_iter(chinese.map(|(cutout, _)| enlarged(cutout)));
    readings.extend(recogniser.read_cutouts(&Vec::from_iter(&enlarged), 1)?);
    let mut has_text = vec![false; lines.len()];
    for (cutout, reading) in readings {
        let (number, _, text) = &mut phrases[cutout.digest as usize];
        *text = with_capital_i(&reading.text, cutout);
        has_text[*number] |= !is_icon(&reading);
    }
    phrases.retain(|(number, _, text)| has_text[*number] && !text.is_empty());

    let mut pieces: Vec<Piece> = Vec::new();
    let mut last_number = None;
    for (number, phrase, text) in phrases {
        let line = &lines[number];
        let is_same_line = last_number.replace(number) == Some(number);
        match (pieces.last_mut()).map(|piece| (gap(piece.area, phrase.area, line), piece)) {
            Some((gap, piece)) if is_same_line && gap <= MAX_PIECE_GAP => {
                let is_unspaced =
                    piece.text.ends_with(is_unspaced) && text.starts_with(is_unspaced);
                if gap > MAX_PHRASE_GAP || !is_unspaced {
                    piece.text.push(' ');
                }
                piece.text += &text;
                piece.area = piece.area.union(phrase.area);
            }
            _ => pieces.push(Piece {
                area: phrase.area,
                core: line.core.clone(),
                background: phrase.background,
                text,
            }),
        }
    }
    Ok(pieces)
}

/// A `phrase` in Chinese or Japanese, to be read larger. Its characters fill the line's core, which
/// a strip scales to the size of small Latin letters, and there their strokes run together.
fn enlarged(phrase: &Cutout) -> Cutout {
    Cutout {
        core_height: (phrase.core_height * 11).div_ceil(20),
        ..phrase.clone()
    }
}

/// The gap between two areas of `line`, in heights of its small letters.
fn gap(left: Rect, right: Rect, line: &Line) -> f32 {
    (right.x - left.right()) as f32 / line.core.len() as f32
}

/// Whether what was read like this is more likely an icon, or a speck of a photograph, than text. A line
/// with nothing else is left out.
fn is_icon(WordReading { text, confidence }: &WordReading) -> bool {
    let is_doubtful = match text.chars().filter(|it| it.is_alphanumeric()).count() {
        // A bracket may have a line of code to itself.
        0 if !text.contains(['(', ')', '[', ']', '{', '}']) => true,
        letters => letters <= 2 && *confidence < MIN_LONE_CONFIDENCE,
    };
    is_doubtful && !text.contains(|it: char| it.is_ascii_digit() || is_unspaced(it))
}

/// The `text` of `phrase`, with `I` for each lone `|` unless it has one. In fonts without serifs
/// they differ only in that the bar reaches below the baseline.
fn with_capital_i(text: &str, phrase: &Cutout) -> String {
    let corrected = |word| match word {
        "|" if !phrase.has_bar() => "I",
        other => other,
    };
    Vec::from_iter(text.split(' ').map(corrected)).join(" ")
}
