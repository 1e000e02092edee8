//! Entropy coding with no branch that depends on a coefficient.
//!
//! 1. Each block's symbols are packed into two lists for the whole span: their values,
//!    and their places in zigzag order.
//! 2. Thirty-two at a time become codes, from tables in registers, and are joined in pairs.
//! 3. The pairs are written, and their 0xFF bytes stuffed.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Avx512;
use crate::codec::jpeg::dct::{Coefficients, ZIGZAG};
use crate::codec::jpeg::huffman::{self, BitWriter, Component, EntropyCoder};

/// A power of two that holds a span's 48 blocks of at most 64 symbols.
const SYMBOLS: usize = 4096;
/// In a place: the end of a block, and a block of chroma.
const END: u8 = 0x40;
const IS_CHROMA: u8 = 0x80;
/// Where the DC codes follow the AC ones in a table.
const DC_CODES: usize = 176;

/// Where zigzag coefficient `n` is in a block's two vectors.
const ORDER: [u16; 64] = {
    let (mut order, mut n) = ([0; 64], 0);
    while n < 64 {
        order[n] = (ZIGZAG[n].0 * 8 + ZIGZAG[n].1) as u16;
        n += 1;
    }
    order
};

/// 0 to 63.
const fn counting() -> [u8; 64] {
    let (mut numbers, mut n) = ([0; 64], 0);
    while n < 64 {
        numbers[n] = n as u8;
        n += 1;
    }
    numbers
}

/// The bits in each number below 64, after it is shifted left.
const fn categories(shift: u32) -> [u16; 64] {
    let (mut bits, mut n) = ([0; 64], 0);
    while n < 64 {
        bits[n] = huffman::category((n as i32) << shift) as u16;
        n += 1;
    }
    bits
}

/// By category × 16 + zeros: a code's low byte, above its length. In the standard tables
/// all higher bits are ones.
const fn table(dc: &huffman::Spec, ac: &huffman::Spec) -> [u16; 192] {
    let (dc, ac) = (huffman::codes(dc), huffman::codes(ac));
    let (mut table, mut n) = ([0; 192], 0);
    while n < 192 {
        let code = if n < DC_CODES {
            ac[n % 16 * 16 + n / 16]
        } else {
            dc[n - DC_CODES]
        };
        table[n] = (code.bits() << 8 | code.length()) as u16;
        n += 1;
    }
    table
}

static TABLES: [[u16; 192]; 2] = [
    table(&huffman::LUMA_DC, &huffman::LUMA_AC),
    table(&huffman::CHROMA_DC, &huffman::CHROMA_AC),
];

/// The lists, each with room for a last whole vector.
pub struct Scratch {
    values: [i16; SYMBOLS + 64],
    /// One later than the values, so that the first has a place before it.
    places: [u8; SYMBOLS + 128],
    stuffed: [u8; 2 * size_of::<huffman::Scratch>() + 64],
}

impl Scratch {
    pub const EMPTY: Self = Self {
        values: [0; _],
        places: [0; _],
        stuffed: [0; _],
    };
}

pub struct SymbolWriter<'a> {
    lists: &'a mut Scratch,
    count: usize,
    bits: BitWriter<'a>,
}

impl<'a> SymbolWriter<'a> {
    #[inline(always)]
    pub fn new(_: Avx512, lists: &'a mut Scratch, bits: BitWriter<'a>) -> Self {
        Self {
            lists,
            count: 0,
            bits,
        }
    }
}

/// Adds the sixteenth zero of each run that a coefficient follows: as a symbol with
/// fifteen zeros before it and no value, it is the one that skips sixteen.
#[inline(always)]
fn with_skips(mut coded: u64) -> u64 {
    loop {
        let mut runs = !coded;
        for width in [1, 2, 4, 8] {
            runs &= runs >> width;
        }
        if runs << 16 & coded == 0 {
            return coded;
        }
        coded |= 1 << (runs.trailing_zeros() + 15);
    }
}

