//! The codecs of a recording, behind one [`Encoder`] and one [`Decoder`] interface.
//!
//! A codec's frames are all keyframes, or they form chains: a keyframe, and deltas that each
//! need the frame before them. Users of a chain need three things beyond encoding and decoding:
//!
//! | need | for | see |
//! |---|---|---|
//! | a keyframe on request | a new segment, or a delta whose predecessor was dropped | [`Encoder::keyframe`] |
//! | a repeat | a still screen, and the closing frames of a file | [`Packet::repeat`], [`Chains::repeat`] |
//! | a splice | a clip or a replay that begins inside a chain | [`Chains::can_splice`], [`FrameDecoder::splice`] |
//!
//! To add a codec, give it a folder with a [`Codec`], and name that in `list.rs`.

#[cfg(test)]
mod conformance;
pub(super) mod error;
pub(super) mod format;
mod frame_decoder;
pub(super) mod interface;
mod list;
pub(super) mod packet;
mod stored;

pub use error::{DecodeError, EncoderError};
pub use format::VideoFormat;
pub use frame_decoder::FrameDecoder;
#[cfg(any(doc, test))]
pub use interface::Decoder;
pub use interface::{Chains, Codec, CodecOptions, Encoder, VideoAreas, VideoSettings};
pub use list::{CODECS, DEFAULT_CODEC, ExportCodec, LOSSLESS_CODEC, codec_named};
pub use packet::{DecoderState, FrameKind, Packet};
pub use stored::{KIND_PREFIX_BYTES, StoredCodec};
