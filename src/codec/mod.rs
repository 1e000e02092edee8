//! From frames to bytes, and back.

pub mod decode;
pub mod dib;
pub mod jpeg;
pub mod pixel;
pub mod still;
pub mod video;
pub mod zmbv;
