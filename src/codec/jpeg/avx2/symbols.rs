//! Entropy coding with no branch for each coefficient.
//!
//! 1. Each block's symbols join a list for the whole span, as a value's byte below its place
//!    in zigzag order.
//! 2. Places become the gaps between them, which makes each symbol an index of [`CODES`].
//! 3. The codes are joined four at a time, and written.
//!
//! A block with a value too large for a byte, which takes a very high quality, is written
//! the portable way.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::cpu::Avx2;
use crate::codec::jpeg::dct::{Coefficients, ZIGZAG};
use crate::codec::jpeg::huffman::{
    self, BitWriter, Code, Component, EntropyCoder, SPAN_BYTES, category,
};
use crate::codec::jpeg::lists::{SYMBOLS, window, with_zero_runs};

/// Marks a symbol that has no place, and is an index already.
const IS_INDEX: u16 = 0x8000;
const IS_CHROMA: u16 = 0x4000;
const PLACE: u16 = 0x3F00;
/// The index of no bits at all, of the end of a block, and of a DC step of zero.
const NOTHING: u16 = 0;
const END: u16 = 1;
const DC: u16 = 0x2800;

/// Each code's bits at the top, and their number at the bottom. It is large, but the common
/// values are few and close together.
static CODES: [u64; IS_INDEX as usize] = {
    const fn entry(code: Code) -> u64 {
        (code.bits() as u64).rotate_right(code.length()) | code.length() as u64
    }
    const fn fill(table: &mut [u64], dc: &huffman::Spec, ac: &huffman::Spec) {
        let dc = huffman::codes(dc);
        let ac = huffman::codes(ac);
        table[END as usize] = entry(ac[huffman::END_OF_BLOCK]);
        let mut n = 0;
        while n < 16 * 256 {
            let zeros = n / 256;
            let value = n as i8 as i32;
            table[256 + n] = entry(ac[zeros << 4 | category(value) as usize].with_value(value));
            let step = n as i32 - 2048;
            table[(DC as i32 + step) as usize] =
                entry(dc[category(step) as usize].with_value(step));
            n += 1;
        }
    }
    let mut table = [0; _];
    let (luma, chroma) = table.split_at_mut(IS_CHROMA as usize);
    fill(luma, &huffman::LUMA_DC, &huffman::LUMA_AC);
    fill(chroma, &huffman::CHROMA_DC, &huffman::CHROMA_AC);
    table
};

/// `GATHER[to][from]` is the byte shuffle that brings into zigzag places `32 × to ..` those
/// AC coefficients that rows `2 × from` and the next hold.
const GATHER: [[[i8; 32]; 4]; 2] = {
    let mut shuffles = [[[-1; 32]; 4]; 2];
    let mut n = 1;
    while n < 64 {
        let at = ZIGZAG[n].0 * 8 + ZIGZAG[n].1;
        shuffles[n / 32][at / 16][n % 32] = (at % 16) as i8;
        n += 1;
    }
    shuffles
};

/// For each set of eight symbols, the shuffle that moves them to the front.
static COMPRESS: [[u16; 8]; 256] = {
    let mut shuffles = [[0; 8]; 256];
    let mut set = 0;
    while set < 256 {
        let mut left = set;
        let mut to = 0;
        while left != 0 {
            shuffles[set][to] = 0x0100 + 0x0202 * left.trailing_zeros() as u16;
            left &= left - 1;
            to += 1;
        }
        set += 1;
    }
    shuffles
};

/// The high bytes of a block's symbols, by component.
const PLACES: [[u8; 64]; 2] = {
    let mut places = [[0; 64]; 2];
    let mut n = 0;
    while n < 128 {
        places[n / 64][n % 64] = n as u8;
        n += 1;
    }
    places
};

/// The lists, each with room for what a last block may write past its symbols.
pub struct Scratch {
    /// Filled from index 1, so that the first symbol has one before it.
    symbols: [u16; SYMBOLS + 80],
    indexes: [u16; SYMBOLS + 16],
}

