//! Reads the cells of grids, and puts their text together with its spaces and blank lines.

use std::collections::HashMap;

use super::cell::Cell;
use super::find::Grid;
use super::shapes::{Font, Look, look_of};
use super::strokes::parts_of;
use super::votes::{Ballot, Votes};
use crate::frame::{Pixels, Rect};
use crate::text::alphabet::is_spelt;
use crate::text::cutout::Cutout;
use crate::text::readings::{WordReading, is_unspaced};
use crate::text::recogniser::Recogniser;
use crate::text::strips::MAX_WORDS;
use crate::text::tesseract::TesseractError;

/// In each run of Tesseract, the words that are read for a glyph that is not settled.
const WORDS_PER_GLYPH: [usize; 2] = [4, 12];

/// The most glyphs of a grid for which words are made up. More are doubtful only in a blurred picture.
const MAX_PROBED: usize = 40;

/// The text of a grid.
pub struct GridText {
    /// Around its cells that are not blank.
    pub area: Rect,
    /// From the first row with text to the last, indented from the first column with text.
    pub lines: Vec<String>,
}

/// Cells that follow each other without a blank.
struct Word {
    row: i32,
    column: i32,
    /// The number of the glyph in each cell.
    glyphs: Vec<usize>,
    /// Whether its cells may hold parts of letters, so that only Tesseract's reading counts.
    is_uneven: bool,
}

/// A grid that is being read.
struct Sheet<'a> {
    grid: &'a Grid,
    font: Font,
    /// The different cells, by their numbers.
    glyphs: Vec<Cell>,
    looks: Vec<Look>,
    /// Row by row, from the left.
    words: Vec<Word>,
    /// By the glyphs of a word.
    readings: HashMap<Vec<usize>, WordReading>,
    /// The readings of made-up words.
    probed: Vec<Ballot>,
}

/// The text of each of `grids`, which are in `pixels`; `None` for one without any.
pub fn read(
    grids: &[Grid],
    pixels: Pixels<'_>,
    recogniser: &Recogniser,
) -> Result<Vec<Option<GridText>>, TesseractError> {
    let mut sheets = Vec::from_iter(grids.iter().map(|grid| Sheet::new(grid, pixels)));
    for (run, words_per_glyph) in WORDS_PER_GLYPH.into_iter().enumerate() {
        let mut wanted = Vec::new();
        let mut cutouts = Vec::new();
        for (number, sheet) in sheets.iter().enumerate() {
            let words = sheet.words_to_read(words_per_glyph).into_iter();
            let mut words = Vec::from_iter(words.map(|word| (word.glyphs.clone(), None)));
            if run > 0 {
                words.extend(sheet.probes());
            }
            for (glyphs, probed) in words {
                cutouts.push(sheet.cutout(&glyphs, wanted.len() as u64));
                wanted.push((number, glyphs, probed));
            }
        }
        for (cutout, reading) in recogniser.read_cutouts(&Vec::from_iter(&cutouts), MAX_WORDS)? {
            let (number, glyphs, probed) = wanted[cutout.digest as usize].clone();
            let sheet = &mut sheets[number];
            match probed {
                Some(_) => sheet.probed.push(ballot(glyphs, &reading, probed)),
                None => drop(sheet.readings.insert(glyphs, reading)),
            }
        }
    }
    Ok(sheets.iter().map(Sheet::text).collect())
}

