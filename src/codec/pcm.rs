//! The one format of samples: uncompressed stereo, 16 bits a channel, little-endian.

/// Samples a second.
pub const SAMPLE_RATE: u32 = 48_000;
/// The bytes of one sample of both channels.
pub const SAMPLE_BYTES: usize = 4;
