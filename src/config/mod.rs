//! What the user wrote, resolved into settings that are known to be valid.

mod codec;
mod daemon;
mod file;
mod hotkey;
pub mod moment;
mod reader;
mod spelling;
pub mod units;

pub use codec::{CodecName, Encoding};
pub use daemon::Config;
#[cfg(any(fuzzing, test))]
pub use file::parse as parse_config;
pub use file::{ConfigFile, schema};
pub use hotkey::{Action, Hotkey};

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
