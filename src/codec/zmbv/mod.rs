//! ZMBV, a lossless screen codec: a block is copied from the picture before, from up
//! to 64 pixels away, and what still differs is XORed on; all goes through zlib.
//! `framing` has the layout of the bytes.
//!
//! The format lets a frame refer to the compressed bytes of earlier ones. Ours never
//! do, and so depend on the last picture alone. That costs some bytes a keystroke,
//! and lets anyone put an empty delta between two frames, or a new keyframe in place
//! of a chain's start, and copy the rest.

mod decoder;
mod encoder;
mod framing;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod keyframes;
mod motion;
mod spacing;
#[cfg(test)]
mod tests;

use super::video::interface::{Chains, Codec, CodecOptions};
use framing::Layout;

/// The entry for the list of codecs.
pub static CODEC: Codec = Codec {
    name: "zmbv",
    summary: "Lossless, and only what changed: small for text, and common players read it",
    tags: &[framing::TAG],
    options: CodecOptions::None,
    is_standard: true,
    // Any film reaches it.
    default_max_rate: Some(4_000_000),
    // Each packet keeps its frame, in case a file has to begin with it.
    backlog: 3,
    chains: Some(Chains {
        kind: framing::kind,
        repeat: |size, keyframe| Some(Layout::read(size, keyframe)?.0.empty_delta()),
        can_splice: true,
    }),
    unsupported_by: |_| None,
    new_encoder: |settings, first| Ok(Box::new(encoder::ZmbvEncoder::new(settings, first.size())?)),
    new_decoder: |format| Ok(Box::new(decoder::ZmbvDecoder::new(format.size)?)),
};
