//! Where the colour changes from one pixel to the next in a row. That marks the strokes of text in
//! any colours, and leaves out horizontal rules. Long vertical edges are borders, not strokes.

use std::ops::Range;

use crate::base::simd::vectorised;
use crate::frame::Pixels;

/// The least step in one channel that is an edge.
const MIN_STEP: u8 = 30;
/// A vertical edge of this length may be a part of a border.
const MIN_BORDER_PART: usize = 26;
/// Text that runs under a border can interrupt it for this long.
const MAX_BORDER_BREAK: usize = 16;
/// No letter that we read has a stroke of this length.
pub const MIN_BORDER: usize = 72;

/// The largest difference between two pixels in one channel.
#[inline(always)]
pub fn contrast(a: u32, b: u32) -> u8 {
    let channel = |shift: u32| ((a >> shift) as u8).abs_diff((b >> shift) as u8);
    channel(0).max(channel(8)).max(channel(16))
}

/// A bit for each pixel.
struct Bitmap {
    words_per_row: usize,
    words: Vec<u64>,
}

impl Bitmap {
    fn new(width: usize, height: usize) -> Self {
        let words_per_row = width.div_ceil(64);
        Self {
            words_per_row,
            words: vec![0; words_per_row * height],
        }
    }

    fn row(&self, y: usize) -> &[u64] {
        &self.words[y * self.words_per_row..][..self.words_per_row]
    }

    fn has(&self, x: usize, y: usize) -> bool {
        self.row(y)[x / 64] >> (x % 64) & 1 == 1
    }

    fn set(&mut self, x: usize, y: usize) {
        self.words[y * self.words_per_row + x / 64] |= 1 << (x % 64);
    }
}

/// The columns of the bits that are set in `words`, from the left.
fn columns(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, mut word)| {
        std::iter::from_fn(move || {
            let bit = word.trailing_zeros() as usize;
            word &= word.wrapping_sub(1);
            (bit < 64).then_some(index * 64 + bit)
        })
    })
}

/// The edges of a picture. One in column `x` lies between the pixels `x` and `x + 1`.
pub struct Edges {
    pub height: usize,
    all: Bitmap,
    borders: Bitmap,
}

impl Edges {
    /// Finds the edges of `pixels`.
    pub fn of(pixels: Pixels<'_>) -> Self {
        let width = pixels.size().width as usize;
        let height = pixels.size().height as usize;
        let mut all = Bitmap::new(width, height);
        vectorised(
            #[inline(always)]
            || mark_steps(pixels, &mut all),
        );
        Self {
            height,
            borders: find_borders(&all, width, height),
            all,
        }
    }

    /// The edges in row `y` from the left, each with whether it is a border.
    pub fn in_row(&self, y: usize) -> impl Iterator<Item = (usize, bool)> {
        let both = self.all.row(y).iter().zip(self.borders.row(y));
        columns(both.map(|(all, borders)| all | borders)).map(move |x| (x, self.borders.has(x, y)))
    }

    /// Whether a border crosses row `y` in one of these columns.
    pub fn has_border(&self, mut columns: Range<usize>, y: usize) -> bool {
        columns.any(|x| self.borders.has(x, y))
    }
}

#[inline(always)]
fn mark_steps(pixels: Pixels<'_>, edges: &mut Bitmap) {
    let mut flags = vec![0u8; edges.words_per_row * 64];
    for (row, words) in (pixels.rows()).zip(edges.words.chunks_mut(edges.words_per_row)) {
        for ((flag, &left), &right) in flags.iter_mut().zip(row).zip(&row[1..]) {
            *flag = u8::from(contrast(left, right) >= MIN_STEP);
        }
        for (word, flags) in words.iter_mut().zip(flags.as_chunks::<64>().0) {
            for (index, eight) in flags.as_chunks().0.iter().enumerate() {
                // The product gathers the low bits of eight bytes in its top byte.
                let byte = u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
                *word |= byte << (8 * index);
            }
        }
    }
}

fn find_borders(edges: &Bitmap, width: usize, height: usize) -> Bitmap {
    let mut borders = Bitmap::new(width, height);
    let blank = vec![0; edges.words_per_row];
    // For each column: where its present edge began, and the border that is forming.
    let mut starts = vec![0; width];
    let mut forming = vec![0..0; width];
    for y in 0..=height {
        let above = y.checked_sub(1).map_or(&blank[..], |y| edges.row(y));
        let row = if y < height { edges.row(y) } else { &blank };
        for x in columns(row.iter().zip(above).map(|(row, above)| row & !above)) {
            starts[x] = y;
        }
        for x in columns(row.iter().zip(above).map(|(row, above)| above & !row)) {
            if y - starts[x] < MIN_BORDER_PART {
                continue;
            }
            let border: &mut Range<usize> = &mut forming[x];
            if border.end == 0 || starts[x] - border.end > MAX_BORDER_BREAK {
                *border = starts[x]..starts[x];
            }
            let unmarked = match border.len() >= MIN_BORDER {
                true => border.end,
                false => border.start,
            };
            border.end = y;
            if border.len() >= MIN_BORDER {
                for row in unmarked..y {
                    borders.set(x, row);
                }
            }
        }
    }
    borders
}
