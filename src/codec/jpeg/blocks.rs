//! From the pixels of one span to its blocks of coefficients.

use super::dct::Coefficients;
use super::kernel::{Kernel, PixelRow, chroma_samples, luma_samples};
use super::layout::Sampling;
use super::quant::Tables;
use super::strip::{GROUPS, Strip};

/// For each sixteen columns, up to three pairs of blocks.
pub type Blocks = [[Coefficients; 3]; GROUPS];

/// Transforms a whole span before any of its bits are written: the transform has
/// few branches, so the processor can fetch pixels far ahead.
#[inline(always)]
pub fn transform(
    k: impl Kernel,
    strip: &Strip<'_>,
    sampling: Sampling,
    tables: &Tables,
    blocks: &mut Blocks,
) {
    for (group, pairs) in blocks[..strip.width.div_ceil(2)].iter_mut().enumerate() {
        match sampling {
            Sampling::Yuv420 => yuv420(k, strip, group, tables, pairs),
            Sampling::Yuv444 => yuv444(k, strip.rows(group), tables, pairs),
            Sampling::Grey => luma(k, &strip.rows(group), tables, &mut pairs[0]),
        }
    }
}

#[inline(always)]
fn luma<K: Kernel>(k: K, rows: &[&PixelRow; 8], tables: &Tables, pair: &mut Coefficients) {
    let mut samples = [k.load(&[0; 16]); 8];
    for (samples, row) in samples.iter_mut().zip(rows) {
        *samples = luma_samples(k, row);
    }
    pair.transform(k, samples, &tables.luma);
}

/// Fills `pairs` with the upper luma, the lower luma, and Cb beside Cr.
#[inline(always)]
fn yuv420<K: Kernel>(
    k: K,
    strip: &Strip<'_>,
    group: usize,
    tables: &Tables,
    pairs: &mut [Coefficients; 3],
) {
    let rows = strip.rows(group);
    if is_one_colour(k, &rows) {
        pairs[0].transform_flat(k, luma_samples(k, rows[0]), &tables.luma);
        pairs[1].transform_flat(k, luma_samples(k, rows[0]), &tables.luma);
        pairs[2].transform_flat(
            k,
            chroma_samples(k, k.chroma_halved(rows[0], rows[0])),
            &tables.chroma,
        );
        return;
    }
    let mut samples = [k.load(&[0; 16]); 8];
    let halves = strip
        .lines
        .as_chunks::<8>()
        .0
        .iter()
        .zip(samples.as_chunks_mut::<4>().0);
    for ((lines, chroma), pair) in halves.zip(pairs.iter_mut()) {
        let mut luma = [k.load(&[0; 16]); 8];
        for y in 0..4 {
            let (upper, lower) = (
                &lines[2 * y][group % GROUPS],
                &lines[2 * y + 1][group % GROUPS],
            );
            luma[2 * y] = luma_samples(k, upper);
            luma[2 * y + 1] = luma_samples(k, lower);
            chroma[y] = chroma_samples(k, k.chroma_halved(upper, lower));
        }
        pair.transform(k, luma, &tables.luma);
    }
    pairs[2].transform(k, samples, &tables.chroma);
}

/// Fills `pairs` with luma, Cb and Cr.
#[inline(always)]
fn yuv444<K: Kernel>(k: K, rows: [&PixelRow; 8], tables: &Tables, pairs: &mut [Coefficients; 3]) {
    luma(k, &rows, tables, &mut pairs[0]);
    let [mut cb, mut cr] = [[k.load(&[0; 16]); 8]; 2];
    for (y, row) in rows.iter().enumerate() {
        let [blue, red] = k.chroma(row);
        cb[y] = chroma_samples(k, blue);
        cr[y] = chroma_samples(k, red);
    }
    pairs[1].transform(k, cb, &tables.chroma);
    pairs[2].transform(k, cr, &tables.chroma);
}

#[inline(always)]
fn is_one_colour(k: impl Kernel, rows: &[&PixelRow; 16]) -> bool {
    let colour = rows[0][0];
    // Two pixels already differ in nearly all blocks of a photograph, and most of text.
    (rows[15][15] ^ colour) | (rows[8][7] ^ colour) == 0 && k.is_all(rows, colour)
}

/// Gives all blocks of each component the same DC value.
#[cold]
pub fn keep_only_the_mean(sampling: Sampling, groups: &mut [[Coefficients; 3]]) {
    // Each component's blocks in a group, as their pair and their first lane.
    let components: [&[(usize, usize)]; 3] = match sampling {
        Sampling::Yuv420 => [&[(0, 0), (0, 8), (1, 0), (1, 8)], &[(2, 0)], &[(2, 8)]],
        _ => [&[(0, 0), (0, 8)], &[(1, 0), (1, 8)], &[(2, 0), (2, 8)]],
    };
    for blocks in components {
        let places = || {
            (0..groups.len())
                .flat_map(|group| blocks.iter().map(move |&(pair, lane)| (group, pair, lane)))
        };
        let places: Vec<_> = places().collect();
        let sum: f32 = places
            .iter()
            .map(|&(group, pair, lane)| f32::from(groups[group][pair].rows[0][lane]))
            .sum();
        let mean = (sum / places.len() as f32).round() as i16;
        for (group, pair, lane) in places {
            groups[group][pair].rows[0][lane] = mean;
        }
    }
}
