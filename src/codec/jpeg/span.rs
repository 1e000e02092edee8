//! From the pixels of one span to its bytes.

use super::dct::Coefficients;
use super::huffman::Component::{Chroma, Luma};
use super::huffman::{self, BitWriter, EntropyCoder};
use super::kernel::{Kernel, PixelRow, chroma_samples, luma_samples};
use super::layout::{Layout, SPAN_PIXELS, Sampling};
use super::portable::Portable;
use super::quant::{Level, Tables};
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512};
use crate::base::simd::prefetch_all;
use crate::frame::{Pixels, Rect};

/// Codes the spans of one picture.
#[derive(Clone, Copy)]
pub struct SpanCoder<'a> {
    pub pixels: Pixels<'a>,
    pub layout: Layout,
    pub tables: &'a Tables,
}

/// A thread's working memory.
pub struct Scratch {
    bits: huffman::Scratch,
    #[cfg(target_arch = "x86_64")]
    symbols: avx512::Scratch,
    blocks: Blocks,
}

struct Blocks {
    /// Sixteen columns that reach past the picture, its last pixels repeated.
    edge: [PixelRow; 16],
    /// The blocks of one span, in the order in which they are transformed.
    pairs: [Coefficients; 48],
}

impl Scratch {
    pub fn new() -> Self {
        Self {
            bits: [0; _],
            #[cfg(target_arch = "x86_64")]
            symbols: avx512::Scratch::EMPTY,
            blocks: Blocks {
                edge: [[0; 16]; 16],
                pairs: [Coefficients::ZERO; _],
            },
        }
    }
}

impl<'a> SpanCoder<'a> {
    /// Replaces `out` with the bytes of `span`, on the best kernel there is.
    pub fn code(self, span: usize, scratch: &mut Scratch, out: &mut Vec<u8>) {
        #[cfg(target_arch = "x86_64")]
        if self
            .code_avx512(span, scratch, out)
            .or_else(|| self.code_avx2(span, scratch, out))
            .is_some()
        {
            return;
        }
        self.code_portable(span, scratch, out);
    }

    pub fn code_portable(self, span: usize, scratch: &mut Scratch, out: &mut Vec<u8>) {
        self.code_with(
            Portable,
            BitWriter::new(&mut scratch.bits),
            span,
            &mut scratch.blocks,
            out,
        );
    }

    /// `None` if the processor cannot.
    #[cfg(target_arch = "x86_64")]
    pub fn code_avx2(self, span: usize, scratch: &mut Scratch, out: &mut Vec<u8>) -> Option<()> {
        Avx2::detect().map(|k| {
            k.run(
                #[inline(always)]
                || {
                    self.code_with(
                        k,
                        BitWriter::new(&mut scratch.bits),
                        span,
                        &mut scratch.blocks,
                        out,
                    )
                },
            )
        })
    }

    #[cfg(target_arch = "x86_64")]
    pub fn code_avx512(self, span: usize, scratch: &mut Scratch, out: &mut Vec<u8>) -> Option<()> {
        avx512::Avx512::detect().map(|k| {
            k.run(
                #[inline(always)]
                || {
                    let bits = avx512::SymbolWriter::new(
                        k,
                        &mut scratch.symbols,
                        BitWriter::new(&mut scratch.bits),
                    );
                    match self
                        .whole(span)
                        .filter(|_| self.layout.sampling == Sampling::Yuv420)
                    {
                        Some(piece) => {
                            let groups =
                                &mut scratch.blocks.pairs.as_chunks_mut().0.as_chunks_mut().0[0];
                            k.yuv420(self.pixels.crop(piece), self.tables, groups);
                            self.write(span, groups, &[2; 8], bits, out);
                        }
                        None => self.code_with(k.0, bits, span, &mut scratch.blocks, out),
                    }
                },
            )
        })
    }

    /// The place of `span`, if it is one full rectangle inside the picture.
    #[inline(always)]
    pub fn whole(self, span: usize) -> Option<Rect> {
        let piece = self.layout.pieces(span).next()?;
        let is_whole = piece.width == SPAN_PIXELS && self.pixels.size().rect().contains(piece);
        is_whole.then_some(piece)
    }

    /// Transforms the whole span before it writes any bits: the transform has
    /// few branches, so the processor can fetch pixels far ahead.
    #[inline(always)]
    fn code_with(
        self,
        k: impl Kernel,
        bits: impl EntropyCoder,
        span: usize,
        blocks: &mut Blocks,
        out: &mut Vec<u8>,
    ) {
        let Blocks { edge, pairs } = blocks;
        let (sampling, tables) = (self.layout.sampling, self.tables);
        // Sixteen columns at a time: one MCU at 4:2:0, else two, or one at a row's end.
        let mut widths = [0; 16];
        let mut groups = 0;
        for piece in self.layout.pieces(span) {
            for x in (piece.x..piece.right()).step_by(16) {
                let pairs = &mut pairs.as_chunks_mut().0[groups];
                match sampling {
                    Sampling::Yuv420 => yuv420(k, self.rows(x, piece.y, edge), tables, pairs),
                    Sampling::Yuv444 => yuv444(k, self.rows(x, piece.y, edge), tables, pairs),
                    Sampling::Grey => luma(k, &self.rows(x, piece.y, edge), tables, &mut pairs[0]),
                }
                widths[groups] = (piece.right() - x).min(16) as usize / 8;
                groups += 1;
            }
        }

        self.write(
            span,
            &mut pairs.as_chunks_mut().0[..groups],
            &widths,
            bits,
            out,
        );
    }

