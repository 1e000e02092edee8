//! The fast path for processors with AVX-512 VBMI2. It gives the same bytes as the others.
#![allow(unsafe_code)]

mod codes;
mod cpu;
mod packing;
mod symbols;
mod transform;

pub use cpu::Avx512;
pub use symbols::{Scratch, SymbolWriter};
