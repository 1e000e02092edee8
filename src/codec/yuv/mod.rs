//! Uncompressed YUV 4:2:0, as FFmpeg's encoders take it. No file of ours holds it, so it is not in
//! the list of codecs.

mod convert;
mod encoder;

use super::video::error::DecodeError;
use super::video::interface::{Codec, CodecOptions};

pub use encoder::format;

/// Its colours, by the numbers of ITU-T H.273: BT.709's primaries, sRGB's curve, as the screen
/// has, and BT.709's matrix. The range is the limited one.
pub const COLOUR_CODES: [u8; 3] = [1, 13, 1];

/// The codec of a recording that FFmpeg compresses.
pub static CODEC: Codec = Codec {
    name: "yuv",
    summary: "Uncompressed YUV 4:2:0",
    tags: &[encoder::TAG],
    options: CodecOptions::None,
    is_standard: true,
    default_max_rate: None,
    // Enough for a flick of the wheel that the encoder is a little too slow for.
    backlog: 6,
    chains: None,
    unsupported_by: |_| None,
    new_encoder: |settings, first| Ok(Box::new(encoder::YuvEncoder::new(settings, first.size())?)),
    new_decoder: |_| Err(DecodeError::Variant("YUV".to_owned())),
};
