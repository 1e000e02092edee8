//! An incremental baseline JPEG encoder.
//!
//! Restart markers cut the scan into spans, 128 pixels long, that are coded
//! independently. The encoder keeps each span's bytes, codes again only those
//! that a change touched, and joins them. The result is an ordinary JPEG, byte
//! for byte what a fresh encoder would give.
//!
//! ```text
//! encoder ─► span ─► kernel (avx2 or portable): colour, DCT, quantisation
//!    │         └───► huffman: bits
//!    └─► header, quant, layout
//! ```

#[cfg(target_arch = "x86_64")]
mod avx2;
mod dct;
mod encoder;
mod header;
mod huffman;
mod kernel;
mod layout;
mod portable;
mod quant;
mod span;
#[cfg(test)]
mod tests;

pub use encoder::Encoder;
pub use layout::Sampling;
pub use quant::Quality;
