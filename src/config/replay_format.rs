//! The keys that have FFmpeg convert a saved replay.

use super::reader::Reader;
use crate::ffmpeg::{Container, EncoderName};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Avi,
    Mp4,
    Mkv,
    Webm,
}

/// Reads `format` and `encoder`, in a section that may have a codec for an AVI too.
pub fn read(file: &mut Reader<'_>, has_codec: bool) -> (Option<Container>, Option<EncoderName>) {
    let format = file.choice(
        "format",
        "The kind of file of a saved replay. All but avi need FFmpeg.",
    );
    let container = format.and_then(|format| match format {
        Format::Avi => None,
        Format::Mp4 => Some(Container::Mp4),
        Format::Mkv => Some(Container::Mkv),
        Format::Webm => Some(Container::Webm),
    });
    let encoder = file.parse(
        "encoder",
        "FFmpeg's video encoder for that; by default the best that it has.",
    );
    if container.is_some() && has_codec {
        let problem = "it is for the format avi; leave it out, or set encoder instead";
        file.reject(&["codec"], problem);
    } else if container.is_none() && encoder.is_some() {
        let problem = "it is for the formats mp4, mkv and webm; set format, or leave it out";
        file.reject(&["encoder"], problem);
    }
    (container, encoder)
}
