//! Why FFmpeg makes no file.

use super::container::Container;
use crate::base::advice::Setting;
use crate::frame::Size;

/// The error of all that runs FFmpeg.
#[derive(Debug, thiserror::Error)]
pub enum FfmpegError {
    #[cfg_attr(
        unix,
        error("this format needs FFmpeg; install the package ffmpeg, or ask for an .avi")
    )]
    #[cfg_attr(
        windows,
        error("this format needs FFmpeg; put ffmpeg.exe on the PATH, or ask for an .avi")
    )]
    Missing,
    #[error(
        "this FFmpeg has no working encoder for {container} files ({reasons}); install a fuller build \
         of it, name another with {}, or ask for an .avi",
        Setting::Encoder
    )]
    NoEncoder {
        container: Container,
        reasons: String,
    },
    #[error("this FFmpeg has no video encoder named {name}; {advice}")]
    UnknownEncoder { name: String, advice: String },
    #[error(
        "the encoder {name} does not work here: {cause}; leave out {} for one that does",
        Setting::Encoder
    )]
    BrokenEncoder { name: String, cause: String },
    #[error(
        "{container} files hold {}, which {name} does not make; ask for an .mkv, or choose another \
         encoder",
        container.video_codecs()
    )]
    WrongCodec { name: String, container: Container },
    #[error(
        "the encoder {name} failed on a picture of {size}: {cause}; choose another size with {}, or \
         another encoder with {}",
        Setting::Scale,
        Setting::Encoder
    )]
    WrongSize {
        name: String,
        size: Size,
        cause: String,
    },
    #[error(
        "FFmpeg did not encode one small picture in {} s; check that \"ffmpeg\" runs, or ask for an .avi",
        .0.as_secs()
    )]
    Stuck(std::time::Duration),
    #[error("FFmpeg failed: it was killed (SIGKILL)")]
    Killed,
    #[error("FFmpeg failed: {0}")]
    Failed(String),
}
