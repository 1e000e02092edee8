//! Entropy coding with fixed tables, which let spans of different ages share one header.
//!
//! The standard tables give four bits to the end of a block, the commonest symbol of a screen.
//! These are the shortest codes, of 2 to 16 bits, for the symbols counted in web pages, a
//! terminal and wallpapers at qualities 30 to 95; none of the benchmark's pictures was among them.

use super::dct::{Coefficients, ZIGZAG};

/// A Huffman table as a file states it.
pub struct Spec {
    /// How many codes there are of each length from 1 to 16.
    pub counts: [u8; 16],
    /// The symbols, in the order of their codes.
    pub symbols: &'static [u8],
}

const DC_SYMBOLS: [u8; 12] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

/// The table for differences of luma DC values.
pub const LUMA_DC: Spec = Spec {
    counts: [0, 2, 2, 3, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0],
    symbols: &DC_SYMBOLS,
};

/// The table for differences of chroma DC values.
pub const CHROMA_DC: Spec = Spec {
    counts: [0, 2, 3, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0],
    symbols: &DC_SYMBOLS,
};

/// The table for luma AC values.
pub const LUMA_AC: Spec = Spec {
    counts: [0, 2, 2, 1, 3, 2, 3, 4, 4, 6, 7, 11, 11, 10, 15, 81],
    symbols: &ac_symbols(&[
        0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x11, 0x12, 0x06, 0x21, 0x07, 0x13, 0x31, 0x14, 0x22,
        0x41, 0x51, 0x15, 0x32, 0x61, 0x71, 0x08, 0x23, 0x42, 0x81, 0x91, 0xF0, 0x16, 0x33, 0x52,
        0xA1, 0xB1, 0xC1, 0xD1, 0x24, 0x53, 0x54, 0x62, 0x72, 0x92, 0xA2, 0xD2, 0xD3, 0xD4, 0xE1,
        0x17, 0x34, 0x43, 0x55, 0x56, 0x82, 0x93, 0x94, 0x95, 0xA4, 0xF1, 0x09, 0x18, 0x25, 0x35,
        0x73, 0x96, 0xA3, 0xB2, 0xB3, 0xD5, 0x36, 0x44, 0x45, 0x57, 0x63, 0x74, 0x75, 0x83, 0x84,
        0xB4, 0xC2, 0xC3, 0xC4, 0xD6, 0xD7,
    ]),
};

/// The table for chroma AC values.
pub const CHROMA_AC: Spec = Spec {
    counts: [0, 2, 1, 2, 4, 3, 4, 5, 8, 4, 3, 15, 6, 6, 4, 95],
    symbols: &ac_symbols(&[
        0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x12, 0x21, 0x31, 0x05, 0x13, 0x41, 0x06, 0x22, 0x51,
        0x61, 0x14, 0x32, 0x71, 0x81, 0x91, 0x07, 0x23, 0x42, 0x52, 0xA1, 0xB1, 0xD1, 0xF0, 0x15,
        0x62, 0xC1, 0xE1, 0x33, 0x53, 0x92, 0x08, 0x16, 0x17, 0x24, 0x43, 0x54, 0x63, 0x72, 0x82,
        0x93, 0xA2, 0xA3, 0xD2, 0xE2, 0xF1, 0x34, 0x55, 0x64, 0x65, 0xB2, 0xE3, 0x18, 0x94, 0xA4,
        0xA5, 0xE4, 0xE5, 0x25, 0x44, 0x73, 0xC2,
    ]),
};

/// The AC symbol which says that the rest of a block is zero.
pub const END_OF_BLOCK: usize = 0x00;
const SIXTEEN_ZEROS: usize = 0xF0;

/// The symbols with short codes, followed by all others in rising order.
const fn ac_symbols(short: &[u8]) -> [u8; 162] {
    let mut symbols = [0; 162];
    let mut taken = [false; 256];
    let mut count = 0;
    while count < short.len() {
        symbols[count] = short[count];
        taken[short[count] as usize] = true;
        count += 1;
    }
    let mut symbol = 0;
    while symbol < 256 {
        if !taken[symbol] && matches!(symbol & 15, 1..=10) {
            symbols[count] = symbol as u8;
            count += 1;
        }
        symbol += 1;
    }
    symbols
}

/// Up to 27 bits to write, above five bits that say how many.
#[derive(Clone, Copy)]
pub struct Code(u32);

impl Code {
    /// The bits to write, in the low end.
    #[inline(always)]
    pub const fn bits(self) -> u32 {
        self.0 >> 5
    }

    /// How many bits there are.
    #[inline(always)]
    pub const fn length(self) -> u32 {
        self.0 & 31
    }

    /// This code followed by the low bits that tell `value` within its category.
    #[inline(always)]
    pub const fn with_value(self, value: i32) -> Self {
        let bits = category(value);
        let low = (value + (value >> 31)) as u32 & ((1 << bits) - 1);
        Self((self.bits() << bits | low) << 5 | (self.length() + bits))
    }
}

/// The number of bits in the magnitude of `value`.
#[inline(always)]
pub const fn category(value: i32) -> u32 {
    32 - value.unsigned_abs().leading_zeros()
}

/// The code of each symbol of `spec`, indexed by the symbol.
pub const fn codes(spec: &Spec) -> [Code; 256] {
    let mut codes = [Code(0); 256];
    let mut code = 0;
    let mut next = 0;
    let mut length = 1;
    while length <= 16 {
        let end = next + spec.counts[length as usize - 1] as usize;
        while next < end {
            codes[spec.symbols[next] as usize] = Code(code << 5 | length);
            code += 1;
            next += 1;
        }
        code <<= 1;
        length += 1;
    }
    codes
}

