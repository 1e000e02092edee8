//! Marks the ink of a frame, and finds the lines of text in it.
//!
//! A pixel is ink if it differs from the one above it. Cut into lines and read column by column,
//! a letter gives the same bytes wherever it stands, and a word does too. The cuts only decide how
//! well that compresses; any would decode.

use std::ops::Range;

use crate::frame::{Grid, Pixels, Rect, TILE_WIDTH};

const WORD: usize = TILE_WIDTH as usize;
/// A block that is higher than this may hold several lines.
const MAX_LINE_HEIGHT: usize = 26;
/// Where lines touch, the cut between them is at least this far down.
const MIN_LINE_HEIGHT: usize = 10;
/// So many blank columns set blocks of text apart, and are more than a space.
const MIN_GAP: usize = 12;
/// How many blocks within blocks are looked for.
const MAX_DEPTH: u32 = 4;

/// One bit for each pixel of a picture, and a word for each row of a tile.
pub struct InkMask {
    words_per_row: usize,
    words: Vec<u64>,
    /// The bounds of all that is marked.
    bounds: Option<Rect>,
}

/// A bit for each of the `columns`, the lowest first: whether row `y` differs there from the row above.
#[inline(always)]
fn ink_in_row(pixels: Pixels<'_>, columns: Range<usize>, y: usize) -> u64 {
    let mut flags = [0u8; WORD];
    let row = &pixels.row(y)[columns.clone()];
    for ((flag, pixel), above) in flags.iter_mut().zip(row).zip(&pixels.row(y - 1)[columns]) {
        *flag = u8::from(pixel != above);
    }
    // The product gathers the lowest bit of each of eight bytes into the top byte.
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080);
    let bytes = flags.as_chunks().0.iter().rev();
    bytes.fold(0, |bits, eight| bits << 8 | gather(eight) >> 56)
}

/// The bits of word number `word` that lie in `columns`.
#[inline(always)]
fn bits_in(columns: &Range<usize>, word: usize) -> u64 {
    let from = columns.start.saturating_sub(word * WORD);
    let to = (columns.end - word * WORD).min(WORD);
    u64::MAX >> (WORD - (to - from)) << from
}

fn words_of(columns: &Range<usize>) -> Range<usize> {
    columns.start / WORD..columns.end.div_ceil(WORD)
}

/// Whether an area's top row may repeat the row above it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Above {
    Exact,
    /// The decoder may have other pixels there, so the top row is all ink.
    Inexact,
}

impl InkMask {
    /// A mask with nothing marked.
    pub fn new(grid: Grid) -> Self {
        Self {
            words_per_row: grid.columns(),
            words: vec![0; grid.columns() * grid.size.height as usize],
            bounds: None,
        }
    }

    /// Marks the ink in `area`, which lies in `tile`. Returns whether the rest of the tile has
    /// none, so that all of it would come out right.
    #[inline(always)]
    pub fn mark(&mut self, pixels: Pixels<'_>, tile: Rect, area: Rect, above: Above) -> bool {
        let word = tile.x as usize / WORD;
        let inside = bits_in(&area.columns(), word);
        let mut outside = 0;
        for y in tile.rows() {
            let is_all_ink = y == 0 || above == Above::Inexact && y == area.y as usize;
            let ink = match is_all_ink {
                true => bits_in(&tile.columns(), word),
                false => ink_in_row(pixels, tile.columns(), y),
            };
            let wanted = if area.rows().contains(&y) { inside } else { 0 };
            self.words[y * self.words_per_row + word] |= ink & wanted;
            outside |= ink & !wanted;
        }
        self.bounds = Some(self.bounds.map_or(area, |bounds| bounds.union(area)));
        outside == 0 && above == Above::Exact
    }

    /// Calls `take` with each column's `x` and the rows from its first ink to its last, line by
    /// line, and clears the mask.
    pub fn drain(&mut self, mut take: impl FnMut(usize, Range<usize>)) {
        let Some(bounds) = self.bounds.take() else {
            return;
        };
        self.cut_into_lines(bounds.columns(), bounds.rows(), 0, &mut take);
        let rows = bounds.rows();
        self.words[rows.start * self.words_per_row..rows.end * self.words_per_row].fill(0);
    }

    #[inline(always)]
    fn word(&self, columns: &Range<usize>, word: usize, y: usize) -> u64 {
        self.words[y * self.words_per_row + word] & bits_in(columns, word)
    }

    fn count_in_row(&self, columns: &Range<usize>, y: usize) -> u32 {
        let count = |word| self.word(columns, word, y).count_ones();
        words_of(columns).map(count).sum()
    }

    fn cut_into_lines(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        depth: u32,
        take: &mut impl FnMut(usize, Range<usize>),
    ) {
        let has_ink = |y: &usize| words_of(&columns).any(|word| self.word(&columns, word, *y) != 0);
        let mut next = rows.start;
        while let Some(mut top) = (next..rows.end).find(has_ink) {
            next = (top..rows.end).find(|y| !has_ink(y)).unwrap_or(rows.end);
            if next - top > MAX_LINE_HEIGHT && depth < MAX_DEPTH {
                let blocks = self.blocks_side_by_side(&columns, top..next);
                if blocks.len() > 1 {
                    for block in blocks {
                        self.cut_into_lines(block, top..next, depth + 1, take);
                    }
                    continue;
                }
            }
            while next - top > MAX_LINE_HEIGHT {
                let choices = top + MIN_LINE_HEIGHT..top + MAX_LINE_HEIGHT;
                let cut = choices.min_by_key(|&y| self.count_in_row(&columns, y));
                let cut = cut.expect("the range is not empty");
                self.read_line(&columns, top..cut, take);
                top = cut;
            }
            self.read_line(&columns, top..next, take);
        }
    }

    /// The stretches of `columns` that have ink in `rows`, and wide gaps between them.
    fn blocks_side_by_side(&self, columns: &Range<usize>, rows: Range<usize>) -> Vec<Range<usize>> {
        let mut blocks: Vec<Range<usize>> = Vec::new();
        for word in words_of(columns) {
            let any_row = (rows.clone()).fold(0, |bits, y| bits | self.word(columns, word, y));
            for x in set_bits(any_row).map(|bit| word * WORD + bit) {
                match blocks.last_mut() {
                    Some(block) if x < block.end + MIN_GAP => block.end = x + 1,
                    _ => blocks.push(x..x + 1),
                }
            }
        }
        blocks
    }

    fn read_line(
        &self,
        columns: &Range<usize>,
        rows: Range<usize>,
        take: &mut impl FnMut(usize, Range<usize>),
    ) {
        let mut tops = [0; WORD];
        let mut bottoms = [0; WORD];
        for word in words_of(columns) {
            let mut passed = 0;
            for y in rows.clone() {
                let ink = self.word(columns, word, y);
                set_bits(ink & !passed).for_each(|bit| tops[bit] = y);
                passed |= ink;
            }
            let mut left = passed;
            for y in rows.clone().rev() {
                let ink = self.word(columns, word, y);
                set_bits(ink & left).for_each(|bit| bottoms[bit] = y + 1);
                left &= !ink;
            }
            set_bits(passed).for_each(|bit| take(word * WORD + bit, tops[bit]..bottoms[bit]));
        }
    }
}

/// The numbers of the bits that are set, from the lowest.
#[inline(always)]
fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(bit)
    })
}
