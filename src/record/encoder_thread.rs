//! The encoder thread: turns frames into packets, and tells the writer the time.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, never, select_biased};

use super::context::Context;
use super::error::RecordError;
use super::settings::{OnResize, RecordSettings};
use super::thread_link::{Message, ToWriter, WRITER_GONE};
use crate::base::advice::Setting;
use crate::base::threads::lock;
use crate::capture::CaptureError;
use crate::codec::video::{Encoder, Packet};
use crate::frame::{Scaler, Size};
use crate::pipeline::{Delivery, Feed};

/// How often the writer hears that the screen is still.
const HEARTBEAT: Duration = Duration::from_millis(400);
/// With a short refresh it hears that more often: in each slot, and at a low rate this often.
const QUICK_HEARTBEAT: Duration = Duration::from_millis(100);
/// A slot that ended this recently may have its frame on the way.
const IN_FLIGHT: Duration = Duration::from_millis(50);

/// How often to say that the rate is being limited.
const REMINDER: Duration = Duration::from_secs(600);

/// What the owner of a recording asks of its encoder thread.
pub enum Command {
    /// Let go of the feed, as of this moment.
    Pause(Instant),
    /// Go on with this feed, from its first frame.
    Resume(Feed, Delivery),
    /// End the recording, as of this moment.
    Stop(Instant),
}

/// What ends a wait of the encoder thread.
enum Wakeup {
    Command(Command),
    /// `None` if the feed has ended.
    Frame(Option<Delivery>),
    /// `None` if the writer has ended.
    KeyframeRequest(Option<Arc<Packet>>),
}

/// The state of the encoder thread.
pub struct EncoderThread {
    context: Context,
    has_sound: bool,
    size: Size,
    /// The slot at which the present feed began, and when slot 0 would have been
    /// had there been no pauses.
    base: u64,
    origin: Instant,
    encoder: Box<dyn Encoder>,
    /// Present while frames have another size than the file.
    scaler: Option<Scaler>,
    /// The slot of the last picture sent.
    last_slot: u64,
    /// The first slot of which the writer has heard nothing.
    open_slot: u64,
    /// The newest picture, while it waits for the rate limit.
    withheld: Option<Delivery>,
    /// When the user was last told that the rate is being limited.
    reminded: Option<Instant>,
    /// Whether the user knows that the size limit makes text illegible.
    warned: bool,
    writer: ToWriter,
}

impl EncoderThread {
    /// For a recording whose slot 0 has the picture `first`.
    pub fn new(
        context: Context,
        has_sound: bool,
        first: &Delivery,
        encoder: Box<dyn Encoder>,
        writer: ToWriter,
    ) -> Self {
        Self {
            context,
            has_sound,
            size: first.frame.size(),
            base: 0,
            origin: first.time,
            encoder,
            scaler: None,
            last_slot: 0,
            open_slot: 0,
            withheld: None,
            reminded: None,
            warned: false,
            writer,
        }
    }

    /// Runs until the duration is over, it is stopped, the feed fails, or the
    /// writer is gone.
    pub fn run(
        mut self,
        mut feed: Feed,
        mut first: Delivery,
        commands: Receiver<Command>,
    ) -> Result<(), RecordError> {
        let outcome = loop {
            let ending = self.record_feed(&feed, first, &commands);
            let (time, pauses) = match ending {
                Ok(Command::Pause(time)) => (time, true),
                Ok(Command::Stop(time)) => (time, false),
                _ => (self.context.clock.now(), false),
            };
            // The command may have come much later, if the disk held up its sender.
            let time = feed.permit().revoked_at().map_or(time, |at| at.min(time));
            let length = time.saturating_duration_since(self.origin);
            let slots = self.context.settings.slots_in(length, self.has_sound);
            let slots = slots.min(self.max_slots()).max(self.last_slot + 1);
            let base = self.base;
            for delivery in feed.frames.try_iter().take_while(|d| base + d.slot < slots) {
                let _ = self.offer(delivery);
            }
            // Whatever the rate, it ends on the true picture.
            if let Some(last) = self.withheld.take().filter(|last| base + last.slot < slots) {
                let _ = self.encode_withheld(last);
            }
            // If the last slot has a picture already, this takes one more.
            let final_slot = self.open_slot.max(slots - 1);
            if final_slot < self.max_slots()
                && let Some(packet) = self.encoder.settle(time)
            {
                let _ = self.send_refinement(final_slot, packet);
            }
            let slots = slots.max(self.last_slot + 1);
            self.base = slots;
            drop(feed);
            if !pauses || self.send(Message::Pause { slots }).is_err() {
                break ending.map(drop);
            }
            let Ok(Command::Resume(next_feed, next)) = self.next_command(&commands) else {
                break Ok(());
            };
            self.origin = next.time - self.context.settings.fps.start_of(slots);
            let _ = self.send(Message::Resume {
                origin: self.origin,
            });
            feed = next_feed;
            first = next;
        };
        drop(commands);
        let _ = self.send(Message::End { slots: self.base });
        // The messages that are still queued may begin a segment, which takes a keyframe.
        // With no commands, this waits until the writer has ended.
        let _ = self.next_command(&never());
        outcome
    }

