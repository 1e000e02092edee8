//! The vector operations that the encoder is written in.
//!
//! A vector is one row of two 8×8 blocks that stand side by side. Every kernel
//! gives the same bits, so a file does not depend on the processor.

/// Sixteen lanes in memory: the left block's row, then the right block's.
pub type Row = [i16; 16];

/// Sixteen pixels of a picture's row.
pub type PixelRow = [u32; 16];

/// Full-range BT.601 for red, green and blue, in 184ths and in 160ths: these
/// fit a byte and are right to 0.0002, where 256ths would be ten times worse.
/// Luma sums to one and chroma to zero, so greys are exact.
pub const LUMA_WEIGHTS: [i16; 3] = [55, 108, 21];
/// The weights for Cb; see [`LUMA_WEIGHTS`].
pub const CB_WEIGHTS: [i16; 3] = [-27, -53, 80];
/// The weights for Cr; see [`LUMA_WEIGHTS`].
pub const CR_WEIGHTS: [i16; 3] = [80, -67, -13];

/// For [`Lanes::mul_round`]: from 184ths to sixteenths.
pub const LUMA_SCALE: Row = [2849; 16];
/// For [`Lanes::mul_round`]: from 160ths to sixteenths.
pub const CHROMA_SCALE: Row = [3277; 16];

/// The arithmetic of the transform, on any number of blocks side by side.
pub trait Lanes: Copy {
    /// One row of all the blocks.
    type Vector: Copy;

    /// Reads `row` into a vector, repeated if the vector is wider.
    fn load(self, row: &Row) -> Self::Vector;
    /// `a + b`, wrapping.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a − b`, wrapping.
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a × b / 2¹⁵`, rounded to nearest.
    fn mul_round(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a × b / 2¹⁶`, rounded down.
    fn mul_high(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a` moved towards zero by `b`, and perhaps past it; zero stays.
    fn towards_zero(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Transposes each block.
    fn transpose(self, rows: [Self::Vector; 8]) -> [Self::Vector; 8];
    /// Whether each block has one value throughout.
    fn is_flat(self, rows: &[Self::Vector; 8]) -> bool;
}

/// A vector unit that takes two blocks from pixels to coefficients.
pub trait Kernel: Lanes {
    /// Writes a vector back to memory.
    fn store(self, vector: Self::Vector) -> Row;

    /// Whether all these pixels are `colour`.
    fn is_all(self, rows: &[&PixelRow; 16], colour: u32) -> bool;
    /// The weighted sum of each pixel's channels, centred on zero.
    fn luma(self, pixels: &PixelRow) -> Self::Vector;
    /// The weighted sums for Cb and for Cr of each pixel.
    fn chroma(self, pixels: &PixelRow) -> [Self::Vector; 2];
    /// Cb (left) and Cr (right) of each 2×2 pixels, averaged down, then across.
    fn chroma_halved(self, upper: &PixelRow, lower: &PixelRow) -> Self::Vector;
}

/// Luma in sixteenths, as the transform takes it.
#[inline(always)]
pub fn luma_samples<K: Kernel>(k: K, pixels: &PixelRow) -> K::Vector {
    k.mul_round(k.luma(pixels), k.load(&LUMA_SCALE))
}

/// Chroma in sixteenths, from its weighted sums.
#[inline(always)]
pub fn chroma_samples<K: Kernel>(k: K, sums: K::Vector) -> K::Vector {
    k.mul_round(sums, k.load(&CHROMA_SCALE))
}