impl<'a> Sheet<'a> {
    fn new(grid: &'a Grid, pixels: Pixels<'_>) -> Self {
        let Grid {
            area,
            columns,
            rows,
            ..
        } = *grid;
        let mut glyphs: Vec<Cell> = Vec::new();
        let mut numbers = HashMap::new();
        let mut words: Vec<Word> = Vec::new();
        for row in rows.nearest(area.y)..=rows.nearest(area.bottom()) + 1 {
            for column in columns.nearest(area.x) - 1..=columns.nearest(area.right()) {
                let Some(cell) = Cell::at(grid, column, row, pixels) else {
                    continue;
                };
                let number = *numbers.entry(cell).or_insert_with_key(|cell| {
                    let like = glyphs.iter().position(|it| it.is_like(cell));
                    like.unwrap_or_else(|| {
                        glyphs.push(cell.clone());
                        glyphs.len() - 1
                    })
                });
                match words.last_mut() {
                    Some(word) if (word.row, word.end()) == (row, column) => {
                        word.glyphs.push(number)
                    }
                    _ => words.push(Word {
                        row,
                        column,
                        glyphs: vec![number],
                        is_uneven: grid.uneven.iter().any(|line| {
                            let cell = grid.cell_area(column, row);
                            line.intersection(cell)
                                .is_some_and(|it| it.height * 2 > line.height)
                        }),
                    }),
                }
            }
        }
        let font = font_of(grid, &glyphs);
        Self {
            grid,
            font,
            looks: glyphs.iter().map(|cell| look_of(cell, font)).collect(),
            glyphs,
            words,
            readings: HashMap::new(),
            probed: Vec::new(),
        }
    }

    /// Tesseract's reading of `word`, if its cells do not hold one letter each.
    fn verbatim(&self, word: &Word) -> Option<&str> {
        let text = &self.readings.get(&word.glyphs)?.text;
        let has_other_script = text.chars().any(|it| it.is_alphabetic() && !is_spelt(it));
        (word.is_uneven || has_other_script).then_some(text)
    }

    fn votes(&self) -> Votes {
        let mut words = Vec::from_iter(self.words.iter().filter(|it| self.verbatim(it).is_none()));
        words.sort_by_key(|word| &word.glyphs);
        words.dedup_by_key(|word| &word.glyphs);
        let ballots = words.into_iter().filter_map(|word| {
            let reading = self.readings.get(&word.glyphs)?;
            Some(ballot(word.glyphs.clone(), reading, None))
        });
        Votes::count(
            &self.looks,
            &Vec::from_iter(ballots.chain(self.probed.clone())),
        )
    }

    /// Made-up words, each with the doubtful glyph that it is for. Tesseract often reads nothing
    /// into a glyph that stands alone, and a rare one has few words to vote on it.
    fn probes(&self) -> Vec<(Vec<usize>, Option<usize>)> {
        let votes = self.votes();
        let mut all = Vec::from_iter(0..self.glyphs.len());
        all.sort_by(|a, b| votes.weight(*b).total_cmp(&votes.weight(*a)));
        let neighbours = ["enatsrdhmu", "347259"].map(|wanted| {
            let is_wanted =
                |glyph: &&usize| votes.letter(**glyph).is_some_and(|it| wanted.contains(it));
            Vec::from_iter(all.iter().filter(is_wanted).take(3).copied())
        });
        let mut probes = Vec::new();
        let doubtful = all
            .into_iter()
            .rev()
            .take_while(|it| votes.weight(*it) < 1.0);
        for glyph in doubtful.take(MAX_PROBED) {
            for others in neighbours.iter().filter(|it| !it.is_empty()) {
                probes.push(([&[glyph], &others[..]].concat(), Some(glyph)));
                probes.push(([&others[..], &[glyph], &others[..1]].concat(), Some(glyph)));
            }
        }
        probes
    }

    /// Unread words, so that each glyph which is not settled is in up to `count` of them.
    fn words_to_read(&self, count: usize) -> Vec<&Word> {
        let votes = self.votes();
        let mut unread = Vec::from_iter(&self.words);
        unread.retain(|word| !self.readings.contains_key(&word.glyphs));
        // Tesseract is best at words of ordinary length.
        unread.sort_by_key(|word| (word.glyphs.len().abs_diff(7), &word.glyphs));
        unread.dedup_by_key(|word| &word.glyphs);
        let mut planned = vec![0; self.glyphs.len()];
        unread.retain(|word| {
            let is_needed = |glyph: &usize| planned[*glyph] < count && !votes.is_settled(*glyph);
            let is_wanted = word.is_uneven || word.glyphs.iter().any(is_needed);
            for glyph in word.glyphs.iter().filter(|_| is_wanted) {
                planned[*glyph] += 1;
            }
            is_wanted
        });
        unread.sort_by_key(|word| (word.row, word.column));
        unread
    }

