//! Why a recording fails.

use std::io;

use crate::base::advice::Setting;
use crate::base::new_file::{NewFileError, cure};
use crate::capture::CaptureError;
use crate::codec::jpeg::TooSmall;
use crate::codec::video::EncoderError;
use crate::ffmpeg::FfmpegError;
use crate::frame::{OutOfMemory, Size};

/// Why a recording did not start, or ended early.
#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error(transparent)]
    Create(#[from] NewFileError),
    #[error(transparent)]
    Ffmpeg(#[from] FfmpegError),
    #[error("{0}, or less with {scale}", scale = Setting::Scale)]
    Limit(TooSmall),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
    #[error("cannot write the recording: {cause}; {}", cure(.cause))]
    Write { cause: io::Error },
    #[error("the file was deleted or replaced while it was being recorded")]
    Deleted,
    #[error("the picture is now {0}")]
    Resized(Size),
    #[error("the replay cannot be decoded, which is a bug")]
    BadReplay,
    #[error("the replay holds no picture yet")]
    NoReplay,
    #[error("cannot start a thread: {0}; the system is short of memory or processes")]
    Spawn(io::Error),
    #[error("the {0} thread stopped, which is a bug")]
    Thread(&'static str),
}

impl From<EncoderError> for RecordError {
    fn from(error: EncoderError) -> Self {
        match error {
            EncoderError::Limit(limit) => Self::Limit(limit),
            EncoderError::Memory(memory) => Self::Memory(memory),
        }
    }
}

impl From<io::Error> for RecordError {
    fn from(cause: io::Error) -> Self {
        // A muxer can only give an `io::Error`.
        match cause.downcast() {
            Ok(error) => Self::Ffmpeg(error),
            Err(cause) => Self::Write { cause },
        }
    }
}
