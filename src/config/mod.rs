//! What the user wrote, resolved into settings that are known to be valid.

mod codec;
pub mod units;

pub use codec::{Chroma, CodecChoice, CodecName, PixelFormat};

/// Options that are each valid, but not together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongCall(pub String);