    /// Codes groups of sixteen columns, each as many blocks wide as `widths` says.
    /// Memory would be idle meanwhile, so it fetches the pixels of the span after this.
    #[inline(always)]
    fn write(
        self,
        span: usize,
        groups: &mut [[Coefficients; 3]],
        widths: &[usize],
        mut bits: impl EntropyCoder,
        out: &mut Vec<u8>,
    ) {
        let sampling = self.layout.sampling;
        if self.tables.level == Level::COARSEST {
            keep_only_the_mean(sampling, groups);
        }

        let [mut y, mut cb, mut cr] = [0; 3];
        let next = (span + 1 < self.layout.spans())
            .then(|| self.whole(span + 1))
            .flatten()
            .map(|piece| self.pixels.crop(piece));
        for (n, ([first, second, third], &width)) in groups.iter().zip(widths).enumerate() {
            if let Some(next) = next {
                for y in 2 * n..(2 * n + 2).min(next.size().height as usize) {
                    prefetch_all(&next.row(y)[..SPAN_PIXELS as usize]);
                }
            }
            if sampling == Sampling::Yuv420 {
                bits.block(first, 0, &mut y, Luma);
                bits.block(first, 1, &mut y, Luma);
                bits.block(second, 0, &mut y, Luma);
                bits.block(second, 1, &mut y, Luma);
                bits.block(third, 0, &mut cb, Chroma);
                bits.block(third, 1, &mut cr, Chroma);
                continue;
            }
            for side in 0..width.min(2) {
                bits.block(first, side, &mut y, Luma);
                if sampling == Sampling::Yuv444 {
                    bits.block(second, side, &mut cb, Chroma);
                    bits.block(third, side, &mut cr, Chroma);
                }
            }
        }
        bits.finish(out);
    }

    /// `N` rows of sixteen pixels from `x`, `y`: in place, or else in `edge`.
    #[inline(always)]
    fn rows<'e, const N: usize>(
        self,
        x: i32,
        y: i32,
        edge: &'e mut [PixelRow; 16],
    ) -> [&'e PixelRow; N]
    where
        'a: 'e,
    {
        let wanted = Rect::new(x, y, 16, N as u32);
        let mut rows = [&[0; 16]; N];
        if self.pixels.size().rect().contains(wanted) {
            let inside = self.pixels.crop(wanted);
            for (y, row) in rows.iter_mut().enumerate() {
                *row = inside.row(y).try_into().expect("sixteen were cropped");
            }
        } else {
            extend_edge(self.pixels, wanted, edge);
            for (row, edge) in rows.iter_mut().zip(edge) {
                *row = edge;
            }
        }
        rows
    }
}

/// Gives all blocks of each component the same DC value.
#[cold]
fn keep_only_the_mean(sampling: Sampling, groups: &mut [[Coefficients; 3]]) {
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

fn extend_edge(pixels: Pixels<'_>, wanted: Rect, edge: &mut [PixelRow; 16]) {
    let last_row = pixels.size().height as usize - 1;
    for (y, to) in wanted.rows().zip(edge) {
        let from = &pixels.row(y.min(last_row))[wanted.x as usize..];
        let inside = from.len().min(16);
        to[..inside].copy_from_slice(&from[..inside]);
        to[inside..].fill(from[inside - 1]);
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

/// Leaves the upper luma, the lower luma, and Cb beside Cr.
#[inline(always)]
fn yuv420<K: Kernel>(k: K, rows: [&PixelRow; 16], tables: &Tables, pairs: &mut [Coefficients; 3]) {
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
    for (half, pair) in rows.as_chunks().0.iter().zip(pairs.iter_mut()) {
        luma(k, half, tables, pair);
    }
    let mut samples = [k.load(&[0; 16]); 8];
    for (samples, [upper, lower]) in samples.iter_mut().zip(rows.as_chunks().0) {
        *samples = chroma_samples(k, k.chroma_halved(upper, lower));
    }
    pairs[2].transform(k, samples, &tables.chroma);
}

/// Leaves luma, Cb and Cr.
#[inline(always)]
fn yuv444<K: Kernel>(k: K, rows: [&PixelRow; 8], tables: &Tables, pairs: &mut [Coefficients; 3]) {
    luma(k, &rows, tables, &mut pairs[0]);
    let [mut cb, mut cr] = [[k.load(&[0; 16]); 8]; 2];
    for (y, row) in rows.iter().enumerate() {
        let [blue, red] = k.chroma(row);
        (cb[y], cr[y]) = (chroma_samples(k, blue), chroma_samples(k, red));
    }
    pairs[1].transform(k, cb, &tables.chroma);
    pairs[2].transform(k, cr, &tables.chroma);
}

#[inline(always)]
fn is_one_colour(k: impl Kernel, rows: &[&PixelRow; 16]) -> bool {
    let colour = rows[0][0];
    // Two pixels settle it for nearly all of a photograph, and most text.
    (rows[15][15] ^ colour) | (rows[8][7] ^ colour) == 0 && k.is_all(rows, colour)
}