impl Scratch {
    /// Lists of zeros.
    pub const EMPTY: Self = Self {
        symbols: [0; _],
        indexes: [0; _],
    };
}

/// The [`EntropyCoder`] for AVX2, which lists a span's symbols and then writes them all.
pub struct SymbolWriter<'a> {
    lists: &'a mut Scratch,
    count: usize,
    bits: BitWriter<'a>,
}

impl<'a> SymbolWriter<'a> {
    /// A coder that lists symbols in `lists`, and writes them to `bits`.
    #[inline(always)]
    pub fn new(_: Avx2, lists: &'a mut Scratch, bits: BitWriter<'a>) -> Self {
        Self {
            lists,
            count: 0,
            bits,
        }
    }

    /// Writes the symbols so far.
    #[inline(always)]
    fn flush(&mut self) {
        let count = std::mem::take(&mut self.count);
        // SAFETY: `new` took an `Avx2`, which proves that the processor has AVX2.
        unsafe { write(self.lists, count % SYMBOLS, &mut self.bits) }
    }
}

/// A block's AC coefficients in zigzag order, each clamped to a byte.
#[inline]
#[target_feature(enable = "avx2")]
fn zigzag(pair: &Coefficients, side: usize) -> [__m256i; 2] {
    let row = |n: usize| _mm256_broadcastsi128_si256(cast::<_, [__m128i; 2]>(pair.rows[n])[side]);
    let mut halves = [_mm256_setzero_si256(); 2];
    for from in 0..4 {
        let packed = _mm256_packs_epi16(row(2 * from), row(2 * from + 1));
        for (half, shuffles) in halves.iter_mut().zip(&GATHER) {
            *half = _mm256_or_si256(*half, _mm256_shuffle_epi8(packed, cast(shuffles[from])));
        }
    }
    halves
}

/// Which values are not zero, and whether any may have been clamped.
#[inline]
#[target_feature(enable = "avx2")]
fn nonzero_and_clamped(halves: [__m256i; 2]) -> (u64, bool) {
    let zeros = |half| _mm256_movemask_epi8(_mm256_cmpeq_epi8(half, _mm256_setzero_si256())) as u32;
    let largest = _mm256_max_epu8(_mm256_abs_epi8(halves[0]), _mm256_abs_epi8(halves[1]));
    (
        !(u64::from(zeros(halves[0])) | u64::from(zeros(halves[1])) << 32),
        _mm256_movemask_epi8(_mm256_add_epi8(largest, _mm256_set1_epi8(1))) != 0,
    )
}

/// Puts those of the first `8 × EIGHTS` values and their places that are `coded` at the start of
/// `list`.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn append<const EIGHTS: usize>(
    values: __m256i,
    places: [u8; 32],
    coded: u32,
    list: &mut [u16; 32],
) {
    let [[first, third], [second, fourth]]: [[__m128i; 2]; 2] = cast([
        _mm256_unpacklo_epi8(values, cast(places)),
        _mm256_unpackhi_epi8(values, cast(places)),
    ]);
    let mut end = 0;
    for (eight, set) in [first, second, third, fourth]
        .into_iter()
        .zip(coded.to_le_bytes())
        .take(EIGHTS)
    {
        let kept = _mm_shuffle_epi8(eight, cast(COMPRESS[usize::from(set)]));
        *window(list, end) = cast::<_, [u16; 8]>(kept);
        end += set.count_ones() as usize;
    }
}

