//! The kinds of video file, and the codecs that each takes.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

use crate::mp4::VideoCodec;

/// A kind of video file other than AVI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Container {
    Mp4,
    Mkv,
    Webm,
}

impl Container {
    /// The one that the extension of `path` names, in any letter case.
    pub fn of(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// Without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Mp4 => "mp4",
            Self::Mkv => "mkv",
            Self::Webm => "webm",
        }
    }

    /// Whether it takes the video codec that Matroska calls `codec_id`.
    pub(super) fn takes(self, codec_id: &str) -> bool {
        match self {
            Self::Mp4 => mp4_codec(codec_id).is_some(),
            Self::Mkv => true,
            Self::Webm => ["V_VP8", "V_VP9", "V_AV1"].contains(&codec_id),
        }
    }

    /// The same in words.
    pub(super) fn video_codecs(self) -> &'static str {
        match self {
            Self::Mp4 => "H.264, HEVC, AV1, VP9 or MPEG-4",
            Self::Mkv => "any codec",
            Self::Webm => "VP8, VP9 or AV1",
        }
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, ".{}", self.extension())
    }
}

/// What the codec that Matroska calls `codec_id` is in an MP4.
pub fn mp4_codec(codec_id: &str) -> Option<VideoCodec> {
    Some(match codec_id {
        "V_MPEG4/ISO/AVC" => VideoCodec::H264,
        "V_MPEGH/ISO/HEVC" => VideoCodec::Hevc,
        "V_AV1" => VideoCodec::Av1,
        "V_VP9" => VideoCodec::Vp9,
        "V_MPEG4/ISO/ASP" => VideoCodec::Mpeg4,
        _ => return None,
    })
}
