//! The encoder thread: turns frames into packets, and tells the writer the time.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, select_biased};

use super::timeline::CLOSING_SLOTS;
use super::write::Message;
use super::{Progress, RecordSettings};
use crate::capture::CaptureError;
use crate::codec::video::{Encoder, Packet};
use crate::frame::{Scaler, Size};
use crate::pipeline::{Delivery, Feed};

/// How often the writer hears that the screen is still.
const HEARTBEAT: Duration = Duration::from_millis(400);
/// A slot that ended this recently may have its frame on the way.
const IN_FLIGHT: Duration = Duration::from_millis(50);

pub struct EncoderThread {
    settings: RecordSettings,
    size: Size,
    origin: Instant,
    encoder: Encoder,
    /// Present while frames have another size than the file.
    fitter: Option<Scaler>,
    last_slot: u64,
    /// Whether the user knows that the size limit makes text illegible.
    warned: bool,
    writer: Sender<Message>,
    progress: Arc<Progress>,
}

impl EncoderThread {
    pub fn new(
        settings: RecordSettings,
        first: &Delivery,
        encoder: Encoder,
        writer: Sender<Message>,
        progress: Arc<Progress>,
    ) -> Self {
        let size = first.frame.size();
        Self {
            settings,
            size,
            origin: first.time,
            encoder,
            last_slot: 0,
            warned: false,
            fitter: None,
            writer,
            progress,
        }
    }

    /// Runs until the duration is over, `stop` names the moment to end at, the
    /// feed fails, or the writer is gone.
    pub fn run(
        mut self,
        feed: &Feed,
        first: Delivery,
        stop: &Receiver<Instant>,
    ) -> Result<(), CaptureError> {
        let RecordSettings { fps, refresh, .. } = self.settings;
        let duration = self.settings.duration.unwrap_or(Duration::MAX);
        let limit = fps.slots_in(duration);
        let heartbeat = HEARTBEAT.min(refresh.max(fps.start_of(1)));
        let mut outcome = Ok(());
        let mut writing = self.encode(first);
        let ended = loop {
            let left = duration.saturating_sub(self.origin.elapsed());
            if left.is_zero() || !writing {
                break Instant::now();
            }
            select_biased! {
                recv(stop) -> time => break time.unwrap_or_else(|_| Instant::now()),
                recv(feed.frames) -> delivery => match delivery {
                    Ok(delivery) => writing = delivery.slot >= limit || self.encode(delivery),
                    Err(_) => {
                        outcome = Err(feed.error());
                        break Instant::now();
                    }
                },
                default(heartbeat.min(left)) => {
                    let settled = fps.slot_at(self.origin.elapsed().saturating_sub(IN_FLIGHT));
                    let until = settled.min(limit.saturating_sub(CLOSING_SLOTS));
                    writing = left <= heartbeat || self.rest(until);
                }
            }
            (self.progress.dropped).fetch_add(feed.take_dropped(), Ordering::Relaxed);
        };

        let slots = fps.slots_in(ended - self.origin).min(limit);
        for delivery in feed.frames.try_iter().take_while(|d| d.slot < slots) {
            self.encode(delivery);
        }
        let _ = self.writer.send(Message::End { slots });
        outcome
    }

    /// False if the writer is gone.
    fn encode(&mut self, Delivery { frame, slot, time }: Delivery) -> bool {
        let began = Instant::now();
        let packet = if frame.size() == self.size {
            self.fitter = None;
            self.encoder.encode(&frame, time)
        } else {
            let fitter = self.fitter.get_or_insert_with(|| {
                let (now, file) = (frame.size(), self.size);
                tracing::warn!("the picture is now {now}; it is fitted into the file's {file}");
                Scaler::new(file)
            });
            self.encoder.encode(&fitter.scale(&frame, &[]), time)
        };
        // The capture thread may have the buffer back while we wait for the disk.
        drop(frame);
        tracing::trace!(slot, bytes = packet.bytes.len(), took = ?began.elapsed(), "encoded");
        if self.encoder.is_illegible() && !std::mem::replace(&mut self.warned, true) {
            tracing::warn!("within --max-size, small text is illegible; raise it, or use --scale");
        }
        self.send(slot, packet)
    }

    /// Reports that nothing changed before slot `until`, which gets a sharper copy
    /// of the picture if there is one. False if the writer is gone.
    fn rest(&mut self, until: u64) -> bool {
        let is_free = until > self.last_slot;
        match is_free
            .then(|| self.encoder.refine(Instant::now()))
            .flatten()
        {
            Some(packet) => self.send(until, packet),
            None => self.writer.send(Message::Still { until }).is_ok(),
        }
    }

    fn send(&mut self, slot: u64, packet: Arc<Packet>) -> bool {
        self.last_slot = slot;
        self.writer.send(Message::Picture { slot, packet }).is_ok()
    }
}
