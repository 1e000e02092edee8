//! Matroska and WebM: reading what FFmpeg writes to a pipe, and writing a file of it that is valid
//! after every write.
//!
//! ```text
//! EBML                      as FFmpeg wrote it
//! Segment                   its size is brought up to date after each write
//!   Info                    and so is the duration in this
//!   SeekHead                where the others are; it names the cues once there are any
//!   Tracks                  as FFmpeg wrote them
//!   Cluster ...             a fraction of a second each; a keyframe begins one
//!   Cues                    written at the end
//! ```

mod element;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod reader;
mod writer;

pub use reader::{Block, Header, Reader, TrackKind};
pub use writer::Writer;
