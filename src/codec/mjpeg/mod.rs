//! Motion JPEG: each frame is a whole JPEG, from the incremental encoder of [`super::jpeg`].

mod decoder;
mod encoder;

use super::video::interface::{Codec, CodecOptions};

/// The entry for the list of codecs.
pub static CODEC: Codec = Codec {
    name: "mjpeg",
    summary: "A JPEG for each frame",
    tags: &[encoder::TAG],
    options: CodecOptions::Jpeg,
    is_standard: true,
    // It is reached only with noise, or at 4K.
    default_max_rate: Some(50_000_000),
    backlog: 15,
    chains: None,
    unsupported_by: |_| None,
    new_encoder: |settings, first| Ok(Box::new(encoder::MjpegEncoder::new(settings, first)?)),
    new_decoder: |format| Ok(Box::new(decoder::MjpegDecoder::new(format.size)?)),
};
