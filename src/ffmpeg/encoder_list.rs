//! Reads what `ffmpeg -encoders` prints.

use super::error::FfmpegError;

/// How many names an error offers in place of one that FFmpeg does not know.
const MAX_SUGGESTIONS: usize = 5;

/// FFmpeg's list of its encoders.
pub struct EncoderList(pub String);

impl EncoderList {
    /// The names of those whose line begins with `kind`: `V` for video, or `A` for sound.
    pub fn names(&self, kind: char) -> impl Iterator<Item = &str> {
        let lines = self.0.lines().map(str::trim_start);
        let lines = lines.filter(move |line| line.starts_with(kind));
        // The legend has an equals sign in the name's place.
        (lines.filter_map(|line| line.split_whitespace().nth(1))).filter(|name| *name != "=")
    }

    /// Whether `name` is among those.
    pub fn has(&self, kind: char, name: &str) -> bool {
        self.names(kind).any(|listed| listed == name)
    }

    /// The error for a video encoder that it lacks, with the names that are alike.
    pub fn unknown(&self, name: &str) -> FfmpegError {
        let is_alike = |listed: &&str| listed.contains(name) || strsim::jaro(listed, name) > 0.9;
        let alike = self.names('V').filter(is_alike);
        let advice = match Vec::from_iter(alike.take(MAX_SUGGESTIONS)).join(", ") {
            none if none.is_empty() => "\"ffmpeg -encoders\" lists those that it has".to_owned(),
            some => format!("it has {some}"),
        };
        FfmpegError::UnknownEncoder {
            name: name.to_owned(),
            advice,
        }
    }
}
