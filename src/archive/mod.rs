//! Recordings after they are written: what there is, what has to go, and getting a moment
//! or a stretch back out.
//!
//! ```text
//! Archive (a directory) ─┐                    ┌─► one picture
//!                        ├─► FileRange, ... ──┼─► Cut ─► an AVI
//! find_in_file ──────────┘                    └─► Cut ─► Export ─► MP4, Matroska, WebM, GIF
//! ```
//!
//! [`Player`] reads one file's pictures again and again. A [`Segment`] lists all pictures of one of
//! the daemon's files by their times, a [`FrameReader`] decodes them, and [`read_sound`] gives its
//! sound. [`segment_files`] tells those files from all others, [`retention`] and [`arrivals`] decide
//! which of them to delete, and [`Erasure`] takes a stretch out of them.

pub mod arrivals;
mod catalogue;
mod cut;
mod directory;
mod erasure;
mod error;
mod export;
mod file_range;
mod frame_reader;
mod opus_copier;
mod opus_reader;
mod player;
mod range_reader;
mod recording_file;
pub mod retention;
mod segment;
pub mod segment_files;
mod segment_list;
mod single_file;
mod sound_reader;
mod stretch;
#[cfg(test)]
mod tests;
mod time_range;

pub use catalogue::{Span, unrecorded};
pub use cut::Cut;
pub use directory::Archive;
pub use erasure::Erasure;
pub use error::ArchiveError;
pub use export::{Export, ExportFormat};
pub use file_range::FileRange;
pub use frame_reader::FrameReader;
pub use player::Player;
pub use range_reader::first_frame;
pub use segment::{Segment, SegmentTimes, Showing};
pub use segment_list::{ListedSegment, SegmentList};
pub use single_file::{find_in_file, spans_of_file};
pub use sound_reader::{Heard, read_sound};
pub use stretch::{Millis, Stretch, millis_of, now_millis, timestamp_of};
pub use time_range::{Selection, TimeRange};
