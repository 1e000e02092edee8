//! Getting a moment or a stretch back out of recordings.
//!
//! A [`Catalogue`] turns times into [`Piece`]s of files, and a [`Cut`] joins pieces into one
//! AVI, which goes to a file or through FFmpeg.

mod catalogue;
mod cut;
mod export;
mod piece;

use std::io;
use std::path::PathBuf;

pub use catalogue::{Catalogue, Span};
pub use cut::Cut;
pub use export::{Export, ExportFormat};
pub use piece::Piece;

use crate::base::advice::Cure;
use crate::base::new_file::{NewFileError, cure};
use crate::codec::video::EncoderError;

#[derive(Debug, thiserror::Error)]
pub enum ClipError {
    #[error("cannot read {path}: {cause}")]
    Read {
        path: PathBuf,
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
    #[error("there are no recordings of the daemon in {0}; {cure}", cure = Cure::ArchiveDirectory)]
    Empty(PathBuf),
    #[error("nothing was recorded {wanted}; the nearest recordings are:\n{nearest}")]
    NotRecorded { wanted: String, nearest: String },
    #[error(
        "{time} is ambiguous: the clock was set back, so both {first} and {second} have it; name one of those files, with offsets into it"
    )]
    Twice {
        time: String,
        first: PathBuf,
        second: PathBuf,
    },
    #[error("this format needs FFmpeg; install the package ffmpeg, or ask for an .avi")]
    NoFfmpeg,
    #[error("FFmpeg failed: {0}")]
    Ffmpeg(String),
    #[error("it was interrupted, and no file was made")]
    Interrupted,
    #[error(transparent)]
    Encoder(#[from] EncoderError),
    #[error(transparent)]
    Create(#[from] NewFileError),
    #[error("cannot write the clip: {cause}; {}", cure(.cause))]
    Write { cause: io::Error },
}

impl From<io::Error> for ClipError {
    fn from(cause: io::Error) -> Self {
        Self::Write { cause }
    }
}
