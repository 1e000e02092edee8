//! From codes to bytes, 32 symbols at a time.

use std::arch::x86_64::*;
use std::ops::Range;

use bytemuck::cast;

use super::codes::Fields;
use crate::codec::jpeg::huffman::{BitWriter, SPAN_BYTES};
use crate::codec::jpeg::lists::window;

/// With the up to seven pending bits before it, a run of this many fills a lane.
const LONGEST_RUN: i64 = 57;
const BYTE_SWAP: [u8; 16] = [7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8];

/// Of each four symbols, those in `which`, joined at the top of a 64-bit lane.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi2")]
fn joined(fields: Fields, which: Range<i64>) -> __m512i {
    let mut bits = _mm512_setzero_si512();
    for symbol in which.rev() {
        let of_symbol = |lanes| _mm512_srlv_epi64(lanes, _mm512_set1_epi64(16 * symbol));
        for field in [1, 0] {
            let length = of_symbol(fields.lengths[field]);
            bits = _mm512_shrdv_epi64(bits, of_symbol(fields.bits[field]), length);
        }
    }
    bits
}

/// Writes eight runs of four symbols, each in a lane of its own.
///
/// No code is shorter than two bits, so the unfinished byte before a run is all from the
/// run before it. Each lane finishes that byte and leaves its own last bits to the next.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi2")]
pub fn pack(fields: Fields, writer: &mut BitWriter<'_>) {
    let each = _mm512_set1_epi64;
    let singles = _mm512_add_epi16(fields.lengths[0], fields.lengths[1]);
    let lengths = _mm512_sad_epu8(singles, each(0));
    if _mm512_cmpgt_epi64_mask(lengths, each(LONGEST_RUN)) != 0 {
        std::hint::cold_path();
        let pairs: [[u64; 8]; 2] = cast([joined(fields, 0..2), joined(fields, 2..4)]);
        for (n, [first, second]) in cast::<_, [[u16; 2]; 16]>(singles).into_iter().enumerate() {
            let length = u64::from(first + second);
            writer.put_bits(pairs[n % 2][n / 2] >> (64 - length), length);
        }
        return;
    }

    let mut ends = lengths;
    ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<7>(ends, each(0)));
    ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, each(0)));
    ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, each(0)));
    let starts = _mm512_add_epi64(_mm512_sub_epi64(ends, lengths), each(writer.written as i64));
    let pending = _mm512_and_si512(starts, each(7));

    let runs = joined(fields, 0..4);
    let lowered = _mm512_rolv_epi64(runs, lengths);
    let before = _mm512_alignr_epi64::<7>(lowered, each(writer.recent as i64));
    let aligned = _mm512_shrdv_epi64(runs, before, pending);
    let bytes = _mm512_shuffle_epi8(aligned, _mm512_broadcast_i32x4(cast(BYTE_SWAP)));
    // A byte is finished if its last bit is there.
    let missing = _mm512_sllv_epi64(each(-1), _mm512_add_epi64(pending, lengths));
    let finished = _mm512_cmpge_epi8_mask(missing, each(0));
    *window(writer.bytes, (writer.written >> 3) as usize % SPAN_BYTES) =
        cast::<_, [u8; 64]>(_mm512_maskz_compress_epi8(finished, bytes));
    writer.recent = cast::<_, [u64; 8]>(lowered)[7];
    writer.written += cast::<_, [u64; 8]>(ends)[7];
}

/// Copies `length` bytes with a zero after each 0xFF.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
pub fn stuff<'a>(bytes: &mut [u8], length: usize, stuffed: &'a mut [u8]) -> &'a [u8] {
    let mut end = 0;
    for start in (0..length).step_by(32) {
        let present = u64::MAX >> (2 * 32usize.saturating_sub(length - start));
        // Each byte with a zero after it, which stays only after 0xFF.
        let spread = _mm512_cvtepu8_epi16(cast::<[u8; 32], _>(*window(bytes, start)));
        let full = _mm512_cmpeq_epi8_mask(spread, _mm512_set1_epi8(-1));
        let kept = (0x5555_5555_5555_5555 | full << 1) & present;
        *window(stuffed, end) = cast::<_, [u8; 64]>(_mm512_maskz_compress_epi8(kept, spread));
        end += kept.count_ones() as usize;
    }
    &stuffed[..end]
}