#[inline(always)]
fn window<T: Copy, const N: usize>(list: &mut [T], at: usize) -> &mut [T; N] {
    list[at..]
        .first_chunk_mut()
        .expect("a list has room for a last vector")
}

impl EntropyCoder for SymbolWriter<'_> {
    #[inline(always)]
    fn block(&mut self, pair: &Coefficients, side: usize, last_dc: &mut i16, component: Component) {
        let (Scratch { values, places, .. }, start) = (&mut *self.lists, self.count % SYMBOLS);
        let flag = u8::from(component == Component::Chroma) * IS_CHROMA;
        // SAFETY: making `self` took the proof of AVX-512.
        let coded = unsafe {
            let [a, b, c, d]: [__m512i; 4] = cast(pair.rows);
            let (first, second) = match side {
                0 => (
                    _mm512_shuffle_i64x2::<0x88>(a, b),
                    _mm512_shuffle_i64x2::<0x88>(c, d),
                ),
                _ => (
                    _mm512_shuffle_i64x2::<0xDD>(a, b),
                    _mm512_shuffle_i64x2::<0xDD>(c, d),
                ),
            };
            let [early, late]: [__m512i; 2] = cast(ORDER);
            let [early, late] = [
                _mm512_permutex2var_epi16(first, early, second),
                _mm512_permutex2var_epi16(first, late, second),
            ];
            let found = u64::from(_mm512_test_epi16_mask(early, early))
                | u64::from(_mm512_test_epi16_mask(late, late)) << 32;
            let coded = with_skips(found & pair.nonzero[side] | 1);
            let lower = (coded as u32).count_ones() as usize;
            *window(values, start) =
                cast::<_, [i16; 32]>(_mm512_maskz_compress_epi16(coded as u32, early));
            *window(values, start + lower) =
                cast::<_, [i16; 32]>(_mm512_maskz_compress_epi16((coded >> 32) as u32, late));
            let all = _mm512_or_si512(cast(const { counting() }), _mm512_set1_epi8(flag as i8));
            let ends = _mm512_set1_epi8((END | flag) as i8);
            *window(places, start + 1) =
                cast::<_, [u8; 64]>(_mm512_mask_compress_epi8(ends, coded, all));
            coded
        };
        let dc = pair.rows[0][side * 8];
        values[start] = dc - std::mem::replace(last_dc, dc);
        self.count += coded.count_ones() as usize + usize::from(coded >> 63 == 0);
    }

    #[inline(always)]
    fn finish(mut self, out: &mut Vec<u8>) {
        let Scratch {
            values,
            places,
            stuffed,
        } = self.lists;
        for start in (0..self.count.min(SYMBOLS)).step_by(32) {
            let present = u32::MAX >> 32usize.saturating_sub(self.count - start);
            let (values, places, before) = (
                *window(values, start),
                *window(places, start + 1),
                *window(places, start),
            );
            // SAFETY: making `self` took the proof of AVX-512.
            let [first, second, lengths] = unsafe { pairs(values, places, before, present) };
            for n in 0..8 {
                self.bits.put_bits(first[n], lengths[n] & 0xFFFF_FFFF);
                self.bits.put_bits(second[n], lengths[n] >> 32);
            }
        }

        let (bytes, length) = self.bits.pad();
        let mut end = 0;
        for start in (0..length).step_by(32) {
            let present = u64::MAX >> (2 * 32usize.saturating_sub(length - start));
            // SAFETY: as above.
            unsafe {
                // Each byte with a zero after it, which stays only after 0xFF.
                let spread = _mm512_cvtepu8_epi16(cast::<[u8; 32], _>(*window(bytes, start)));
                let full = _mm512_cmpeq_epi8_mask(spread, _mm512_set1_epi8(-1));
                let kept = (0x5555_5555_5555_5555 | full << 1) & present;
                *window(stuffed, end) =
                    cast::<_, [u8; 64]>(_mm512_maskz_compress_epi8(kept, spread));
                end += kept.count_ones() as usize;
            }
        }
        out.clear();
        out.extend_from_slice(&stuffed[..end]);
    }
}

