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
//!     01wb                     sound, if any, among them
//!     JUNK 00dc                only while still: the closing frame (see `writer`)
//!   idx1                       the legacy index, written when the part ends
//! RIFF 'AVIX' { LIST 'movi' }  further parts
//! ```
//!
//! Nothing is left to do at the end that a player needs: each checkpoint brings
//! the indexes, then the sizes and lengths, up to date with the data before it.

mod chunk;
mod disk;
mod flaws;
mod header;
mod index;
mod keyframe;
mod legacy_index;
mod listing;
mod losses;
mod pipe;
mod reader;
mod repair;
mod stream;
mod survey;
#[cfg(test)]
mod tests;
mod writer;
pub mod zmbv;

use std::io;

pub use chunk::FourCc;
pub use flaws::{Flaw, FlawKind};
pub use header::{Description, START_FORMAT};
pub use keyframe::{Kind, StoredCodec};
pub use losses::Losses;
pub use pipe::PipeWriter;
pub use reader::{Chunk, Reader};
pub use repair::repair;
pub use stream::{SAMPLE_BYTES, SAMPLE_RATE, Stream, VideoFormat};
pub use survey::{Survey, survey};
pub use writer::FileWriter;

/// The streams of our files, the second of which may be absent.
pub const PICTURE: usize = 0;
pub const SOUND: usize = 1;

/// The last slots are real frames, since empty ones show nothing. It takes three:
/// VLC stops as soon as it has shown the last picture but one, and FFmpeg, when it
/// converts, holds the last picture for the median of the last three gaps.
pub const CLOSING_SLOTS: u64 = 3;

/// Where a recording's chunks go.
pub trait Muxer: Send {
    /// Adds a chunk to `stream`.
    fn append(&mut self, stream: usize, kind: Kind, payload: &[u8]) -> io::Result<()>;

    /// Adds `slots` empty chunks to `stream`: time passes, and the picture stays.
    fn skip(&mut self, stream: usize, slots: u64) -> io::Result<()>;

    /// Adds `again`, a frame that shows the last picture once more.
    fn repeat(&mut self, kind: Kind, again: &[u8]) -> io::Result<()> {
        self.append(PICTURE, kind, again)
    }

    /// Says that the last picture may stay for `slots` more slots, so that what a
    /// crash leaves can end on `again`.
    fn hold(&mut self, _kind: Kind, _again: &[u8], _slots: u64) -> io::Result<()> {
        Ok(())
    }

    /// Replaces the picture's format by one that differs only in its palette.
    fn set_palette(&mut self, _format: &VideoFormat) -> io::Result<()> {
        Err(io::Error::other("a header that was sent cannot change"))
    }

    /// Replaces the text of a tag by one of the same length, where that can be done.
    fn set_tag(&mut self, _id: FourCc, _text: &[u8]) {}

    /// Says that from the next slot on, it is as if slot 0 had been at `origin`.
    fn set_origin(&mut self, _origin: std::time::Instant) {}

    /// Makes all that was added playable, should the process die next.
    fn checkpoint(&mut self) -> io::Result<()>;

    /// Completes the output. After a failed call, completes what came before it.
    fn finish(&mut self) -> io::Result<()>;

    /// The bytes written so far.
    fn bytes(&self) -> u64;
}