    /// Waits up to `timeout` for something to do.
    fn wait(
        &self,
        timeout: Duration,
        commands: &Receiver<Command>,
        frames: &Receiver<Delivery>,
    ) -> Option<Wakeup> {
        let clock = &self.context.clock;
        clock.wait(timeout, |timeout| {
            select_biased! {
                recv(commands) -> command => {
                    Some(Wakeup::Command(command.unwrap_or_else(|_| Command::Stop(clock.now()))))
                }
                recv(self.writer.keyframe_requests) -> request => {
                    Some(Wakeup::KeyframeRequest(request.ok()))
                }
                recv(frames) -> delivery => Some(Wakeup::Frame(delivery.ok())),
                default(timeout) => None,
            }
        })
    }

    /// Waits for a command, and meanwhile only answers the writer. Fails if the writer ends.
    fn next_command(&mut self, commands: &Receiver<Command>) -> Result<Command, RecordError> {
        loop {
            match self.wait(Duration::MAX, commands, &never()) {
                Some(Wakeup::Command(command)) => return Ok(command),
                Some(Wakeup::KeyframeRequest(request)) => self.answer(request)?,
                Some(Wakeup::Frame(_)) | None => {}
            }
        }
    }

    fn answer(&mut self, request: Option<Arc<Packet>>) -> Result<(), RecordError> {
        let now = self.context.clock.now();
        self.writer
            .answer(&request.ok_or(WRITER_GONE)?, &mut *self.encoder, now)
    }

    fn max_slots(&self) -> u64 {
        self.context.settings.max_slots(self.has_sound)
    }

    /// Records one feed, up to the command that ends that.
    fn record_feed(
        &mut self,
        feed: &Feed,
        first: Delivery,
        commands: &Receiver<Command>,
    ) -> Result<Command, RecordError> {
        let RecordSettings { fps, refresh, .. } = self.context.settings;
        let duration = self.context.settings.duration.unwrap_or(Duration::MAX);
        let max_slots = self.max_slots();
        // A refresh is written at the first heartbeat after its slot.
        let heartbeat = HEARTBEAT.min((refresh / 6).max(fps.start_of(1).min(QUICK_HEARTBEAT)));
        self.encode(self.base, first)?;
        loop {
            if feed.permit().is_revoked() {
                return self.next_command(commands);
            }
            (self.context.progress.dropped).fetch_add(feed.take_dropped(), Ordering::Relaxed);
            let left = duration.saturating_sub(self.context.clock.since(self.origin));
            if left.is_zero() {
                return Ok(Command::Stop(self.context.clock.now()));
            }
            let wait = self
                .withheld
                .as_ref()
                .map_or(heartbeat, |_| self.rate_limit_wait());
            if let Some(delivery) = self
                .withheld
                .take_if(|_| wait.is_zero() && feed.frames.is_empty())
            {
                self.encode_withheld(delivery)?;
                continue;
            }
            match self.wait(heartbeat.min(wait).min(left), commands, &feed.frames) {
                Some(Wakeup::Command(command)) => return Ok(command),
                Some(Wakeup::KeyframeRequest(request)) => self.answer(request)?,
                Some(Wakeup::Frame(Some(delivery))) if self.base + delivery.slot < max_slots => {
                    self.offer(delivery)?;
                }
                Some(Wakeup::Frame(Some(_))) => {}
                Some(Wakeup::Frame(None)) => match feed.error() {
                    CaptureError::Revoked => {}
                    error => return Err(error.into()),
                },
                None if left > heartbeat => {
                    let elapsed = self.context.clock.since(self.origin);
                    let settled = fps.slot_at(elapsed.saturating_sub(IN_FLIGHT));
                    self.report_still(settled)?;
                }
                None => {}
            }
        }
    }

