//! The error that ends a command with exit code 2.

/// Options that are wrong in a way that their parser cannot see, such as two that conflict.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);

impl UsageError {
    /// For an encoder that was named for a file which does not get one.
    pub fn encoder_without_ffmpeg() -> Self {
        let text = "--encoder is for an .mp4, .mkv or .webm; leave it out, or give -o such a name";
        Self(text.to_owned())
    }
}
