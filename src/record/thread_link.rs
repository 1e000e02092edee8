//! The queues between the encoder thread and the writer thread.
//!
//! Packets go to the writer. When the writer has a delta that its file cannot take, it hands
//! that back and waits for a keyframe of the same picture. The encoder thread must therefore
//! answer such requests wherever it waits, also for room in the queue.
//!
//! Drop policy: nothing is dropped here. A full queue stops the encoder thread.

use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, bounded, select_biased};

use super::error::RecordError;
use crate::codec::video::{Encoder, Packet};

/// What the encoder thread tells the writer. Slots count from the start of the recording,
/// across its segments.
pub enum Message {
    /// A new picture, which first shows in `slot`.
    Picture { slot: u64, packet: Arc<Packet> },
    /// A better copy of the picture, for `slot`.
    Refinement { slot: u64, packet: Arc<Packet> },
    /// Nothing changed in the slots before `until`.
    Still { until: u64 },
    /// The recording is `slots` long, for now.
    Pause { slots: u64 },
    /// From here on, it is as if slot 0 had been at `origin`.
    Resume { origin: Instant },
    /// The recording is `slots` long.
    End { slots: u64 },
}

/// The encoder thread's end. Its methods fail only if the writer is gone, whose own error is
/// then the one reported.
pub struct ToWriter {
    messages: Sender<Message>,
    /// The packets that the writer wants as keyframes.
    pub keyframe_requests: Receiver<Arc<Packet>>,
    keyframes: Sender<Arc<Packet>>,
}

/// The writer thread's end.
pub struct ToEncoder {
    pub messages: Receiver<Message>,
    keyframe_requests: Sender<Arc<Packet>>,
    keyframes: Receiver<Arc<Packet>>,
}

/// The error of the encoder thread when the writer has gone.
pub const WRITER_GONE: RecordError = RecordError::Thread("writer");
/// The error of the writer thread when the encoder has gone.
pub const ENCODER_GONE: RecordError = RecordError::Thread("encoder");

/// Both ends, with room for `backlog` messages.
pub fn link(backlog: usize) -> (ToWriter, ToEncoder) {
    let messages = bounded(backlog);
    let keyframe_requests = bounded(1);
    let keyframes = bounded(1);
    let to_writer = ToWriter {
        messages: messages.0,
        keyframe_requests: keyframe_requests.1,
        keyframes: keyframes.0,
    };
    let to_encoder = ToEncoder {
        messages: messages.1,
        keyframe_requests: keyframe_requests.0,
        keyframes: keyframes.1,
    };
    (to_writer, to_encoder)
}

impl ToWriter {
    /// Queues `message`. While it waits for room, `encoder` answers requests for keyframes.
    pub fn send(
        &self,
        message: Message,
        encoder: &mut dyn Encoder,
        now: impl Fn() -> Instant,
    ) -> Result<(), RecordError> {
        loop {
            select_biased! {
                recv(self.keyframe_requests) -> request => {
                    self.answer(&request.or(Err(WRITER_GONE))?, encoder, now())?;
                }
                send(self.messages, message) -> sent => return sent.or(Err(WRITER_GONE)),
            }
        }
    }

    /// Sends the writer a keyframe in place of `request`.
    pub fn answer(
        &self,
        request: &Arc<Packet>,
        encoder: &mut dyn Encoder,
        now: Instant,
    ) -> Result<(), RecordError> {
        let keyframe = encoder.keyframe(request, now);
        self.keyframes.send(keyframe).or(Err(WRITER_GONE))
    }
}

impl ToEncoder {
    /// Asks the encoder thread for a keyframe in place of `packet`, and waits for it.
    pub fn keyframe(&self, packet: Arc<Packet>) -> Result<Arc<Packet>, RecordError> {
        self.keyframe_requests.send(packet).or(Err(ENCODER_GONE))?;
        self.keyframes.recv().or(Err(ENCODER_GONE))
    }
}
