//! What every video codec provides.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use super::error::{DecodeError, EncoderError};
use super::format::{CodecTag, VideoFormat};
use super::packet::{FrameKind, Packet};
use crate::codec::jpeg::{JpegSettings, Quality, Sampling};
use crate::codec::pixel::{Halftone, PixelFormat};
use crate::frame::{Frame, Picture, Size};

/// All that the rest of the program knows of one codec.
pub struct Codec {
    /// What the command line, the config file and `info` call it.
    pub name: &'static str,
    /// One line for the command line's help.
    pub summary: &'static str,
    /// The tags that name it in a file, in any letter case. The first is the usual one.
    pub tags: &'static [CodecTag],
    pub options: CodecOptions,
    /// Whether other programs read it. If not, it is turned into one that they do on its way out.
    pub is_standard: bool,
    /// The limit on bytes a second where the user sets none.
    pub default_max_rate: Option<u64>,
    /// How many packets may wait for the disk. Small ones ride out a longer stall.
    pub backlog: usize,
    /// `None` if every frame is a keyframe.
    pub chains: Option<Chains>,
    /// Names the common players that do not show a recording with these settings right.
    pub unsupported_by: fn(&VideoSettings) -> Option<&'static str>,
    pub(in crate::codec) new_encoder: NewEncoder,
    pub(in crate::codec) new_decoder: NewDecoder,
}

type NewEncoder = fn(&VideoSettings, first: &Frame) -> Result<Box<dyn Encoder>, EncoderError>;
type NewDecoder = fn(&VideoFormat) -> Result<Box<dyn Decoder>, DecodeError>;

impl Codec {
    /// What to tell someone who writes a file that other programs do not read.
    pub fn notice(&self) -> Option<String> {
        let text = "so share it through \"deskreel clip\", which makes AVI, MP4 and pictures";
        (!self.is_standard).then(|| format!("Only deskreel reads the codec {}, {text}.", self.name))
    }

    /// The most packets that exist at once: the backlog, one being filled, one being written,
    /// and one kept to repeat.
    pub(in crate::codec) fn max_packets(&self) -> usize {
        self.backlog + 3
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl PartialEq for Codec {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Codec {}

/// Which of the [`VideoSettings`] a codec uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodecOptions {
    /// It is lossy, and takes the settings of a JPEG.
    Jpeg,
    /// It stores any pixel format.
    PixelFormat,
    /// It keeps every pixel exactly, unless it is told to store films as JPEG.
    VideoAreas,
    /// It keeps every pixel exactly, and has nothing to set.
    None,
}

/// How to handle a stream with deltas without decoding it.
pub struct Chains {
    /// The kind of a frame, by its first byte.
    pub kind: fn(first_byte: u8) -> FrameKind,
    /// The delta that changes nothing, for the chain whose keyframe begins with these bytes.
    /// `None` if that keyframe is of a form that we do not read.
    pub repeat: fn(Size, keyframe: &[u8]) -> Option<Vec<u8>>,
    /// Whether its decoder gives a [`Decoder::splice`]. If not, a copy of a stream that begins
    /// inside a chain has the rest of that chain encoded anew.
    pub can_splice: bool,
}

/// How the areas of the screen that play a film are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum VideoAreas {
    /// Like all else, so that a film lowers the frame rate to keep to the rate limit
    #[default]
    Exact,
    /// As JPEG at a low frame rate, and exactly once they hold still
    Jpeg,
}

/// A codec with its settings. Those that it does not use are at their defaults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VideoSettings {
    pub codec: &'static Codec,
    pub jpeg: JpegSettings,
    pub pixel_format: PixelFormat,
    pub halftone: Halftone,
    pub video_areas: VideoAreas,
}

impl VideoSettings {
    /// The JPEG quality of moving pictures where the user sets none.
    pub const DEFAULT_QUALITY: Quality = Quality::new(80).unwrap();
    /// The same for [`VideoAreas::Jpeg`].
    pub const FILM_QUALITY: Quality = Quality::new(50).unwrap();

    /// `codec` with the default settings.
    pub fn new(codec: &'static Codec) -> Self {
        Self {
            codec,
            jpeg: JpegSettings {
                sampling: Sampling::Yuv420,
                quality: Self::DEFAULT_QUALITY,
                max_bytes: None,
            },
            pixel_format: PixelFormat::Rgb24,
            halftone: Halftone::Threshold,
            video_areas: VideoAreas::Exact,
        }
    }

    /// An encoder for frames of the size of `first`, which it does not encode yet.
    pub fn encoder(&self, first: &Frame) -> Result<Box<dyn Encoder>, EncoderError> {
        (self.codec.new_encoder)(self, first)
    }

    /// The common players that do not show such a recording right.
    pub fn unsupported_by(&self) -> Option<&'static str> {
        (self.codec.unsupported_by)(self)
    }
}

/// Encodes a series of frames of one size.
pub trait Encoder: Send {
    /// How a file describes the frames.
    fn format(&self) -> VideoFormat;

    /// Encodes the next picture, which was captured at `now`.
    fn encode(&mut self, frame: &Arc<Frame>, now: Instant) -> Arc<Packet>;

    /// The last picture again, if it has been still for a while and can be better: sharper,
    /// or a keyframe.
    fn refine(&mut self, _now: Instant) -> Option<Arc<Packet>> {
        None
    }

    /// The last picture again, if a part of it has been held back, for a recording that ends or
    /// pauses on it.
    fn settle(&mut self, _now: Instant) -> Option<Arc<Packet>> {
        None
    }

    /// A keyframe in place of `packet`, which this encoder made and may have gone on from.
    /// [`Packet::can_follow`] tells whether the later packets still fit after it.
    fn keyframe(&mut self, packet: &Arc<Packet>, _now: Instant) -> Arc<Packet> {
        debug_assert_eq!(packet.kind(), FrameKind::Key);
        packet.clone()
    }

    /// Promises that [`Encoder::format`] never changes after this, for a header that cannot
    /// be rewritten.
    fn freeze_format(&mut self, _first: &Frame) {}

    /// Whether a size limit has pushed the quality below where small text is legible.
    fn is_illegible(&self) -> bool {
        false
    }
}

/// Decodes the frames of one stream, which may be damaged or hostile.
pub trait Decoder: Send {
    /// Decodes the next frame. After an error, deltas fail until the next keyframe.
    fn decode(&mut self, bytes: &[u8]) -> Result<(), DecodeError>;

    /// The last picture decoded. The top byte of its pixels may be junk.
    fn picture(&self) -> &Picture;

    /// With [`Chains::can_splice`]: a keyframe of `frame`, the last picture decoded, after which
    /// the stream's further deltas decode as before, provided that our encoder wrote them.
    fn splice(&self, _frame: &Frame) -> Option<Vec<u8>> {
        None
    }
}
