//! What the user wrote, resolved into settings that are known to be valid.

mod codec;
mod daemon;
mod day;
mod encoding_error;
mod file;
mod hotkey;
mod length;
mod mistakes;
pub mod moment;
mod pasted;
mod reader;
mod retention;
mod spelling;
mod time_range;
pub mod units;
mod usage_error;
pub mod wording;

pub use codec::Encoding;
pub use daemon::Config;
pub use encoding_error::EncodingError;
#[cfg(any(fuzzing, test))]
pub use file::parse as parse_config;
pub use file::{ConfigFile, schema};
pub use hotkey::{Action, Hotkey};
pub use time_range::TimeOptions;
pub use usage_error::UsageError;
