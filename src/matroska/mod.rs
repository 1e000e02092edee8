//! Matroska and WebM: reading what FFmpeg writes to a pipe, and writing a file of it that is valid
//! after every write.
//!
//! ```text
//! EBML                      says whether it is Matroska or WebM
//! Segment                   its size is brought up to date after each write
//!   SeekHead                where the others are; it names the cues once there are any
//!   Info                    with the duration so far
//!   Tracks                  each as FFmpeg wrote it
//!   Cluster ...             a fraction of a second each; a keyframe begins one
//!   Cues                    written at the end
//! ```

mod element;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod reader;
mod writer;

pub use reader::{Block, Header, Reader, TrackKind};
pub use writer::{DocType, Writer};
