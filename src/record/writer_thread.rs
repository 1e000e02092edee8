//! The writer thread: puts packets into their slots, keeps the file playable, and
//! goes from one segment to the next.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, select_biased};
use jiff::SignedDuration;

use super::context::Context;
use super::error::RecordError;
use super::output::{OpenOutput, Output};
use super::pauses::{self, Pauses};
use super::segments::{SegmentBoundary, Segments};
use super::settings::RecordSettings;
use super::soundtrack::Soundtrack;
use super::syncer::{SyncFailures, Syncer};
use super::thread_link::{ENCODER_GONE, Message, ToEncoder};
use super::timeline::{Fill, Timeline};
use crate::audio::Sound;
use crate::avi::{PICTURE, Stream};
use crate::base::clock::ClockReading;
use crate::base::fps::seconds_between;
use crate::base::threads::lock;
use crate::codec::sound::SoundCodec;
use crate::codec::video::{DecoderState, Packet, VideoFormat};

/// With the encoder's heartbeat, this bounds what a kill can cost: under 0.8 s.
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(300);
/// If the calendar has moved by more than this during a segment, the next one shares no sound with
/// it. A forget finds shared sound by the segments' times of day.
const MAX_CALENDAR_SHIFT: Duration = Duration::from_millis(50);

/// The state of the writer thread.
pub struct WriterThread {
    context: Context,
    encoder: ToEncoder,
    streams: Vec<Stream>,
    soundtrack: Option<Soundtrack>,
    segments: Option<(Segments, SegmentBoundary)>,
    output: OpenOutput,
    sync_failures: SyncFailures,
    /// The open file's timeline, and its first slot in the recording.
    timeline: Timeline,
    base: u64,
    /// Where its duration ends the recording, if nothing does before.
    max_slots: u64,
    pauses: Pauses,
    /// For one file, which cannot begin anew when the calendar jumps: the clocks at
    /// the last message.
    last_reading: Option<ClockReading>,
    /// The clocks when the open file was dated.
    dated_at: ClockReading,
    origin: Instant,
    /// The newest picture, for as long as it may have to be written again.
    picture: Option<Arc<Packet>>,
    /// The state of a decoder at the end of the open file, which a delta has to fit.
    decoder_state: Option<DecoderState>,
    last_checkpoint: Option<Instant>,
    /// The bytes of the files before the open one.
    earlier_bytes: u64,
    /// The slots of all files that have a new picture.
    pictures_written: u64,
}

impl WriterThread {
    /// Opens the output of a recording whose slot 0 is at `origin`.
    pub fn new(
        context: Context,
        format: VideoFormat,
        output: Output,
        sound: Option<Sound>,
        origin: Instant,
        encoder: ToEncoder,
    ) -> Result<Self, RecordError> {
        let now = context.clock.reading();
        let settings = context.settings;
        let segments = match &output {
            Output::Segments(segments) => Some((
                segments.clone(),
                SegmentBoundary::new(segments, settings.fps, now),
            )),
            _ => None,
        };
        let last_reading = matches!(output, Output::File(..)).then_some(now);
        let mut streams = vec![Stream::video(&format, settings.fps)];
        let sound_codec = match output {
            // Most replays are saved with PCM, which then has lost nothing.
            Output::Replay(_) => SoundCodec::Pcm,
            _ => streams[PICTURE].sound_codec_for_video(),
        };
        streams.extend(sound.is_some().then(|| Stream::of_sound(sound_codec)));
        let sync_failures = SyncFailures::new();
        let mut output = output.open(
            streams.clone(),
            now.calendar_at(origin),
            now.steady,
            &sync_failures,
        )?;
        output.muxer.set_origin(origin);
        let mut timeline = Timeline::new(settings.fps, settings.refresh);
        timeline.opening_slots = output.muxer.opening_slots();
        Ok(Self {
            max_slots: settings.max_slots(sound.is_some()),
            output,
            sync_failures,
            encoder,
            streams,
            soundtrack: sound.map(|sound| {
                Soundtrack::new(
                    sound,
                    sound_codec,
                    settings.fps,
                    origin,
                    context.clock.clone(),
                )
            }),
            pauses: Pauses::default(),
            last_reading,
            dated_at: now,
            segments,
            timeline,
            base: 0,
            origin,
            picture: None,
            decoder_state: None,
            last_checkpoint: None,
            earlier_bytes: 0,
            pictures_written: 0,
            context,
        })
    }