impl EntropyCoder for SymbolWriter<'_> {
    #[inline(always)]
    fn block(&mut self, pair: &Coefficients, side: usize, last_dc: &mut i16, component: Component) {
        let is_chroma = component == Component::Chroma;
        let index_flags = IS_INDEX | (u16::from(is_chroma) * IS_CHROMA);
        let list: &mut [u16; 72] = window(&mut self.lists.symbols, self.count % SYMBOLS + 1);
        let mut coded = 1;
        if !pair.is_flat {
            // SAFETY: `new` took an `Avx2`, which proves that the processor has AVX2.
            unsafe {
                let halves = zigzag(pair, side);
                let (nonzero, is_clamped) = nonzero_and_clamped(halves);
                if is_clamped {
                    std::hint::cold_path();
                    self.flush();
                    return self.bits.put_block(pair, side, nonzero, last_dc, component);
                }
                let [early, late]: [[u8; 32]; 2] = cast(PLACES[usize::from(is_chroma)]);
                if nonzero >> 16 == 0 {
                    // Only low frequencies, as in most blocks of a photograph.
                    coded |= nonzero;
                    append::<2>(halves[0], early, coded as u32, window(list, 0));
                } else {
                    coded = with_zero_runs(nonzero | 1);
                    append::<4>(halves[0], early, coded as u32, window(list, 0));
                    let lower = (coded as u32).count_ones() as usize;
                    append::<4>(halves[1], late, (coded >> 32) as u32, window(list, lower));
                }
            }
        }
        let dc = pair.rows[0][side * 8];
        list[0] = (index_flags | DC).wrapping_add_signed(dc - std::mem::replace(last_dc, dc));
        let count = coded.count_ones() as usize;
        list[count] = index_flags | END;
        self.count += count + usize::from(coded >> 63 == 0);
    }

    #[inline(always)]
    fn finish(mut self, out: &mut Vec<u8>) {
        self.flush();
        self.bits.finish(out);
    }
}

/// Writes the first `count` symbols.
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn write(lists: &mut Scratch, count: usize, writer: &mut BitWriter<'_>) {
    let Scratch { symbols, indexes } = lists;
    let each = |value: u16| _mm256_set1_epi16(value as i16);
    for start in (0..count).step_by(16) {
        let before = cast::<[u16; 16], _>(*window(symbols, start));
        let these = cast::<[u16; 16], _>(*window(symbols, start + 1));
        // A symbol that is an index already and comes before an AC value is a DC step, so
        // its place counts as zero.
        let passed = _mm256_and_si256(_mm256_max_epi16(before, each(0)), each(PLACE));
        let passed = _mm256_andnot_si256(_mm256_srai_epi16::<15>(these), passed);
        let index = _mm256_and_si256(_mm256_sub_epi16(these, passed), each(!IS_INDEX));
        *window(indexes, start) = cast::<_, [u16; 16]>(index);
    }
    *window(indexes, count) = [NOTHING; 4];

    // The unfinished byte is at the top of `pending`.
    let mut at = writer.written as usize >> 3;
    let mut used = writer.written & 7;
    let mut pending = writer.recent << 1 << (63 - used);
    let mut put = |run: u64, length: u64| {
        pending |= (run & !0xFF) >> used;
        *window(writer.bytes, at % SPAN_BYTES) = pending.to_be_bytes();
        used += length;
        at += used as usize >> 3;
        pending <<= used & 56;
        used &= 7;
    };
    for four in &indexes.as_chunks::<4>().0[..count.div_ceil(4)] {
        // SAFETY: no index has the bit `IS_INDEX`, which is the table's length. Checking it here
        // would add a quarter to this loop's instructions.
        let codes = four
            .each_ref()
            .map(|&index| unsafe { *CODES.get_unchecked(usize::from(index)) });
        let mut run = 0u64;
        let mut lengths = 0u64;
        for code in codes.into_iter().rev() {
            run = run.wrapping_shr(code as u32) | code;
            lengths = lengths.wrapping_add(code);
        }
        if lengths & 0xFF <= 56 {
            put(run, lengths & 0xFF);
        } else {
            std::hint::cold_path();
            codes.into_iter().for_each(|code| put(code, code & 0xFF));
        }
    }
    writer.recent = pending.rotate_left(used as u32);
    writer.written = 8 * at as u64 + used;
}
