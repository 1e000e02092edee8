//! Entropy coding with no branch that depends on a coefficient.
//!
//! 1. Each block's symbols are packed into two lists for the whole span: their values,
//!    and their places in zigzag order.
//! 2. Thirty-two at a time become codes.
//! 3. The codes are packed into bytes, and the 0xFF bytes stuffed.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::codes::{END, FILLER_BITS, IS_CHROMA, fields};
use super::cpu::Avx512;
use super::packing::{pack, stuff};
use crate::codec::jpeg::dct::{Coefficients, ZIGZAG};
use crate::codec::jpeg::huffman::{self, BitWriter, Component, EntropyCoder};
use crate::codec::jpeg::lists::{SYMBOLS, window, with_zero_runs};

/// Where zigzag coefficient `n` is in a block's two vectors.
const ORDER: [u16; 64] = {
    let mut order = [0; 64];
    let mut n = 0;
    while n < 64 {
        order[n] = (ZIGZAG[n].0 * 8 + ZIGZAG[n].1) as u16;
        n += 1;
    }
    order
};

/// 0 to 63.
const fn counting() -> [u8; 64] {
    let mut numbers = [0; 64];
    let mut n = 0;
    while n < 64 {
        numbers[n] = n as u8;
        n += 1;
    }
    numbers
}

/// The lists, each with room for a last whole vector.
pub struct Scratch {
    values: [i16; SYMBOLS + 64],
    /// Each is at its value's index plus one, so that the first has a place before it.
    places: [u8; SYMBOLS + 128],
    stuffed: [u8; 2 * size_of::<huffman::Scratch>() + 64],
}

impl Scratch {
    /// Lists of zeros.
    pub const EMPTY: Self = Self {
        values: [0; _],
        places: [0; _],
        stuffed: [0; _],
    };
}

/// The [`EntropyCoder`] for AVX-512, which lists a span's symbols and then writes them all.
pub struct SymbolWriter<'a> {
    lists: &'a mut Scratch,
    count: usize,
    bits: BitWriter<'a>,
}

impl<'a> SymbolWriter<'a> {
    /// A coder that lists symbols in `lists`, and writes them to `bits`.
    #[inline(always)]
    pub fn new(_: Avx512, lists: &'a mut Scratch, bits: BitWriter<'a>) -> Self {
        Self {
            lists,
            count: 0,
            bits,
        }
    }
}

impl EntropyCoder for SymbolWriter<'_> {
    #[inline(always)]
    fn block(&mut self, pair: &Coefficients, side: usize, last_dc: &mut i16, component: Component) {
        let Scratch { values, places, .. } = &mut *self.lists;
        let start = self.count % SYMBOLS;
        let flag = u8::from(component == Component::Chroma) * IS_CHROMA;
        let dc = pair.rows[0][side * 8];
        let step = dc - std::mem::replace(last_dc, dc);
        if pair.is_flat {
            *window(values, start) = [step, 0];
            *window(places, start + 1) = [flag, END | flag];
            self.count += 2;
            return;
        }
        // SAFETY: `new` took an `Avx512`, which proves that the processor has AVX-512.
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
            let coded = with_zero_runs(found | 1);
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
        values[start] = step;
        self.count += coded.count_ones() as usize + usize::from(coded >> 63 == 0);
    }

    #[inline(always)]
    fn finish(self, out: &mut Vec<u8>) {
        // SAFETY: `new` took an `Avx512`, which proves that the processor has AVX-512.
        let bytes = unsafe { write(self.lists, self.count.min(SYMBOLS), self.bits) };
        out.clear();
        out.extend_from_slice(bytes);
    }
}

/// The bytes of the first `count` symbols.
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi2,popcnt,bmi2")]
fn write<'a>(lists: &'a mut Scratch, count: usize, mut bits: BitWriter<'_>) -> &'a [u8] {
    // At least four fillers follow, so the last byte is padded with ones and complete.
    let total = (count + 4).next_multiple_of(32);
    for start in (0..total).step_by(32) {
        let present = !(u64::MAX << count.saturating_sub(start).min(32)) as u32;
        let values = *window(&mut lists.values, start);
        let places = *window(&mut lists.places, start + 1);
        let before = *window(&mut lists.places, start);
        pack(fields(values, places, before, present), &mut bits);
    }
    let length = (bits.written as usize - FILLER_BITS * (total - count)).div_ceil(8);
    stuff(bits.bytes, length, &mut lists.stuffed)
}