    /// Writes until the end, or a failure; either way it finishes the file.
    /// `started` gets a message once the output holds a frame.
    pub fn run(mut self, started: Sender<()>) -> Result<(), RecordError> {
        let written = self.write_all(&started);
        // The encoder thread ends on this, however long the disk takes over the rest.
        drop(self.encoder);
        let finished = self.output.muxer.finish();
        // FFmpeg gives up the frames of a very short recording only at the end.
        let named = match self.last_checkpoint {
            Some(_) => self.output.publish(&self.context.progress),
            None => Ok(()),
        };
        if self.context.progress.path().is_some() {
            let _ = started.try_send(());
        }
        let bytes = self.earlier_bytes + self.output.muxer.bytes();
        self.context
            .progress
            .report(bytes, self.context.clock.now());
        drop(self.output.syncer);
        let synced = self.sync_failures.finish();
        written.and(finished.and(synced).map_err(RecordError::from).and(named))
    }

    fn write_all(&mut self, started: &Sender<()>) -> Result<(), RecordError> {
        let mut started = Some(started);
        while let Some(message) = self.next_message()? {
            self.note_suspend();
            let is_still = matches!(message, Message::Still { .. });
            match message {
                Message::Picture { slot, packet } => self.place_change(slot, packet)?,
                Message::Refinement { slot, packet } => self.place(slot, packet)?,
                Message::Still { until } => {
                    self.advance(until, self.max_slots)?;
                    self.output.muxer.hand_on()?;
                }
                Message::Pause { slots } => {
                    self.end_stretch(slots)?;
                    if let Some(track) = &mut self.soundtrack {
                        track.pause();
                    }
                    // No message comes during a pause, so the last seconds are made safe now.
                    self.checkpoint()?;
                    if let Some(syncer) = &self.output.syncer {
                        syncer.flush();
                    }
                }
                Message::Resume { origin } => self.resume(origin)?,
                Message::End { slots } => {
                    self.end_stretch(slots)?;
                    self.close()?;
                    // While a slow output held the end up, the feed went on counting.
                    let without_picture = slots.saturating_sub(self.pictures_written);
                    (self.context.progress.dropped).fetch_min(without_picture, Ordering::Relaxed);
                    return self.check_name();
                }
            }
            let is_due = |last| self.context.clock.since(last) >= CHECKPOINT_INTERVAL;
            if self.last_checkpoint.is_none_or(is_due) || self.output.name.is_some() {
                if is_still {
                    self.hold()?;
                }
                self.checkpoint()?;
            }
            let bytes = self.earlier_bytes + self.output.muxer.bytes();
            self.context
                .progress
                .report(bytes, self.context.clock.now());
            if let Some(started) = started.take_if(|_| self.output.name.is_none()) {
                let _ = started.try_send(());
            }
        }
        Err(ENCODER_GONE)
    }

    /// Waits for a message. A failed sync, also of an earlier segment or in a pause, is an error.
    fn next_message(&self) -> io::Result<Option<Message>> {
        let received = self.context.clock.wait(Duration::MAX, |timeout| {
            select_biased! {
                recv(self.sync_failures.receiver) -> failure => Some(failure.map_or(Ok(None), Err)),
                recv(self.encoder.messages) -> message => Some(Ok(message.ok())),
                default(timeout) => None,
            }
        });
        received.unwrap_or(Ok(None))
    }

    /// Completes the picture and the sound as far as `slots`.
    fn end_stretch(&mut self, slots: u64) -> Result<(), RecordError> {
        if let Some(track) = &mut self.soundtrack {
            track.expect_end(slots);
        }
        self.advance(slots, slots)?;
        Ok(self.complete_sound(slots)?)
    }

    fn complete_sound(&mut self, slot: u64) -> io::Result<()> {
        let muxer = &mut *self.output.muxer;
        self.soundtrack
            .as_mut()
            .map_or(Ok(()), |track| track.complete(slot, muxer))
    }

