//! The forward DCT of Arai, Agui and Nakajima in 16 bits, with quantisation.
//!
//! The first pass runs down the columns on samples with four fractional bits.
//! Its outputs are then normalised to 2.5 times their true size, the most that
//! the second pass takes without overflowing. Coefficients come out transposed:
//! vector `across`, lane `down`.

use bytemuck::cast;
use wide::u16x8;

use super::kernel::{Kernel, Lanes, Row};

/// The factor by which a pass leaves frequency `n` too large: √2·cos(nπ/16).
const EXCESS: [f64; 8] = [
    1.0,
    1.387_039_845,
    1.306_562_965,
    1.175_875_602,
    1.0,
    0.785_694_958,
    0.541_196_100,
    0.275_899_379,
];

/// How many times their true size the outputs of the first pass are made.
const FIRST_PASS_GAIN: f64 = 2.5;

/// A fraction below one, for [`Lanes::mul_round`].
const fn fraction(value: f64) -> Row {
    [(value * 32768.0 + 0.5) as i16; 16]
}

/// For each frequency, the factor that brings the first pass's output to that size.
const NORMALISERS: [Row; 8] = {
    let mut rows = [[0; 16]; 8];
    let mut n = 0;
    while n < 8 {
        rows[n] = fraction(FIRST_PASS_GAIN / 16.0 / EXCESS[n]);
        n += 1;
    }
    rows
};

/// The frequencies `(across, down)` in the order in which a file stores them.
pub const ZIGZAG: [(usize, usize); 64] = {
    let mut order = [(0, 0); 64];
    let mut across = 0;
    let mut down = 0;
    let mut n = 0;
    while n < 64 {
        order[n] = (across, down);
        (across, down) = match ((across + down) % 2 == 0, across, down) {
            (true, 7, _) | (false, 0, 0..7) => (across, down + 1),
            (true, _, 0) | (false, _, 7) => (across + 1, down),
            (true, ..) => (across + 1, down - 1),
            (false, ..) => (across - 1, down + 1),
        };
        n += 1;
    }
    order
};

/// For each coefficient, its bit in the zigzag mask, as four 16-bit planes.
const MASK_BITS: [[[u16; 8]; 8]; 4] = {
    let mut bits = [[[0; 8]; 8]; 4];
    let mut n = 0;
    while n < 64 {
        bits[n / 16][ZIGZAG[n].0][ZIGZAG[n].1] = 1 << (n % 16);
        n += 1;
    }
    bits
};

/// How many times its true size a coefficient of frequency `across` comes out.
pub fn gain(across: usize) -> f64 {
    8.0 * FIRST_PASS_GAIN * EXCESS[across]
}

/// One quantisation table, and the multipliers that stand in for its divisions.
///
/// A coefficient is multiplied by `mantissa / 2¹⁶` rounding down, then by
/// `exponent / 2¹⁵`, a power of two, rounding to nearest. Together that is one
/// correctly rounded multiplication with fourteen good bits.
#[repr(align(32))]
pub struct Divisors {
    pub mantissa: [Row; 8],
    pub exponent: [Row; 8],
    /// What is subtracted from the magnitude between the two multiplications.
    pub bias: [Row; 8],
    /// The table as the file states it, in zigzag order.
    pub steps: [u8; 64],
}

/// The quantised coefficients of two blocks.
#[repr(align(64))]
pub struct Coefficients {
    pub rows: [Row; 8],
    /// Whether both blocks are flat. Then only the DC values in `rows` are meaningful.
    pub is_flat: bool,
}

impl Coefficients {
    /// Two flat blocks of zeros.
    pub const ZERO: Self = Self {
        rows: [[0; 16]; 8],
        is_flat: true,
    };

    /// For the left (0) or right (1) block, bit `n` says that coefficient `n` in zigzag order
    /// is not zero.
    #[inline(always)]
    pub fn nonzero(&self, side: usize) -> u64 {
        let mut mask = 0;
        for (plane, bits) in MASK_BITS.iter().enumerate() {
            let mut found = u16x8::ZERO;
            for (row, bits) in self.rows.iter().zip(bits) {
                let is_zero = cast::<_, [u16x8; 2]>(*row)[side].simd_eq(u16x8::ZERO);
                found |= !is_zero & u16x8::from_array(*bits);
            }
            mask |= u64::from(found.reduce_add()) << (16 * plane);
        }
        mask
    }

    /// Transforms and quantises two blocks of samples.
    #[inline(always)]
    pub fn transform<K: Kernel>(&mut self, k: K, samples: [K::Vector; 8], divisors: &Divisors) {
        if k.is_flat(&samples) {
            self.transform_flat(k, samples[0], divisors);
        } else {
            self.transform_any(k, samples, divisors);
        }
    }

