//! From the pixels of one span to its bytes.

use super::blocks::{self, Blocks};
use super::dct::Coefficients;
use super::huffman::Component::{Chroma, Luma};
use super::huffman::{self, BitWriter, EntropyCoder};
use super::layout::{Layout, SPAN_PIXELS, Sampling};
use super::portable::Portable;
use super::quant::{Level, Tables};
use super::strip::{Strip, StripBuffer};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::base::simd::prefetch_all;
use crate::frame::Pixels;

/// Codes the spans of one picture.
#[derive(Clone, Copy)]
pub struct SpanCoder<'a> {
    pub pixels: Pixels<'a>,
    pub layout: Layout,
    pub tables: &'a Tables,
    /// The span that will be coded after this one, if that is known.
    pub next: Option<usize>,
}

/// A thread's working memory.
pub struct Scratch {
    bits: huffman::Scratch,
    #[cfg(target_arch = "x86_64")]
    avx2: avx2::Scratch,
    #[cfg(target_arch = "x86_64")]
    avx512: avx512::Scratch,
    strip: StripBuffer,
    blocks: Blocks,
}

impl Scratch {
    /// Zeroed memory, which is used again for each span.
    pub fn new() -> Self {
        Self {
            bits: [0; _],
            #[cfg(target_arch = "x86_64")]
            avx2: avx2::Scratch::EMPTY,
            #[cfg(target_arch = "x86_64")]
            avx512: avx512::Scratch::EMPTY,
            strip: [[[0; _]; _]; _],
            blocks: [const { [Coefficients::ZERO; _] }; _],
        }
    }
}

impl SpanCoder<'_> {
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

    /// [`SpanCoder::code`] on the kernel that every processor has.
    pub fn code_portable(self, span: usize, scratch: &mut Scratch, out: &mut Vec<u8>) {
        let strip = Strip::of(self.pixels, self.layout, span, &mut scratch.strip);
        blocks::transform(
            Portable,
            &strip,
            self.layout.sampling,
            self.tables,
            &mut scratch.blocks,
        );
        let bits = BitWriter::new(&mut scratch.bits);
        self.write(&mut scratch.blocks, strip.width, bits, out);
    }

    /// [`SpanCoder::code`] with AVX2; `None` if the processor lacks it.
    #[cfg(target_arch = "x86_64")]
    pub fn code_avx2(self, span: usize, scratch: &mut Scratch, out: &mut Vec<u8>) -> Option<()> {
        let k = avx2::Avx2::detect()?;
        k.run(
            #[inline(always)]
            || {
                let strip = Strip::of(self.pixels, self.layout, span, &mut scratch.strip);
                blocks::transform(
                    k,
                    &strip,
                    self.layout.sampling,
                    self.tables,
                    &mut scratch.blocks,
                );
                let bits = BitWriter::new(&mut scratch.bits);
                let bits = avx2::SymbolWriter::new(k, &mut scratch.avx2, bits);
                self.write(&mut scratch.blocks, strip.width, bits, out);
            },
        );
        Some(())
    }

    /// [`SpanCoder::code`] with AVX-512; `None` if the processor lacks it.
    #[cfg(target_arch = "x86_64")]
    pub fn code_avx512(self, span: usize, scratch: &mut Scratch, out: &mut Vec<u8>) -> Option<()> {
        let k = avx512::Avx512::detect()?;
        k.run(
            #[inline(always)]
            || {
                let strip = Strip::of(self.pixels, self.layout, span, &mut scratch.strip);
                match self.layout.sampling {
                    Sampling::Yuv420 => k.yuv420(&strip, self.tables, &mut scratch.blocks),
                    other => {
                        blocks::transform(k.0, &strip, other, self.tables, &mut scratch.blocks)
                    }
                }
                let bits = BitWriter::new(&mut scratch.bits);
                let bits = avx512::SymbolWriter::new(k, &mut scratch.avx512, bits);
                self.write(&mut scratch.blocks, strip.width, bits, out);
            },
        );
        Some(())
    }

    /// Entropy-codes a span that is `width` blocks wide. That reads little memory, so it
    /// prefetches the next span's pixels meanwhile.
    #[inline(always)]
    fn write(
        self,
        blocks: &mut Blocks,
        width: usize,
        mut bits: impl EntropyCoder,
        out: &mut Vec<u8>,
    ) {
        let groups = &mut blocks[..width.div_ceil(2)];
        let sampling = self.layout.sampling;
        if self.tables.level == Level::COARSEST {
            blocks::keep_only_the_mean(sampling, groups);
        }

        let [mut y, mut cb, mut cr] = [0; 3];
        let next = (self.next.and_then(|next| self.layout.whole(next)))
            .map(|piece| self.pixels.crop(piece));
        for (n, [first, second, third]) in groups.iter().enumerate() {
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
            for side in 0..(width - 2 * n).min(2) {
                bits.block(first, side, &mut y, Luma);
                if sampling == Sampling::Yuv444 {
                    bits.block(second, side, &mut cb, Chroma);
                    bits.block(third, side, &mut cr, Chroma);
                }
            }
        }
        bits.finish(out);
    }
}
