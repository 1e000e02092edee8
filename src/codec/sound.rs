//! The codecs of a recording's sound.

use super::opus;

/// How sound is stored. Each takes and gives the samples of [`pcm`](super::pcm).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SoundCodec {
    Pcm,
    /// In the groups of [`opus`], which only deskreel reads.
    Opus,
}

impl SoundCodec {
    /// How many samples past some place have to be encoded, before all up to that place is stored.
    pub fn lookahead(self) -> u64 {
        match self {
            Self::Pcm => 0,
            Self::Opus => opus::PACKET_REACH as u64,
        }
    }
}
