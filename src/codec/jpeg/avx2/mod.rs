//! The fast path for processors with AVX2. It gives the same bytes as the others.
#![allow(unsafe_code)]

mod cpu;
mod symbols;
mod transform;

pub use cpu::Avx2;
pub use symbols::{Scratch, SymbolWriter};
pub use transform::weight_bytes;
