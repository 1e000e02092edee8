//! Sound as Opus (RFC 6716), in groups of packets that each say when they sound.
//! docs/opus-format.md defines the bytes.
//!
//! ```text
//! PCM ─► Encoder ─► PacketGroup, ... ─┬─► Decoder ─► PCM
//!                                     └─► Excerpt ─► PacketGroup, ...
//! ```
//!
//! Packets that follow each other without a gap are a *run*, and need the decoder's state from the
//! ones before. Between runs there is silence, which is neither encoded nor stored.

mod decoder;
mod encoder;
mod excerpt;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod group;
#[cfg(test)]
pub mod tests;

pub use decoder::Decoder;
pub use encoder::{Encoder, MAX_BYTES_PER_SECOND};
pub use excerpt::Excerpt;
pub use group::{DELAY, MAX_GROUP_BYTES, PACKET_REACH, PRE_ROLL, PacketGroup};
