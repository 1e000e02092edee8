//! From 32 symbols to their Huffman codes, by tables that stay in registers.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::codec::jpeg::huffman;

/// A flag in a symbol's place: it ends a block.
pub const END: u8 = 0x40;
/// A flag in a symbol's place: its block is chroma.
pub const IS_CHROMA: u8 = 0x80;
/// A filler, which pads the symbols to a whole vector, is written as this many ones.
pub const FILLER_BITS: usize = 2;
/// Where the DC codes follow the AC ones in a table.
const DC_CODES: usize = 176;

/// The bits in each number below 64, after it is shifted left.
const fn categories(shift: u32) -> [u16; 64] {
    let mut bits = [0; 64];
    let mut n = 0;
    while n < 64 {
        bits[n] = huffman::category((n as i32) << shift) as u16;
        n += 1;
    }
    bits
}

/// By category × 16 + zeros: a code's low byte, above its length. All higher bits are ones.
const fn table(dc: &huffman::Spec, ac: &huffman::Spec) -> [u16; 192] {
    let dc = huffman::codes(dc);
    let ac = huffman::codes(ac);
    let mut table = [0; 192];
    let mut n = 0;
    while n < 192 {
        let code = if n < DC_CODES {
            ac[n % 16 * 16 + n / 16]
        } else {
            dc[n - DC_CODES]
        };
        assert!(code.bits() >> 8 == ((1 << code.length()) - 1) >> 8 && code.length() != 1);
        table[n] = (code.bits() << 8 | code.length()) as u16;
        n += 1;
    }
    table
}

static TABLES: [[u16; 192]; 2] = [
    table(&huffman::LUMA_DC, &huffman::LUMA_AC),
    table(&huffman::CHROMA_DC, &huffman::CHROMA_AC),
];

/// For each symbol, its code and then the bits that tell its value. Each is the low bits of
/// a lane, with anything above them.
#[derive(Clone, Copy)]
pub struct Fields {
    pub bits: [__m512i; 2],
    pub lengths: [__m512i; 2],
}

/// The codes of 32 symbols. `before` has the place of the symbol before each. Those that are
/// not in the mask `present` become fillers.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi2")]
pub fn fields(values: [i16; 32], places: [u8; 32], before: [u8; 32], present: u32) -> Fields {
    let each = _mm512_set1_epi16;
    let look_up = |table: &[u16], index| {
        let [low, high]: [__m512i; 2] = cast::<[u16; 64], _>(table.try_into().expect("64 entries"));
        _mm512_permutex2var_epi16(low, index, high)
    };
    let values = cast(values);
    let places = _mm512_cvtepu8_epi16(cast(places));
    let magnitude = _mm512_abs_epi16(values);
    let category = _mm512_maskz_max_epu16(
        present,
        look_up(&const { categories(0) }, magnitude),
        look_up(&const { categories(6) }, _mm512_srli_epi16::<6>(magnitude)),
    );
    let extra = _mm512_add_epi16(values, _mm512_srai_epi16::<15>(values));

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
    let filler = each(0xFF00_u16 as i16 | FILLER_BITS as i16);
    let entry = _mm512_mask_blend_epi16(present, filler, entry);
    Fields {
        bits: [_mm512_shrdi_epi16::<8>(entry, each(-1)), extra],
        lengths: [_mm512_and_si512(entry, each(0xFF)), category],
    }
}