    /// Notes a suspend, or a setting of the clock, as a pause, so that times of day stay true.
    fn note_suspend(&mut self) {
        let now = self.context.clock.reading();
        let earlier = self
            .last_reading
            .as_mut()
            .map(|it| std::mem::replace(it, now));
        let Some(jump) = earlier.and_then(|earlier| now.jump_since(earlier)) else {
            return;
        };
        self.pauses.0.push((self.timeline.len(), jump));
        match self.pauses.fixed_text() {
            Some(text) => self.output.muxer.set_tag(pauses::TAG, &text),
            None => {
                self.last_reading = None;
                tracing::warn!(
                    "the file has no room to note more suspends, so from here on its times of day are wrong"
                );
            }
        }
    }

    fn resume(&mut self, origin: Instant) -> io::Result<()> {
        let before = std::mem::replace(&mut self.origin, origin);
        let pause = SignedDuration::from_secs_f64(seconds_between(before, origin));
        self.output.muxer.set_origin(origin);
        if let Some((_, boundary)) = &mut self.segments {
            self.pauses.0.push((self.timeline.len(), pause));
            match self.pauses.fixed_text() {
                Some(text) => self.output.muxer.set_tag(pauses::TAG, &text),
                None => boundary.cut(self.timeline.len()),
            }
        }
        self.soundtrack
            .as_mut()
            .map_or(Ok(()), |track| track.resume(origin))
    }

    /// The same as [`Self::place`] for a picture that differs from the last, which editors must not
    /// show early. None of them reads the tile codec.
    fn place_change(&mut self, slot: u64, packet: Arc<Packet>) -> Result<(), RecordError> {
        if self.streams[PICTURE].is_ours_alone() {
            return self.place(slot, packet);
        }
        // This may begin a segment, which has a timeline of its own.
        self.advance(slot.saturating_sub(1), self.max_slots)?;
        let in_file = self.timeline.expect_change(slot.saturating_sub(self.base));
        self.place(slot.max(self.base + in_file), packet)
    }

    /// Writes a new picture into `slot`, or into the next free one if it comes late.
    fn place(&mut self, slot: u64, packet: Arc<Packet>) -> Result<(), RecordError> {
        self.advance(slot, self.max_slots)?;
        if let Some(format) = &packet.new_format {
            self.output.muxer.set_palette(format)?;
            self.streams[PICTURE] = Stream::video(format, self.context.settings.fps);
        }
        let replaces_unwritten = self.timeline.announce_picture();
        (self.context.progress.dropped).fetch_add(replaces_unwritten.into(), Ordering::Relaxed);
        self.picture = Some(packet);
        self.advance(slot + 1, self.max_slots)
    }

    /// Fills the slots before `until`, of a recording that may `end` there, in as
    /// many files as that takes.
    fn advance(&mut self, until: u64, end: u64) -> Result<(), RecordError> {
        loop {
            let written = self.timeline.len();
            let bytes = self.output.muxer.bytes();
            let picture = self.picture.as_ref().map_or(0, |packet| {
                packet.bytes.len().max(packet.repeat().1.len()) as u64
            });
            let file_end = (self.segments.as_mut()).map_or(u64::MAX, |(_, boundary)| {
                boundary.end(written, bytes, picture, self.context.clock.reading())
            });
            let wanted = until.saturating_sub(self.base);
            self.timeline
                .expect_end(file_end.min(end.saturating_sub(self.base)));
            self.timeline.skips_refreshes =
                !lock(&self.context.rate_limiter).allows_repeat(self.context.clock.now());
            let fps = self.context.settings.fps;
            let start = self.origin + fps.start_of(self.base);
            let late =
                (self.context.clock.since(self.origin)).saturating_sub(fps.start_of(until + 1));
            self.timeline.is_output_busy = self.output.muxer.is_busy(late);
            // The slot in progress has its sound too, though not yet its picture.
            let sound_until = (self.base + file_end.min(written + 1)).min(end);
            if let Some(track) = self.soundtrack.as_mut().filter(|_| written > 0) {
                track.write_ready(sound_until, &mut *self.output.muxer)?;
            }
            match self
                .timeline
                .fill(wanted.min(file_end), self.context.clock.since(start))
            {
                Some(fill) => self.write(fill)?,
                None if wanted > file_end => self.next_segment()?,
                None => return Ok(()),
            }
        }
    }

