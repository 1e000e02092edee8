//! From frames to bytes.

pub mod dib;
pub mod jpeg;
pub mod video;
