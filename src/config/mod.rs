//! What the user wrote, as flags or in the daemon's file, resolved into valid settings.
//!
//! | files | job |
//! |---|---|
//! | `capture`, `codec`, `record`, `destination`, `time_range` | groups of options, and the settings that they give |
//! | `units`, `length`, `moment`, `day`, `hotkey` | the grammar of single values |
//! | `file`, `pasted`, `reader`, `known_keys` | from the config file's bytes to its keys |
//! | `daemon`, `retention`, `replay_format` | the keys themselves |
//! | `usage_error`, `encoding_error`, `line_error`, `spelling` | what is wrong, and where |
//! | `wording` | how the errors of lower layers name a flag or a key |

mod capture;
mod codec;
mod daemon;
mod day;
mod destination;
mod encoding_error;
mod file;
mod hotkey;
mod known_keys;
mod length;
mod line_error;
pub mod moment;
mod pasted;
mod reader;
mod record;
mod replay_format;
mod retention;
mod spelling;
mod time_range;
pub mod units;
mod usage_error;
pub mod wording;

pub use capture::CaptureOptions;
pub use codec::Encoding;
pub use daemon::{Config, ShotConfig};
pub use destination::Destination;
pub use encoding_error::EncodingError;
#[cfg(any(fuzzing, test))]
pub use file::parse as parse_config;
pub use file::{ConfigFile, schema};
pub use hotkey::{Action, Hotkey};
pub use record::RecordOptions;
pub use time_range::TimeOptions;
pub use usage_error::UsageError;
