//! The encoder thread: turns frames into packets, and tells the writer the time.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, select_biased};

use super::budget::Budget;
use super::write::Message;
use super::{OnResize, Progress, RecordError, RecordSettings};
use crate::avi::CLOSING_SLOTS;
use crate::base::advice::Setting;
use crate::base::threads::lock;
use crate::capture::CaptureError;
use crate::codec::video::{Encoder, Packet};
use crate::frame::{Scaler, Size};
use crate::pipeline::{Delivery, Feed};

/// How often the writer hears that the screen is still.
const HEARTBEAT: Duration = Duration::from_millis(400);
/// A slot that ended this recently may have its frame on the way.
const IN_FLIGHT: Duration = Duration::from_millis(50);

/// How often to say that the rate is being limited.
const REMINDER: Duration = Duration::from_secs(600);

pub enum Command {
    /// Let go of the feed, as of this moment.
    Pause(Instant),
    /// Go on with this feed, from its first frame.
    Resume(Feed, Delivery),
    Stop(Instant),
}

pub struct EncoderThread {
    settings: RecordSettings,
    has_sound: bool,
    size: Size,
    /// The slot at which the present feed began, and when slot 0 would have been
    /// had there been no pauses.
    base: u64,
    origin: Instant,
    encoder: Encoder,
    /// Present while frames have another size than the file.
    fitter: Option<Scaler>,
    last_slot: u64,
    /// The first slot of which the writer has heard nothing.
    open_slot: u64,
    budget: Arc<Mutex<Budget>>,
    /// The newest picture, while it waits for the budget.
    withheld: Option<Delivery>,
    reminded: Option<Instant>,
    /// Whether the user knows that the size limit makes text illegible.
    warned: bool,
    writer: Sender<Message>,
    progress: Arc<Progress>,
}

impl EncoderThread {
    pub fn new(
        settings: RecordSettings,
        has_sound: bool,
        first: &Delivery,
        encoder: Encoder,
        writer: Sender<Message>,
        budget: Arc<Mutex<Budget>>,
        progress: Arc<Progress>,
    ) -> Self {
        Self {
            settings,
            has_sound,
            size: first.frame.size(),
            base: 0,
            origin: first.time,
            encoder,
            fitter: None,
            last_slot: 0,
            open_slot: 0,
            budget,
            withheld: None,
            reminded: None,
            warned: false,
            writer,
            progress,
        }
    }

    /// Runs until the duration is over, it is stopped, the feed fails, or the
    /// writer is gone.
    pub fn run(
        mut self,
        mut feed: Feed,
        mut first: Delivery,
        commands: &Receiver<Command>,
    ) -> Result<(), RecordError> {
        let outcome = loop {
            let ending = self.follow(&feed, first, commands);
            let (time, pauses) = match ending {
                Ok(Command::Pause(time)) => (time, true),
                Ok(Command::Stop(time)) => (time, false),
                _ => (Instant::now(), false),
            };
            // The command may have come much later, if the disk held up its sender.
            let time = feed.permit().revoked_at().map_or(time, |at| at.min(time));
            let slots = self.slots_in(time.saturating_duration_since(self.origin));
            let slots = slots.min(self.limit()).max(self.last_slot + 1);
            let base = self.base;
            for delivery in feed.frames.try_iter().take_while(|d| base + d.slot < slots) {
                let _ = self.offer(delivery);
            }
            // Whatever the rate, it ends on the true picture.
            if let Some(last) = self.withheld.take().filter(|last| base + last.slot < slots) {
                let _ = self.release(last);
            }
            let slots = slots.max(self.last_slot + 1);
            self.base = slots;
            drop(feed);
            if !pauses || self.send(Message::Pause { slots }).is_err() {
                break ending.map(drop);
            }
            let Ok(Command::Resume(next_feed, next)) = commands.recv() else {
                break Ok(());
            };
            self.origin = next.time - self.settings.fps.start_of(slots);
            let _ = self.send(Message::Resume {
                origin: self.origin,
            });
            (feed, first) = (next_feed, next);
        };
        let _ = self.send(Message::End { slots: self.base });
        outcome
    }

    /// Sound is never cut short to fit the slots.
    fn slots_in(&self, time: Duration) -> u64 {
        match self.has_sound {
            true => self
                .settings
                .fps
                .slot_at(time.saturating_sub(Duration::from_micros(1)))
                .saturating_add(1),
            false => self.settings.fps.slots_in(time),
        }
    }

    fn limit(&self) -> u64 {
        self.slots_in(self.settings.duration.unwrap_or(Duration::MAX))
    }

