//! Which chunks a player may start at.

use super::Stream;

/// Whether a chunk can be decoded without those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Key,
    Delta,
}

/// How much of a chunk [`StoredCodec::kind`] wants to see.
pub const PREFIX: usize = 4096;

/// A stream's codec, as far as it takes to decode ours, and to tell others' keyframes apart
/// when the index that marked them is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoredCodec {
    Raw,
    Mjpeg,
    /// Any other whose chunks all stand alone.
    OtherIntra,
    Zmbv,
    Mpeg4,
    H264,
    Unknown,
}

impl StoredCodec {
    pub fn of(stream: &Stream) -> Self {
        match stream.codec_name().as_str() {
            _ if !stream.is_video() => Self::OtherIntra,
            "raw" => Self::Raw,
            "mjpeg" => Self::Mjpeg,
            "ljpg" | "mpng" | "hfyu" | "ffvh" | "dvsd" | "i420" | "iyuv" | "yv12" | "yuy2"
            | "uyvy" | "nv12" | "y800" | "444p" | "y42b" | "ulrg" | "uly0" | "uly2" => {
                Self::OtherIntra
            }
            "zmbv" => Self::Zmbv,
            "fmp4" | "xvid" | "divx" | "dx50" | "mp4v" => Self::Mpeg4,
            "h264" | "x264" => Self::H264,
            _ => Self::Unknown,
        }
    }

    pub fn has_only_keyframes(self) -> bool {
        self.kind(&[]) == Some(Kind::Key)
    }

    /// The kind of the chunk that begins with `prefix`, if that shows.
    pub fn kind(self, prefix: &[u8]) -> Option<Kind> {
        let mut units = memchr::memmem::find_iter(prefix, &[0, 0, 1]).map(|at| &prefix[at + 3..]);
        let key = match self {
            Self::Raw | Self::Mjpeg | Self::OtherIntra => Some(true),
            Self::Zmbv => prefix.first().map(|flags| flags & 1 == 1),
            // A picture's start code, then its type in two bits: 0 is intra.
            Self::Mpeg4 => units.find_map(|unit| match unit {
                [0xB6, kind, ..] => Some(kind >> 6 == 0),
                _ => None,
            }),
            // The first slice: unit type 5 is an IDR picture, 1 any other.
            Self::H264 => units.find_map(|unit| match unit.first()? & 0x1F {
                kind @ (1 | 5) => Some(kind == 5),
                _ => None,
            }),
            Self::Unknown => None,
        };
        key.map(|key| if key { Kind::Key } else { Kind::Delta })
    }
}
