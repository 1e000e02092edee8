//! The tile codec, which stores only what is new. [`Classifier`](crate::frame::changes::Classifier)
//! says what each change is, and this folder turns that into bytes and back.
//! docs/tiles-format.md defines the bytes.
//!
//! | the change is | stored as | in |
//! |---|---|---|
//! | flat, moved or seen | a record of a byte or so | `records` |
//! | new, like text | runs of ink, in one zstd stream for the whole chain | `ink`, `lines` |
//! | new, like a photograph | the errors of a predictor | `photo` |
//! | a film | a JPEG, now and then | `film` |
//!
//! A delta needs the decoder's cache and zstd window as well as its picture, so no keyframe can
//! stand in for the start of a chain.
//!
//! The broadcast sends the same records outside any chain; see `patch`.

mod chain;
mod decoder;
mod encoder;
mod film;
mod framing;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod ink;
mod lines;
mod numbers;
mod patch;
mod photo;
mod records;
mod spacing;
mod streams;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub use decoder::TileDecoder;
pub use lines::Above;
pub use patch::{PatchWriter, PlanForm, TilePatch};
pub use records::{Operation, Record};

use super::video::interface::{Chains, Codec, CodecOptions};

/// The entry for the list of codecs.
pub static CODEC: Codec = Codec {
    name: "tiles",
    summary: "Lossless, and only what is new: the smallest by far, but only deskreel reads it",
    tags: &[framing::TAG],
    options: CodecOptions::VideoAreas,
    is_standard: false,
    // Any film that is stored exactly reaches it.
    default_max_rate: Some(4_000_000),
    // Each packet keeps its frame, in case a file has to begin with it.
    backlog: 3,
    chains: Some(Chains {
        kind: framing::kind,
        repeat: |_, _| Some(framing::REPEAT.to_vec()),
        can_splice: false,
    }),
    unsupported_by: |_| None,
    new_encoder: |settings, first| Ok(Box::new(encoder::TileEncoder::new(settings, first.size())?)),
    new_decoder: |format| Ok(Box::new(decoder::TileDecoder::new(format.size)?)),
};