/// The codes of one component, ready to write.
#[repr(C, align(64))]
struct Codes {
    /// By a coefficient's low 11 bits, then by the zeros before it. It is large,
    /// but each value has one cache line and the common values are few.
    ac: [[Code; 16]; 2048],
    dc: [Code; 256],
    end_of_block: Code,
    sixteen_zeros: Code,
}

impl Codes {
    const fn new(dc: &Spec, ac: &Spec) -> Self {
        let symbols = codes(ac);
        let mut ac = [[Code(0); 16]; 2048];
        let mut value = -1023;
        while value <= 1023 {
            let mut zeros = 0;
            while zeros < 16 {
                let symbol = symbols[zeros << 4 | category(value) as usize];
                ac[value as usize & 2047][zeros] = symbol.with_value(value);
                zeros += 1;
            }
            value += 1;
        }
        Self {
            ac,
            dc: codes(dc),
            end_of_block: symbols[END_OF_BLOCK],
            sixteen_zeros: symbols[SIXTEEN_ZEROS],
        }
    }
}

static LUMA: Codes = Codes::new(&LUMA_DC, &LUMA_AC);
static CHROMA: Codes = Codes::new(&CHROMA_DC, &CHROMA_AC);

/// Where the left block's coefficients lie in [`Coefficients::rows`], in zigzag order.
const POSITIONS: [u8; 64] = {
    let mut positions = [0; 64];
    let mut n = 0;
    while n < 64 {
        positions[n] = (ZIGZAG[n].0 * 16 + ZIGZAG[n].1) as u8;
        n += 1;
    }
    positions
};

/// A power of two that holds a span's 48 blocks of at most 208 bytes.
pub const SPAN_BYTES: usize = 1 << 14;

/// Room for one span's bits, and for a last vector.
pub type Scratch = [u8; SPAN_BYTES + 64];

/// Which tables a block takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Component {
    Luma,
    Chroma,
}

/// Turns the blocks of one span into its bytes.
pub trait EntropyCoder {
    /// Adds the left (0) or right (1) block of `pair`.
    fn block(&mut self, pair: &Coefficients, side: usize, last_dc: &mut i16, component: Component);

    /// Replaces `out` with the bytes, each 0xFF followed by a zero so that it is not
    /// taken for a marker.
    fn finish(self, out: &mut Vec<u8>);
}

/// Writes the bits of one span, without a branch per code.
pub struct BitWriter<'a> {
    /// The output, not yet stuffed.
    pub bytes: &'a mut Scratch,
    /// The newest bits; those of the unfinished byte are the lowest.
    pub recent: u64,
    /// How many bits have been written.
    pub written: u64,
}

impl<'a> BitWriter<'a> {
    /// A writer at the start of `bytes`.
    #[inline(always)]
    pub fn new(bytes: &'a mut Scratch) -> Self {
        Self {
            bytes,
            recent: 0,
            written: 0,
        }
    }

    #[inline(always)]
    fn put(&mut self, code: Code) {
        self.put_bits(code.bits().into(), code.length().into());
    }

    /// Writes up to 56 bits.
    #[inline(always)]
    pub fn put_bits(&mut self, bits: u64, length: u64) {
        self.recent = self.recent << length | bits;
        let at = (self.written >> 3) as usize % SPAN_BYTES;
        let aligned = self
            .recent
            .rotate_right(((self.written & 7) + length) as u32);
        self.bytes[at..at + 8].copy_from_slice(&aligned.to_be_bytes());
        self.written += length;
    }

    /// [`EntropyCoder::block`] for a caller that knows [`Coefficients::nonzero`].
    #[inline(always)]
    pub fn put_block(
        &mut self,
        pair: &Coefficients,
        side: usize,
        nonzero: u64,
        last_dc: &mut i16,
        component: Component,
    ) {
        let codes = if component == Component::Luma {
            &LUMA
        } else {
            &CHROMA
        };
        let values = pair.rows.as_flattened();
        let dc = values[side * 8];
        let step = i32::from(dc - std::mem::replace(last_dc, dc));
        self.put(codes.dc[category(step) as usize].with_value(step));

        let mut remaining = nonzero & !1;
        let mut next = 1;
        while remaining != 0 {
            let n = remaining.trailing_zeros() as usize;
            remaining &= remaining - 1;
            let mut zeros = n - next;
            next = n + 1;
            while zeros > 15 {
                std::hint::cold_path();
                self.put(codes.sixteen_zeros);
                zeros -= 16;
            }
            let value = values[(usize::from(POSITIONS[n]) & 0x77) + side * 8];
            self.put(codes.ac[value as usize & 2047][zeros]);
        }
        if next < 64 {
            self.put(codes.end_of_block);
        }
    }

    /// Fills the last byte with ones, and returns the memory and the length in it.
    #[inline(always)]
    fn pad(mut self) -> (&'a mut Scratch, usize) {
        let length = self.written.div_ceil(8) as usize;
        self.put_bits(0x7F, 7);
        (self.bytes, length)
    }
}

impl EntropyCoder for BitWriter<'_> {
    #[inline(always)]
    fn block(&mut self, pair: &Coefficients, side: usize, last_dc: &mut i16, component: Component) {
        let nonzero = if pair.is_flat { 0 } else { pair.nonzero(side) };
        self.put_block(pair, side, nonzero, last_dc, component);
    }

    #[inline(always)]
    fn finish(self, out: &mut Vec<u8>) {
        let (bytes, length) = self.pad();
        let bytes = &bytes[..length];
        out.clear();
        let mut start = 0;
        for at in memchr::memchr_iter(0xFF, bytes) {
            out.extend_from_slice(&bytes[start..=at]);
            out.push(0);
            start = at + 1;
        }
        out.extend_from_slice(&bytes[start..]);
    }
}