    /// Makes sure that the file ends on a real frame.
    fn close(&mut self) -> Result<(), RecordError> {
        self.timeline
            .close()
            .map_or(Ok(()), |fill| self.write(fill))
    }

    /// Finishes the open file, and begins the next with the present picture.
    fn next_segment(&mut self) -> Result<(), RecordError> {
        let RecordSettings { fps, refresh, .. } = self.context.settings;
        let base = self.base + self.timeline.len();
        let Some((segments, boundary)) = &mut self.segments else {
            return Ok(());
        };
        let now = self.context.clock.reading();
        let start = now.calendar_at(self.origin + fps.start_of(base));
        let next = Output::Segments(segments.clone()).open(
            self.streams.clone(),
            start,
            self.context.clock.now(),
            &self.sync_failures,
        )?;
        boundary.begin();

        let shift = now.shift_since(std::mem::replace(&mut self.dated_at, now));
        if shift.is_none_or(|shift| shift.unsigned_abs() > MAX_CALENDAR_SHIFT) {
            self.complete_sound(base)?;
        } else if let Some(track) = &mut self.soundtrack {
            track.end_file(base, &mut *self.output.muxer)?;
        }
        self.close()?;
        self.output.muxer.finish()?;
        self.pauses = Pauses::default();
        // Its syncer completes the last flush on its own, so no frame waits for the disk.
        self.earlier_bytes += std::mem::replace(&mut self.output, next).muxer.bytes();
        self.timeline = Timeline::new(fps, refresh);
        self.base = base;
        self.decoder_state = None;
        self.timeline.announce_picture();
        self.timeline
            .fill(1, Duration::ZERO)
            .map_or(Ok(()), |fill| self.write(fill))?;
        if let Some(track) = &mut self.soundtrack {
            track.begin_file(base, &mut *self.output.muxer)?;
        }
        self.checkpoint()
    }

    fn write(&mut self, fill: Fill) -> Result<(), RecordError> {
        let muxer = &mut self.output.muxer;
        let Some(picture) = &self.picture else {
            return Ok(());
        };
        match fill {
            Fill::Empty(slots) => muxer.skip(PICTURE, slots),
            Fill::Skipped { slots, dropped } => {
                self.context
                    .progress
                    .dropped
                    .fetch_add(dropped, Ordering::Relaxed);
                muxer.skip(PICTURE, slots)
            }
            Fill::Repeat => {
                let (kind, again) = picture.repeat();
                lock(&self.context.rate_limiter).spend(again.len(), self.context.clock.now());
                muxer.repeat(kind, again)
            }
            Fill::NewPicture => {
                // A delta does not fit at the start of a file, or after a picture that was dropped.
                let packet = match picture.can_follow(self.decoder_state) {
                    true => picture.clone(),
                    false => self.encoder.keyframe(picture.clone())?,
                };
                self.decoder_state = packet.state_after();
                self.pictures_written += 1;
                muxer.append(PICTURE, packet.kind(), &packet.bytes)
            }
        }?;
        (self.context.progress.frames).store(self.base + self.timeline.len(), Ordering::Relaxed);
        Ok(())
    }

    /// Gives a still screen its closing frame.
    fn hold(&mut self) -> io::Result<()> {
        // Sound keeps players going to the end, and would take the closing frame away each time.
        if self.soundtrack.is_none()
            && let Some((slots, packet)) = self.timeline.still_for().zip(self.picture.as_ref())
        {
            let (kind, again) = packet.repeat();
            self.output.muxer.hold(kind, again, slots)?;
        }
        Ok(())
    }

    /// Makes what was written playable, and a new file visible.
    fn checkpoint(&mut self) -> Result<(), RecordError> {
        let began = self.context.clock.now();
        self.output.muxer.checkpoint()?;
        self.last_checkpoint = Some(began);
        self.output.publish(&self.context.progress)?;
        if let Some(syncer) = &mut self.output.syncer {
            syncer.tick(self.context.clock.now());
        }
        self.check_name()
    }

    /// Fails if the open file has been deleted.
    fn check_name(&mut self) -> Result<(), RecordError> {
        let OpenOutput { name, syncer, .. } = &mut self.output;
        match name.is_none() && syncer.as_mut().is_some_and(Syncer::is_deleted) {
            true => Err(RecordError::Deleted),
            false => Ok(()),
        }
    }
}
