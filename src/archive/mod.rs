//! Recordings after they are written: what there is, what has to go, and getting a moment
//! or a stretch back out.
//!
//! ```text
//! Archive (a directory) ─┐                    ┌─► one picture
//!                        ├─► FileRange, ... ──┼─► Cut ─► an AVI
//! find_in_file ──────────┘                    └─► Cut ─► Export ─► MP4, WebM, GIF
//! ```
//!
//! [`Player`] reads one file's pictures again and again. [`segment_files`] tells the daemon's
//! files from all others, and [`retention`] and [`arrivals`] decide which of them to delete.

pub mod arrivals;
mod catalogue;
mod cut;
mod directory;
mod error;
mod export;
mod file_range;
mod player;
mod range_reader;
mod recording_file;
pub mod retention;
pub mod segment_files;
mod single_file;
#[cfg(test)]
mod tests;
mod time_range;

pub use catalogue::{Span, unrecorded};
pub use cut::Cut;
pub use directory::Archive;
pub use error::ArchiveError;
pub use export::{Export, ExportFormat};
pub use file_range::FileRange;
pub use player::Player;
pub use range_reader::first_frame;
pub use single_file::{find_in_file, spans_of_file};
pub use time_range::{Selection, TimeRange};
