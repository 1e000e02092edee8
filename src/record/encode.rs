//! The encoder thread: turns frames into packets, and tells the writer the time.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, select_biased};

use super::timeline::CLOSING_SLOTS;
use super::write::Message;
use super::{Progress, RecordSettings};
use crate::capture::CaptureError;
use crate::codec::video::Encoder;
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
    writer: Sender<Message>,
    progress: Arc<Progress>,
}

impl EncoderThread {
    pub fn new(
        settings: RecordSettings,
        first: &Delivery,
        writer: Sender<Message>,
        progress: Arc<Progress>,
    ) -> Self {
        let size = first.frame.size();
        Self {
            settings,
            size,
            origin: first.time,
            encoder: Encoder::new(settings.codec, size),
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
        let limit = self.settings.duration.map_or(u64::MAX, |d| fps.slots_in(d));
        let heartbeat = HEARTBEAT.min(refresh.max(fps.start_of(1)));
        let mut outcome = Ok(());
        let mut writing = self.encode(first);
        let ended = loop {
            let left = fps.start_of(limit).saturating_sub(self.origin.elapsed());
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
                    writing = left <= heartbeat || self.writer.send(Message::Still { until }).is_ok();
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
    fn encode(&mut self, Delivery { frame, slot, .. }: Delivery) -> bool {
        let began = Instant::now();
        let packet = if frame.size() == self.size {
            self.fitter = None;
            self.encoder.encode(&frame)
        } else {
            let fitter = self.fitter.get_or_insert_with(|| {
                let (now, file) = (frame.size(), self.size);
                tracing::warn!("the picture is now {now}; it is fitted into the file's {file}");
                Scaler::new(file)
            });
            self.encoder.encode(&fitter.scale(&frame, &[]))
        };
        // The capture thread may have the buffer back while we wait for the disk.
        drop(frame);
        tracing::trace!(slot, bytes = packet.bytes.len(), took = ?began.elapsed(), "encoded");
        self.writer.send(Message::Picture { slot, packet }).is_ok()
    }
}