/// The bits of 32 symbols, of which those that are not `present` get none. For each four:
/// the first two joined, the last two joined, and both lengths.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl")]
fn pairs(values: [i16; 32], places: [u8; 32], before: [u8; 32], present: u32) -> [[u64; 8]; 3] {
    let each = _mm512_set1_epi16;
    let below = |bits| _mm512_sub_epi16(_mm512_sllv_epi16(each(1), bits), each(1));
    let look_up = |table: &[u16], index| {
        let [low, high]: [__m512i; 2] = cast::<[u16; 64], _>(table.try_into().expect("64 entries"));
        _mm512_permutex2var_epi16(low, index, high)
    };
    let (values, places) = (cast(values), _mm512_cvtepu8_epi16(cast(places)));
    let magnitude = _mm512_abs_epi16(values);
    let category = _mm512_maskz_max_epu16(
        present,
        look_up(&const { categories(0) }, magnitude),
        look_up(&const { categories(6) }, _mm512_srli_epi16::<6>(magnitude)),
    );
    let extra = _mm512_and_si512(
        _mm512_add_epi16(values, _mm512_srai_epi16::<15>(values)),
        below(category),
    );

    let gap = _mm512_sub_epi16(places, _mm512_cvtepu8_epi16(cast(before)));
    let is_coefficient = _mm512_testn_epi16_mask(places, each(END.into()));
    let is_dc = _mm512_testn_epi16_mask(places, each((!IS_CHROMA).into()));
    let index = _mm512_maskz_add_epi16(
        is_coefficient,
        _mm512_slli_epi16::<4>(category),
        _mm512_sub_epi16(gap, each(1)),
    );
    let index = _mm512_mask_add_epi16(index, is_dc, category, each(DC_CODES as i16));
    let entry = |table: &[u16; 192]| {
        let low = _mm512_mask_blend_epi16(
            _mm512_test_epi16_mask(index, each(64)),
            look_up(&table[..64], index),
            look_up(&table[64..128], index),
        );
        _mm512_mask_blend_epi16(
            _mm512_test_epi16_mask(index, each(128)),
            low,
            look_up(&table[128..], index),
        )
    };
    let entry = _mm512_mask_blend_epi16(
        _mm512_test_epi16_mask(places, each(IS_CHROMA.into())),
        entry(&TABLES[0]),
        entry(&TABLES[1]),
    );
    let length = _mm512_maskz_mov_epi16(present, _mm512_and_si512(entry, each(0xFF)));
    let code = _mm512_and_si512(
        _mm512_or_si512(_mm512_srli_epi16::<8>(entry), each(-256)),
        below(length),
    );

    // Each symbol in 32 bits, the even ones apart from the odd; then each pair in 64.
    let halves = |words| {
        [
            _mm512_and_si512(words, _mm512_set1_epi32(0xFFFF)),
            _mm512_srli_epi32::<16>(words),
        ]
    };
    let [code, extra, shift, length] = [
        halves(code),
        halves(extra),
        halves(category),
        halves(_mm512_add_epi16(length, category)),
    ];
    let symbol = |n: usize| _mm512_or_si512(_mm512_sllv_epi32(code[n], shift[n]), extra[n]);
    let halves = |words| {
        [
            _mm512_and_si512(words, _mm512_set1_epi64(0xFFFF_FFFF)),
            _mm512_srli_epi64::<32>(words),
        ]
    };
    let [even, odd, shift] = [halves(symbol(0)), halves(symbol(1)), halves(length[1])];
    let pair = |n: usize| _mm512_or_si512(_mm512_sllv_epi64(even[n], shift[n]), odd[n]);
    cast([pair(0), pair(1), _mm512_add_epi32(length[0], length[1])])
}
