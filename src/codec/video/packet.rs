//! One encoded frame, on its way from an encoder to a file.

use std::sync::Arc;

use super::format::VideoFormat;
use crate::frame::{Frame, Version};

/// Whether a frame can be decoded without those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FrameKind {
    #[default]
    Key,
    Delta,
}

/// One encoded frame. Encoders of large ones take their packets from a pool.
#[derive(Default)]
pub struct Packet {
    pub bytes: Vec<u8>,
    /// What the header must say from this frame on, if that has changed.
    pub new_format: Option<VideoFormat>,
    /// For an encoder that updates `bytes` in place: the frame that they hold, and the
    /// generation of the encoder's settings then.
    pub(in crate::codec) holds: Option<(Version, u64)>,
    /// Present in every packet of a codec with deltas.
    pub(in crate::codec) link: Option<ChainLink>,
}

/// A packet's place in a chain of deltas.
#[derive(Clone)]
pub struct ChainLink {
    /// The state that a decoder must be in for this packet; `None` for a keyframe.
    pub needs: Option<DecoderState>,
    /// The state that it is in afterwards.
    pub leaves: DecoderState,
    /// The picture, in case a keyframe of it is requested.
    pub frame: Arc<Frame>,
    /// The delta that changes nothing.
    pub repeat: Arc<[u8]>,
}

/// A number that an encoder gives to all that a decoder knows after some packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DecoderState(pub(in crate::codec) u64);

impl Packet {
    /// Whether it is a keyframe or a delta.
    pub fn kind(&self) -> FrameKind {
        match self.link.as_ref().and_then(|link| link.needs) {
            Some(_) => FrameKind::Delta,
            None => FrameKind::Key,
        }
    }

    /// The state of a decoder after this packet, for a codec with deltas.
    pub fn state_after(&self) -> Option<DecoderState> {
        self.link.as_ref().map(|link| link.leaves)
    }

    /// Whether a decoder in `state` can decode it. `None` is the state at the start of a file.
    pub fn can_follow(&self, state: Option<DecoderState>) -> bool {
        let needs = self.link.as_ref().and_then(|link| link.needs);
        needs.is_none() || needs == state
    }

    /// The frame that shows this picture once more, and leaves the decoder's state as it is.
    pub fn repeat(&self) -> (FrameKind, &[u8]) {
        match &self.link {
            Some(link) => (FrameKind::Delta, &link.repeat),
            None => (FrameKind::Key, &self.bytes),
        }
    }
}