    /// Records one feed, up to the command that ends that.
    fn follow(
        &mut self,
        feed: &Feed,
        first: Delivery,
        commands: &Receiver<Command>,
    ) -> Result<Command, RecordError> {
        let RecordSettings { fps, refresh, .. } = self.settings;
        let (duration, limit) = (
            self.settings.duration.unwrap_or(Duration::MAX),
            self.limit(),
        );
        let heartbeat = HEARTBEAT.min(refresh.max(fps.start_of(1)));
        let or_stop =
            |command: Result<_, _>| command.unwrap_or_else(|_| Command::Stop(Instant::now()));
        self.encode(self.base, first)?;
        loop {
            if feed.permit().is_revoked() {
                return Ok(or_stop(commands.recv()));
            }
            (self.progress.dropped).fetch_add(feed.take_dropped(), Ordering::Relaxed);
            let left = duration.saturating_sub(self.origin.elapsed());
            if left.is_zero() {
                return Ok(Command::Stop(Instant::now()));
            }
            let wait = self
                .withheld
                .as_ref()
                .map_or(heartbeat, |_| self.budget_wait());
            if let Some(delivery) = self
                .withheld
                .take_if(|_| wait.is_zero() && feed.frames.is_empty())
            {
                self.release(delivery)?;
                continue;
            }
            select_biased! {
                recv(commands) -> command => return Ok(or_stop(command)),
                recv(feed.frames) -> delivery => {
                    let delivery = match delivery.map_err(|_| feed.error()) {
                        Err(CaptureError::Revoked) => continue,
                        delivery => delivery?,
                    };
                    if self.base + delivery.slot < limit {
                        self.offer(delivery)?;
                    }
                }
                default(heartbeat.min(wait).min(left)) => if left > heartbeat {
                    let settled = fps.slot_at(self.origin.elapsed().saturating_sub(IN_FLIGHT));
                    self.rest(settled.min(limit.saturating_sub(CLOSING_SLOTS)))?;
                }
            }
        }
    }

    fn budget_wait(&self) -> Duration {
        lock(&self.budget).wait(Instant::now())
    }

    /// Encodes a picture, or withholds it in place of the one that was withheld.
    fn offer(&mut self, delivery: Delivery) -> Result<(), RecordError> {
        if self.withheld.take().is_some() {
            self.progress.limited.fetch_add(1, Ordering::Relaxed);
            if self.reminded.is_none_or(|last| last.elapsed() >= REMINDER) {
                self.reminded = Some(Instant::now());
                tracing::warn!(
                    "the screen changes faster than max-rate allows, so the frame rate is lowered while it does"
                );
            }
        }
        let slot = self.base + delivery.slot;
        if self.budget_wait().is_zero() {
            return self.encode(slot, delivery);
        }
        self.withheld = Some(delivery);
        self.rest(slot.min(self.limit().saturating_sub(CLOSING_SLOTS)))
    }

    /// Encodes a picture that was withheld, and has been on the screen ever since.
    fn release(&mut self, delivery: Delivery) -> Result<(), RecordError> {
        self.encode(self.open_slot.max(self.base + delivery.slot), delivery)
    }

    fn encode(
        &mut self,
        slot: u64,
        Delivery { frame, time, .. }: Delivery,
    ) -> Result<(), RecordError> {
        let (began, now, file) = (Instant::now(), frame.size(), self.size);
        let packet = if now == file {
            self.fitter = None;
            self.encoder.encode(&frame, time)
        } else if self.settings.on_resize == OnResize::End {
            return Err(RecordError::Resized(now));
        } else {
            let fitter = match &mut self.fitter {
                Some(fitter) => fitter,
                absent => {
                    tracing::warn!("the picture is now {now}; it is fitted into the file's {file}");
                    absent.insert(Scaler::try_new(file)?)
                }
            };
            self.encoder.encode(&fitter.scale(&frame, &[]), time)
        };
        // The capture thread may have the buffer back while we wait for the disk.
        drop(frame);
        tracing::trace!(slot, bytes = packet.bytes.len(), took = ?began.elapsed(), "encoded");
        if self.encoder.is_illegible() && !std::mem::replace(&mut self.warned, true) {
            tracing::warn!(
                "within {}, small text is illegible; raise it, or use {}",
                Setting::MaxSize,
                Setting::Scale
            );
        }
        self.send_picture(slot, packet)
    }

    /// Reports that nothing changed before slot `until`, which gets a sharper copy
    /// of the picture if there is one.
    fn rest(&mut self, until: u64) -> Result<(), RecordError> {
        let is_free =
            until > self.last_slot && self.withheld.is_none() && self.budget_wait().is_zero();
        self.open_slot = self.open_slot.max(until);
        match is_free
            .then(|| self.encoder.refine(Instant::now()))
            .flatten()
        {
            Some(packet) => self.send_picture(until, packet),
            None => self.send(Message::Still { until }),
        }
    }

    fn send_picture(&mut self, slot: u64, packet: Arc<Packet>) -> Result<(), RecordError> {
        (self.last_slot, self.open_slot) = (slot, self.open_slot.max(slot + 1));
        lock(&self.budget).spend(packet.bytes.len(), Instant::now());
        self.send(Message::Picture { slot, packet })
    }

    /// Fails only if the writer is gone, whose own error is then the one reported.
    fn send(&self, message: Message) -> Result<(), RecordError> {
        self.writer
            .send(message)
            .map_err(|_| RecordError::Thread("writer"))
    }
}
