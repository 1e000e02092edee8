//! AVI files with the OpenDML extensions: writing, reading and repair.
//!
//! ```text
//! RIFF 'AVI '                  the first part, up to 1 GiB
//!   LIST 'hdrl'
//!     avih                     counts the first part's frames
//!     LIST 'strl'              one for each stream
//!       strh, strf             strh counts all frames
//!       indx                   the super-index: where each ix00 is
//!     LIST 'odml' { dmlh }
//!   LIST 'INFO'
//!   LIST 'movi'
//!     ix00                     written empty, ahead of its chunks; filled in place
//!     00dc 00dc 00dc ...       one for each slot; empty if nothing changed
//!     JUNK 00dc                only while still: the closing frame (see `writer`)
//!   idx1                       the legacy index, written when the part ends
//! RIFF 'AVIX' { LIST 'movi' }  further parts
//! ```
//!
//! Nothing is left to do at the end that a player needs: each checkpoint brings
//! the indexes, then the sizes and lengths, up to date with the data before it.

mod chunk;
mod disk;
mod header;
mod index;
mod keyframe;
mod legacy_index;
mod pipe;
mod reader;
mod repair;
mod stream;
mod survey;
#[cfg(test)]
mod tests;
mod writer;

use std::io;

pub use chunk::FourCc;
pub use header::{Description, START_FORMAT};
pub use keyframe::Kind;
pub use pipe::PipeWriter;
pub use reader::Reader;
pub use repair::repair;
pub use stream::{Stream, VideoFormat};
pub use survey::{Survey, survey};
pub use writer::FileWriter;

/// Where a recording's chunks go. The picture is stream 0.
pub trait Muxer: Send {
    /// Adds a chunk to `stream`.
    fn append(&mut self, stream: usize, kind: Kind, payload: &[u8]) -> io::Result<()>;

    /// Adds `slots` empty chunks to `stream`: time passes, and the picture stays.
    fn skip(&mut self, stream: usize, slots: u64) -> io::Result<()>;

    /// Shows `picture`, the last one appended, again in the next slot.
    fn repeat(&mut self, picture: &[u8]) -> io::Result<()> {
        self.append(0, Kind::Key, picture)
    }

    /// Says that `picture`, the last one appended, may stay for `slots` more
    /// slots, so that what a crash leaves can end on it.
    fn hold(&mut self, _picture: &[u8], _slots: u64) -> io::Result<()> {
        Ok(())
    }

    /// Replaces the picture's format by one that differs only in its palette.
    fn set_palette(&mut self, _format: &VideoFormat) -> io::Result<()> {
        Err(io::Error::other("a header that was sent cannot change"))
    }

    /// Makes all that was added playable, should the process die next.
    fn checkpoint(&mut self) -> io::Result<()>;

    /// Completes the output. After a failed call, completes what came before it.
    fn finish(&mut self) -> io::Result<()>;

    /// The bytes written so far.
    fn bytes(&self) -> u64;
}