    /// Transforms and quantises two blocks that each have one value throughout, as in `row`.
    #[inline(always)]
    pub fn transform_flat<K: Kernel>(&mut self, k: K, row: K::Vector, divisors: &Divisors) {
        self.rows[0] = k.store(means(k, row, divisors));
        self.is_flat = true;
    }

    /// Transforms and quantises two blocks, without the shortcut for flat ones.
    #[inline(always)]
    pub(super) fn transform_any<K: Kernel>(
        &mut self,
        k: K,
        rows: [K::Vector; 8],
        divisors: &Divisors,
    ) {
        let rows = coefficients(k, rows, divisors);
        for (to, row) in self.rows.iter_mut().zip(rows) {
            *to = k.store(row);
        }
        self.is_flat = false;
    }
}

/// The quantised coefficients of blocks whose samples are `rows`.
#[inline(always)]
pub fn coefficients<K: Lanes>(k: K, rows: [K::Vector; 8], divisors: &Divisors) -> [K::Vector; 8] {
    let mut rows = pass(k, rows);
    for (row, normaliser) in rows.iter_mut().zip(&NORMALISERS) {
        *row = k.mul_round(*row, k.load(normaliser));
    }
    let mut rows = pass(k, k.transpose(rows));
    for (across, row) in rows.iter_mut().enumerate() {
        *row = quantise(k, *row, divisors, across);
    }
    rows
}

/// The first row of [`coefficients`] for flat blocks, for which the whole transform reduces to
/// two sums of eight equal values.
#[inline(always)]
pub fn means<K: Lanes>(k: K, row: K::Vector, divisors: &Divisors) -> K::Vector {
    let column = k.mul_round(times_eight(k, row), k.load(&NORMALISERS[0]));
    quantise(k, times_eight(k, column), divisors, 0)
}

#[inline(always)]
fn times_eight<K: Lanes>(k: K, once: K::Vector) -> K::Vector {
    let twice = k.add(once, once);
    let four_times = k.add(twice, twice);
    k.add(four_times, four_times)
}

#[inline(always)]
fn quantise<K: Lanes>(k: K, row: K::Vector, divisors: &Divisors, across: usize) -> K::Vector {
    let scaled = k.mul_high(row, k.load(&divisors.mantissa[across]));
    k.mul_round(
        k.towards_zero(scaled, k.load(&divisors.bias[across])),
        k.load(&divisors.exponent[across]),
    )
}

/// An eight-point transform in each lane: 5 multiplications and 30 additions.
#[inline(always)]
fn pass<K: Lanes>(k: K, x: [K::Vector; 8]) -> [K::Vector; 8] {
    let cos4 = k.load(&const { fraction(std::f64::consts::FRAC_1_SQRT_2) });
    let cos6 = k.load(&const { fraction(0.382_683_433) });
    let cos2_less_cos6 = k.load(&const { fraction(0.541_196_100) });
    let cos2_plus_cos6_less_one = k.load(&const { fraction(0.306_562_965) });

    let (s0, d0) = (k.add(x[0], x[7]), k.sub(x[0], x[7]));
    let (s1, d1) = (k.add(x[1], x[6]), k.sub(x[1], x[6]));
    let (s2, d2) = (k.add(x[2], x[5]), k.sub(x[2], x[5]));
    let (s3, d3) = (k.add(x[3], x[4]), k.sub(x[3], x[4]));

    // Even frequencies, from the sums.
    let (outer, outer_step) = (k.add(s0, s3), k.sub(s0, s3));
    let (inner, inner_step) = (k.add(s1, s2), k.sub(s1, s2));
    let rotated = k.mul_round(k.add(outer_step, inner_step), cos4);

    // Odd frequencies, from the differences.
    let low = k.add(d3, d2);
    let middle = k.add(d2, d1);
    let high = k.add(d1, d0);
    let shared = k.mul_round(k.sub(low, high), cos6);
    let low = k.add(k.mul_round(low, cos2_less_cos6), shared);
    let high = k.add(
        k.mul_round(high, cos2_plus_cos6_less_one),
        k.add(high, shared),
    );
    let middle = k.mul_round(middle, cos4);
    let (plus, minus) = (k.add(d0, middle), k.sub(d0, middle));

    [
        k.add(outer, inner),
        k.add(plus, high),
        k.add(outer_step, rotated),
        k.sub(minus, low),
        k.sub(outer, inner),
        k.add(minus, low),
        k.sub(outer_step, rotated),
        k.sub(plus, high),
    ]
}