    /// How long a new picture has to wait for the limit on bytes a second.
    fn rate_limit_wait(&self) -> Duration {
        lock(&self.context.rate_limiter).wait(self.context.clock.now())
    }

    /// Encodes a picture, or withholds it in place of the one that was withheld.
    fn offer(&mut self, delivery: Delivery) -> Result<(), RecordError> {
        if self.withheld.take().is_some() {
            self.context
                .progress
                .limited
                .fetch_add(1, Ordering::Relaxed);
            let now = self.context.clock.now();
            if self.reminded.is_none_or(|last| now - last >= REMINDER) {
                self.reminded = Some(now);
                tracing::warn!(
                    "the screen changes faster than max-rate allows, so the frame rate is lowered while it does"
                );
            }
        }
        let slot = self.base + delivery.slot;
        if self.rate_limit_wait().is_zero() {
            return self.encode(slot, delivery);
        }
        self.withheld = Some(delivery);
        self.report_still(slot)
    }

    /// Encodes a picture that was withheld, and has been on the screen ever since.
    fn encode_withheld(&mut self, delivery: Delivery) -> Result<(), RecordError> {
        self.encode(self.open_slot.max(self.base + delivery.slot), delivery)
    }

    fn encode(
        &mut self,
        slot: u64,
        Delivery { frame, time, .. }: Delivery,
    ) -> Result<(), RecordError> {
        let began = self.context.clock.now();
        let size = frame.size();
        let file_size = self.size;
        let packet = if size == file_size {
            self.scaler = None;
            self.encoder.encode(&frame, time)
        } else if self.context.settings.on_resize == OnResize::End {
            return Err(RecordError::Resized(size));
        } else {
            let scaler = match &mut self.scaler {
                Some(scaler) => scaler,
                absent => {
                    tracing::warn!(
                        "the picture is now {size}; it is fitted into the file's {file_size}"
                    );
                    absent.insert(Scaler::try_new(file_size)?)
                }
            };
            self.encoder.encode(&scaler.scale(&frame, &[]), time)
        };
        // The capture thread may have the buffer back while we wait for the disk.
        drop(frame);
        tracing::trace!(slot, bytes = packet.bytes.len(), took = ?self.context.clock.since(began), "encoded");
        if self.encoder.is_illegible() && !std::mem::replace(&mut self.warned, true) {
            tracing::warn!(
                "within {}, small text is illegible; raise it, or use {}",
                Setting::MaxSize,
                Setting::Scale
            );
        }
        self.count(slot, &packet);
        self.send(Message::Picture { slot, packet })
    }

    /// Reports that nothing changed before slot `until`, which gets a sharper copy
    /// of the picture if there is one.
    fn report_still(&mut self, until: u64) -> Result<(), RecordError> {
        // The last slot is kept for the picture that the recording ends on.
        let until = until.min(self.max_slots().saturating_sub(1));
        let is_free =
            until > self.last_slot && self.withheld.is_none() && self.rate_limit_wait().is_zero();
        self.open_slot = self.open_slot.max(until);
        match is_free
            .then(|| self.encoder.refine(self.context.clock.now()))
            .flatten()
        {
            Some(packet) => self.send_refinement(until, packet),
            None => self.send(Message::Still { until }),
        }
    }

    fn send_refinement(&mut self, slot: u64, packet: Arc<Packet>) -> Result<(), RecordError> {
        self.count(slot, &packet);
        self.send(Message::Refinement { slot, packet })
    }

    /// Notes that `packet` is sent for `slot`.
    fn count(&mut self, slot: u64, packet: &Packet) {
        self.last_slot = slot;
        self.open_slot = self.open_slot.max(slot + 1);
        lock(&self.context.rate_limiter).spend(packet.bytes.len(), self.context.clock.now());
    }

    fn send(&mut self, message: Message) -> Result<(), RecordError> {
        let now = || self.context.clock.now();
        self.writer.send(message, &mut *self.encoder, now)
    }
}
