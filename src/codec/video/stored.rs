//! Which codec a file's stream has, and at which of its frames a player may start.

use super::format::CodecTag;
use super::interface::{Chains, Codec};
use super::list::CODECS;
use super::packet::FrameKind;

/// How much of a frame [`StoredCodec::kind`] wants to see.
pub const KIND_PREFIX_BYTES: usize = 4096;

/// Other programs' codecs in which every frame is a keyframe.
const OTHER_INTRA: [&CodecTag; 17] = [
    b"ljpg", b"mpng", b"hfyu", b"ffvh", b"dvsd", b"i420", b"iyuv", b"yv12", b"yuy2", b"uyvy",
    b"nv12", b"y800", b"444p", b"y42b", b"ulrg", b"uly0", b"uly2",
];

/// A stream's codec, as far as it takes to decode ours, and to tell others' keyframes apart
/// when the index that marked them is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoredCodec {
    Ours(&'static Codec),
    /// Any other whose frames all stand alone, and sound.
    OtherIntra,
    Mpeg4,
    H264,
    Unknown,
}

impl StoredCodec {
    /// The video codec that `tag` names.
    pub fn of(tag: CodecTag) -> Self {
        let is_tag = |known: &CodecTag| known.eq_ignore_ascii_case(&tag);
        if let Some(codec) = CODECS.iter().find(|codec| codec.tags.iter().any(is_tag)) {
            return Self::Ours(codec);
        }
        match &tag.map(|byte| byte.to_ascii_lowercase()) {
            tag if OTHER_INTRA.contains(&tag) => Self::OtherIntra,
            b"fmp4" | b"xvid" | b"divx" | b"dx50" | b"mp4v" => Self::Mpeg4,
            b"h264" | b"x264" => Self::H264,
            _ => Self::Unknown,
        }
    }

    /// The name of the video codec that `tag` names, safe to print.
    pub fn name_of(tag: CodecTag) -> String {
        match (Self::of(tag), tag) {
            (Self::Ours(codec), _) => codec.name.into(),
            (_, [1, 0, 0, 0]) => "rle8".into(),
            (_, [2, 0, 0, 0]) => "rle4".into(),
            _ => tag.to_ascii_lowercase().escape_ascii().to_string(),
        }
    }

    /// The codec, if it is one of ours.
    pub fn ours(self) -> Option<&'static Codec> {
        match self {
            Self::Ours(codec) => Some(codec),
            _ => None,
        }
    }

    /// How to handle its deltas, if it is one of ours that has any.
    pub fn chains(self) -> Option<&'static Chains> {
        self.ours()?.chains.as_ref()
    }

    /// Whether a player may start at any frame.
    pub fn has_only_keyframes(self) -> bool {
        self.kind(&[]) == Some(FrameKind::Key)
    }

    /// The kind of the frame that begins with `prefix`, if that shows.
    pub fn kind(self, prefix: &[u8]) -> Option<FrameKind> {
        if let Some(chains) = self.chains() {
            return prefix.first().map(|&byte| (chains.kind)(byte));
        }
        let mut units = memchr::memmem::find_iter(prefix, &[0, 0, 1]).map(|at| &prefix[at + 3..]);
        let is_key = match self {
            Self::Ours(_) | Self::OtherIntra => true,
            // A picture's start code, then its type in two bits: 0 is intra.
            Self::Mpeg4 => units.find_map(|unit| match unit {
                [0xB6, kind, ..] => Some(kind >> 6 == 0),
                _ => None,
            })?,
            // The first slice: unit type 5 is an IDR picture, 1 any other.
            Self::H264 => units.find_map(|unit| match unit.first()? & 0x1F {
                kind @ (1 | 5) => Some(kind == 5),
                _ => None,
            })?,
            Self::Unknown => return None,
        };
        Some(match is_key {
            true => FrameKind::Key,
            false => FrameKind::Delta,
        })
    }
}
