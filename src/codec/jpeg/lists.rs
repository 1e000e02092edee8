//! What the vector entropy coders share: each lists a span's symbols before it writes any.

/// A power of two that holds a span's 48 blocks of at most 64 symbols.
pub const SYMBOLS: usize = 4096;

/// Adds to the mask `coded` the sixteenth zero of each run of zeros that a coefficient follows.
/// Coded as a symbol with fifteen zeros before it and no value, that zero is JPEG's symbol for
/// sixteen zeros (ZRL).
#[inline(always)]
pub fn with_zero_runs(mut coded: u64) -> u64 {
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

/// The `N` items of `list` from `at`.
#[inline(always)]
pub fn window<T: Copy, const N: usize>(list: &mut [T], at: usize) -> &mut [T; N] {
    list[at..]
        .first_chunk_mut()
        .expect("a list has room for a last vector")
}
