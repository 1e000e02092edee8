//! What the user wrote, resolved into settings that are known to be valid.

mod codec;
mod daemon;
mod day;
mod file;
mod hotkey;
mod length;
mod mistakes;
pub mod moment;
mod pasted;
mod reader;
mod retention;
mod spelling;
pub mod units;

pub use codec::{CodecName, Encoding};
pub use daemon::Config;
#[cfg(any(fuzzing, test))]
pub use file::parse as parse_config;
pub use file::{ConfigFile, schema};
pub use hotkey::{Action, Hotkey};

use crate::codec::jpeg::TooSmall;

/// A mistake in the options that their parser cannot see. It ends a command with code 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongCall(pub String);

impl From<TooSmall> for WrongCall {
    fn from(error: TooSmall) -> Self {
        Self(error.to_string())
    }
}
