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
mod description;
mod disk;
mod flaws;
mod header;
mod index;
mod legacy_index;
mod listing;
mod losses;
mod muxer;
mod pages;
mod pipe;
mod reader;
mod repair;
mod seek;
mod stream;
mod survey;
#[cfg(test)]
mod tests;
mod writer;

pub use chunk::FourCc;
pub use description::{Description, START_FORMAT};
pub use disk::Disk;
pub use flaws::{Flaw, FlawKind, TAG as FLAWS_TAG};
pub use listing::for_each_page_entry;
pub use losses::Losses;
pub use muxer::{CLOSING_SLOTS, Muxer, PICTURE, SOUND};
pub use pipe::PipeWriter;
pub use reader::{Chunk, Reader};
pub use repair::repair;
pub use seek::{SeekPoint, index_has_claimed_lengths, seek_point};
pub use stream::Stream;
pub use survey::{Survey, survey};
pub use writer::FileWriter;
