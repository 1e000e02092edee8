//! What the user wrote, resolved into settings that are known to be valid.

mod codec;
pub mod units;

pub use codec::{CodecName, Encoding};

use crate::codec::jpeg::TooSmall;

/// Options that are each valid, but not together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongCall(pub String);

impl WrongCall {
    pub fn binary_to_terminal() -> Self {
        Self("-o - would write to this terminal; pipe it to a program, or give a file".to_owned())
    }
}

impl From<TooSmall> for WrongCall {
    fn from(error: TooSmall) -> Self {
        Self(error.to_string())
    }
}
