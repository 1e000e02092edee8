//! An incremental baseline JPEG encoder.
//!
//! Restart markers cut the scan into spans, 128 pixels long, that are coded
//! independently. The encoder keeps each span's bytes, codes again only those
//! that a change touched, and joins them. The result is an ordinary JPEG, byte
//! for byte what a fresh encoder would give.
//!
//! The `image` crate's encoder writes no restart markers and keeps nothing between pictures,
//! so it could only code each one whole.
//!
//! ```text
//! shrinker ─► limiter: the size, then the quality, that meet a limit
//!    ┌──────────┘
//! encoder ─► update ─► span ─► strip: its pixels
//!    │         └► cache  ├───► blocks ─► kernel (portable, avx2, avx512): colour, DCT, quantisation
//!    │                   └───► huffman, avx2, avx512: bits
//!    └─► header, quant, layout
//! ```

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod blocks;
mod cache;
mod dct;
mod encoder;
mod error;
mod header;
mod huffman;
mod kernel;
mod layout;
mod limiter;
#[cfg(target_arch = "x86_64")]
mod lists;
mod portable;
mod quant;
mod settings;
mod shrinker;
mod span;
mod strip;
#[cfg(test)]
mod tests;
mod update;

pub use encoder::Encoder;
pub use error::TooSmall;
pub use layout::Sampling;
pub use limiter::{Limiter, SETTLE_TIME};
pub use quant::Quality;
pub use settings::JpegSettings;
pub use shrinker::Shrinker;
