//! Writes MP4 files that play after every write, and are ordinary ones once they are finished.
//!
//! ```text
//! while it is written                 finished
//! ftyp                                ftyp
//! free      room for the index        free      its first eight bytes
//!                                     moov      the index, if it fits
//! moov      tracks, no samples        mdat      covers the rest of the room,
//! moof mdat a fraction of a second              the first moov and all fragments
//! moof mdat ...                       moov      else the index is here
//! ```
//!
//! Editors and some players need the finished form. No sample moves to reach it, so it takes a
//! moment however long the recording is, and the last step is a write of four bytes.

mod boxes;
mod fragment;
mod movie;
mod sample_entry;
mod sample_table;
#[cfg(test)]
mod tests;
mod writer;

pub use movie::VIDEO_TICKS_PER_SECOND;
pub use sample_entry::{Tracks, VideoCodec};
pub use writer::Writer;