    /// The picture of a word of `glyphs`, black on white.
    fn cutout(&self, glyphs: &[usize], digest: u64) -> Cutout {
        let left_of = |place: usize| (place as f32 * self.font.pitch).round() as usize;
        let width = left_of(glyphs.len()) + 1;
        let height = self.glyphs[0].height();
        let mut grey = vec![255; width * height];
        for (place, glyph) in glyphs.iter().enumerate() {
            let cell = &self.glyphs[*glyph];
            for (from, to) in cell.ink.chunks(cell.width).zip(grey.chunks_mut(width)) {
                for (ink, grey) in from.iter().zip(&mut to[left_of(place)..]) {
                    *grey = (255 - ink).min(*grey);
                }
            }
        }
        Cutout {
            digest,
            width,
            grey,
            rows: -self.font.baseline..height as i32 - self.font.baseline,
            core_height: self.font.core as usize,
            glyphs: Vec::new(),
        }
    }

    fn text(&self) -> Option<GridText> {
        let votes = self.votes();
        let spell = |word: &Word| match self.verbatim(word) {
            Some(text) => text.to_owned(),
            // Between letters Tesseract reads a 1 as an l, which hardly ever stands alone.
            None if word.glyphs.len() == 1
                && votes.letter(word.glyphs[0]) == Some('l')
                && !votes.is_settled(word.glyphs[0]) =>
            {
                "1".to_owned()
            }
            // What cannot be read, such as an icon, keeps its place.
            None => String::from_iter(
                word.glyphs
                    .iter()
                    .map(|it| votes.letter(*it).unwrap_or(' ')),
            ),
        };
        let mut words = Vec::from_iter(self.words.iter().map(|word| (word, spell(word))));
        words.retain(|(_, text)| !text.trim().is_empty());
        let first_row = words.first()?.0.row;
        let first_column = words.iter().map(|(word, _)| word.column).min()?;
        let mut lines: Vec<String> = Vec::new();
        for row in words.chunk_by(|a, b| a.0.row == b.0.row) {
            lines.resize((row[0].0.row - first_row) as usize, String::new());
            let mut line = String::new();
            let mut end = first_column;
            for (word, text) in row {
                let blanks = (word.column - end) as usize;
                // A mark that is two cells wide leaves one of them blank.
                if blanks > 1 || !(line.ends_with(is_unspaced) && text.starts_with(is_unspaced)) {
                    line += &" ".repeat(blanks);
                }
                line += text;
                end = word.end();
            }
            lines.push(line.trim_end().to_owned());
        }
        let ends = words
            .iter()
            .flat_map(|(it, _)| [it.column, it.end() - 1].map(|column| (column, it.row)));
        let area = ends
            .map(|(column, row)| self.grid.cell_area(column, row))
            .reduce(Rect::union)?;
        Some(GridText { area, lines })
    }
}

impl Word {
    /// The column after its last.
    fn end(&self) -> i32 {
        self.column + self.glyphs.len() as i32
    }
}

fn ballot(glyphs: Vec<usize>, reading: &WordReading, probed: Option<usize>) -> Ballot {
    Ballot {
        glyphs,
        letters: reading.text.chars().filter(|it| *it != ' ').collect(),
        confidence: reading.confidence,
        probed,
    }
}

/// The measures of the font that `glyphs` are of.
fn font_of(grid: &Grid, glyphs: &[Cell]) -> Font {
    let pitch = grid.columns.pitch;
    let baseline = grid.rows.pitch.round() as i32 - grid.descent;
    let is_letter = |part: &Rect| part.bottom() == baseline && part.height as f32 >= pitch * 0.55;
    let parts = glyphs.iter().flat_map(parts_of).filter(is_letter);
    let mut heights = Vec::from_iter(parts.map(|it| it.height as f32));
    heights.sort_by(f32::total_cmp);
    let tall = heights.get(heights.len() * 9 / 10).map_or(pitch, |it| *it);
    heights.retain(|height| *height < tall * 0.85);
    // Small letters are about as tall as their cells are wide, and all others are taller.
    let guess = if tall > pitch * 1.05 {
        tall * 0.75
    } else {
        tall
    };
    let core = heights
        .get(heights.len() / 2)
        .map_or(guess, |it| *it)
        .round();
    Font {
        baseline,
        core,
        pitch,
    }
}
