//! Why a codec cannot encode or decode.

use crate::codec::jpeg::TooSmall;
use crate::frame::{OutOfMemory, Size};

/// Why there is no encoder for a picture.
#[derive(Debug, thiserror::Error)]
pub enum EncoderError {
    #[error(transparent)]
    Limit(#[from] TooSmall),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

/// Why there is no decoder for a stream, or no picture for one of its frames.
#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("its codec is {name}, and deskreel decodes only {known}; use FFmpeg for this file")]
    Codec { name: String, known: String },
    #[error("its picture, {0}, is too large")]
    Size(Size),
    /// The codec is one of ours, in a form that we never write.
    #[error("it holds {0}, which deskreel does not read; use FFmpeg for this file")]
    Variant(String),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
    #[error("a frame is damaged, or of a kind that deskreel does not write")]
    Damaged,
    /// A checksum showed damage before any of the frame was decoded, or the frame needs an earlier
    /// one that failed. It has left the picture as it was.
    #[error(
        "a frame is damaged, and the pictures up to the next keyframe are lost; ask for an earlier or a later time"
    )]
    Skipped,
    #[error("it holds version {0} of the tile format; update deskreel to read it")]
    NewerVersion(u8),
}
