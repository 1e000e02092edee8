//! The writer thread: puts packets into their slots, keeps the file playable, and
//! goes from one segment to the next.

use std::io;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, select_biased};
use jiff::SignedDuration;

use super::budget::Budget;
use super::output::Opened;
use super::pauses::{self, Pauses};
use super::segments::{Moment, Seams};
use super::soundtrack::Soundtrack;
use super::syncer::{SyncFailures, Syncer};
use super::timeline::{Fill, Timeline};
use super::{Output, Progress, RecordError, RecordSettings, Segments};
use crate::audio::Sound;
use crate::avi::{Kind, PICTURE, Stream, VideoFormat};
use crate::base::fps::seconds_between;
use crate::base::threads::lock;
use crate::codec::video::Packet;

/// With the encoder's heartbeat, this bounds what a kill can cost: under 0.8 s.
const CHECKPOINT: Duration = Duration::from_millis(300);

/// Slots count from the start of the recording, across its segments.
pub enum Message {
    Picture {
        slot: u64,
        packet: Arc<Packet>,
    },
    /// Nothing changed in the slots before `until`.
    Still {
        until: u64,
    },
    /// The recording is `slots` long, for now.
    Pause {
        slots: u64,
    },
    /// From here on, it is as if slot 0 had been at `origin`.
    Resume {
        origin: Instant,
    },
    /// The recording is `slots` long.
    End {
        slots: u64,
    },
}

pub struct WriterThread {
    settings: RecordSettings,
    streams: Vec<Stream>,
    soundtrack: Option<Soundtrack>,
    segments: Option<(Segments, Seams)>,
    output: Opened,
    sync_failures: SyncFailures,
    /// The open file's timeline, and its first slot in the recording.
    timeline: Timeline,
    base: u64,
    pauses: Pauses,
    /// For one file, which cannot begin anew when the calendar jumps: the clocks at the last look.
    clocks: Option<Moment>,
    origin: Instant,
    /// The newest picture, for as long as it may have to be written again.
    picture: Option<Arc<Packet>>,
    /// Whether the open file has the picture before it, which a delta needs.
    is_chained: bool,
    budget: Arc<Mutex<Budget>>,
    checkpoint: Option<Instant>,
    /// The bytes of the files before the open one.
    earlier_bytes: u64,
    progress: Arc<Progress>,
}

impl WriterThread {
    pub fn new(
        settings: RecordSettings,
        format: VideoFormat,
        output: Output,
        sound: Option<Sound>,
        origin: Instant,
        budget: Arc<Mutex<Budget>>,
        progress: Arc<Progress>,
    ) -> Result<Self, RecordError> {
        let now = Moment::now();
        let segments = match &output {
            Output::Segments(segments) => {
                Some((segments.clone(), Seams::new(segments, settings.fps, now)))
            }
            _ => None,
        };
        let clocks = matches!(output, Output::File(..)).then_some(now);
        let mut streams = vec![Stream::video(&format, settings.fps)];
        streams.extend(sound.is_some().then(Stream::sound));
        let sync_failures = SyncFailures::new();
        let mut output = output.open(streams.clone(), now.calendar_at(origin), &sync_failures)?;
        output.muxer.set_origin(origin);
        Ok(Self {
            output,
            sync_failures,
            settings,
            streams,
            soundtrack: sound.map(|sound| Soundtrack::new(sound, settings.fps, origin)),
            pauses: Pauses::default(),
            clocks,
            segments,
            timeline: Timeline::new(settings.fps, settings.refresh),
            base: 0,
            origin,
            picture: None,
            is_chained: false,
            budget,
            checkpoint: None,
            earlier_bytes: 0,
            progress,
        })
    }

    /// Writes until the end, or a failure; either way it finishes the file.
    /// `started` gets a message once the output holds a frame.
    pub fn run(
        mut self,
        messages: Receiver<Message>,
        started: Sender<()>,
    ) -> Result<(), RecordError> {
        let written = self.write_all(messages, started);
        let finished = self.output.muxer.finish();
        self.report();
        drop(self.output.syncer);
        let synced = self.sync_failures.finish();
        written.and(finished.and(synced).map_err(RecordError::from))
    }

    fn write_all(
        &mut self,
        messages: Receiver<Message>,
        started: Sender<()>,
    ) -> Result<(), RecordError> {
        let mut started = Some(started);
        while let Some(message) = self.next_message(&messages)? {
            self.note_suspend();
            let is_still = matches!(message, Message::Still { .. });
            match message {
                Message::Picture { slot, packet } => self.place(slot, packet)?,
                Message::Still { until } => self.advance(until, u64::MAX)?,
                Message::Pause { slots } => {
                    self.end_stretch(slots)?;
                    self.soundtrack.iter_mut().for_each(Soundtrack::pause);
                    // Nothing follows that would make these last seconds safe.
                    self.checkpoint()?;
                    self.output.syncer.iter().for_each(Syncer::flush);
                }
                Message::Resume { origin } => self.resume(origin)?,
                Message::End { slots } => {
                    self.end_stretch(slots)?;
                    self.close()?;
                    return self.check_name();
                }
            }
            if (self.checkpoint).is_none_or(|last| last.elapsed() >= CHECKPOINT) {
                if is_still {
                    self.hold()?;
                }
                self.checkpoint()?;
            }
            self.report();
            started.take().map(|started| started.send(()));
        }
        Err(RecordError::Thread("encoder"))
    }

    /// Waits for a message. A failed sync, also of an earlier segment or in a pause, is an error.
    fn next_message(&self, messages: &Receiver<Message>) -> io::Result<Option<Message>> {
        select_biased! {
            recv(self.sync_failures.receiver) -> failure => failure.map_or(Ok(None), Err),
            recv(messages) -> message => Ok(message.ok()),
        }
    }

    /// Completes the picture and the sound as far as `slots`.
    fn end_stretch(&mut self, slots: u64) -> Result<(), RecordError> {
        self.soundtrack
            .iter_mut()
            .for_each(|track| track.expect_end(slots));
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
        let now = Moment::now();
        let earlier = self.clocks.as_mut().map(|it| std::mem::replace(it, now));
        let Some(jump) = earlier.and_then(|earlier| now.jump_since(earlier)) else {
            return;
        };
        self.pauses.0.push((self.timeline.len(), jump));
        match self.pauses.fixed_text() {
            Some(text) => self.output.muxer.set_tag(pauses::TAG, &text),
            None => {
                self.clocks = None;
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
        if let Some((_, seams)) = &mut self.segments {
            self.pauses.0.push((self.timeline.len(), pause));
            match self.pauses.fixed_text() {
                Some(text) => self.output.muxer.set_tag(pauses::TAG, &text),
                None => seams.cut(self.timeline.len()),
            }
        }
        self.soundtrack
            .as_mut()
            .map_or(Ok(()), |track| track.resume(origin))
    }

    fn place(&mut self, slot: u64, packet: Arc<Packet>) -> Result<(), RecordError> {
        self.advance(slot, u64::MAX)?;
        if let Some(format) = &packet.format {
            self.output.muxer.set_palette(format)?;
            self.streams[PICTURE] = Stream::video(format, self.settings.fps);
        }
        let pushed_out = self.timeline.picture();
        self.is_chained &= !pushed_out;
        (self.progress.dropped).fetch_add(pushed_out.into(), Ordering::Relaxed);
        self.picture = Some(packet);
        self.advance(slot + 1, u64::MAX)
    }

    /// Fills the slots before `until`, of a recording that may `end` there, in as
    /// many files as that takes.
    fn advance(&mut self, until: u64, end: u64) -> Result<(), RecordError> {
        loop {
            let (written, bytes) = (self.timeline.len(), self.output.muxer.bytes());
            let picture = self.picture.as_ref().map_or(0, |packet| {
                packet.bytes.len().max(packet.again().1.len()) as u64
            });
            let seam = (self.segments.as_mut()).map_or(u64::MAX, |(_, seams)| {
                seams.end(written, bytes, picture, Moment::now())
            });
            let wanted = until.saturating_sub(self.base);
            self.timeline
                .expect_end(seam.min(end.saturating_sub(self.base)));
            self.timeline.is_rationed = !lock(&self.budget).allows_repeat(Instant::now());
            let start = self.origin + self.settings.fps.start_of(self.base);
            // The slot in progress has its sound too, though not yet its picture.
            let heard = (self.base + seam.min(written + 1)).min(end);
            if let Some(track) = self.soundtrack.as_mut().filter(|_| written > 0) {
                track.keep_up(heard, &mut *self.output.muxer)?;
            }
            match self.timeline.fill(wanted.min(seam), start.elapsed()) {
                Some(fill) => self.write(fill)?,
                None if wanted > seam => self.next_segment()?,
                None => return Ok(()),
            }
        }
    }

    /// Sees to it that the file ends on a real frame.
    fn close(&mut self) -> io::Result<()> {
        self.timeline
            .close()
            .map_or(Ok(()), |fill| self.write(fill))
    }

    /// Finishes the open file, and begins the next with the present picture.
    fn next_segment(&mut self) -> Result<(), RecordError> {
        let RecordSettings { fps, refresh, .. } = self.settings;
        let base = self.base + self.timeline.len();
        let Some((segments, seams)) = &mut self.segments else {
            return Ok(());
        };
        let start = Moment::now().calendar_at(self.origin + fps.start_of(base));
        let next = Output::Segments(segments.clone()).open(
            self.streams.clone(),
            start,
            &self.sync_failures,
        )?;
        seams.begin();

        self.complete_sound(base)?;
        self.close()?;
        self.output.muxer.finish()?;
        self.pauses = Pauses::default();
        // Its syncer completes the last flush on its own, so no frame waits for the disk.
        self.earlier_bytes += std::mem::replace(&mut self.output, next).muxer.bytes();
        (self.timeline, self.base, self.is_chained) = (Timeline::new(fps, refresh), base, false);
        self.timeline.picture();
        self.timeline
            .fill(1, Duration::ZERO)
            .map_or(Ok(()), |fill| self.write(fill))?;
        self.checkpoint()
    }

    fn write(&mut self, fill: Fill) -> io::Result<()> {
        let muxer = &mut self.output.muxer;
        let Some(picture) = &self.picture else {
            return Ok(());
        };
        match fill {
            Fill::Empty(slots) => muxer.skip(PICTURE, slots),
            Fill::Skipped { slots, dropped } => {
                self.progress.dropped.fetch_add(dropped, Ordering::Relaxed);
                muxer.skip(PICTURE, slots)
            }
            Fill::Repeat => {
                let (kind, again) = picture.again();
                lock(&self.budget).spend(again.len(), Instant::now());
                muxer.repeat(kind, again)
            }
            Fill::Fresh => match std::mem::replace(&mut self.is_chained, true) {
                true => muxer.append(PICTURE, picture.kind, &picture.bytes),
                false => muxer.append(PICTURE, Kind::Key, &picture.keyframe()),
            },
        }?;
        (self.progress.frames).store(self.base + self.timeline.len(), Ordering::Relaxed);
        Ok(())
    }

    /// Gives a still screen its closing frame.
    fn hold(&mut self) -> io::Result<()> {
        // Sound keeps players going to the end, and would take the closing frame away each time.
        if self.soundtrack.is_none()
            && let Some((slots, packet)) = self.timeline.still_for().zip(self.picture.as_ref())
        {
            let (kind, again) = packet.again();
            self.output.muxer.hold(kind, again, slots)?;
        }
        Ok(())
    }

    /// Makes what was written playable, and a new file visible.
    fn checkpoint(&mut self) -> Result<(), RecordError> {
        self.checkpoint = Some(Instant::now());
        self.output.muxer.checkpoint()?;
        if let Some(name) = self.output.name.take() {
            let path = name.publish()?;
            tracing::debug!(path = %path.display(), "began a file");
            *lock(&self.progress.path) = Some(path);
        }
        if let Some(syncer) = &mut self.output.syncer {
            syncer.tick();
        }
        self.check_name()
    }

    fn check_name(&mut self) -> Result<(), RecordError> {
        let Opened { name, syncer, .. } = &mut self.output;
        match name.is_none() && syncer.as_mut().is_some_and(Syncer::is_deleted) {
            true => Err(RecordError::Deleted),
            false => Ok(()),
        }
    }

    fn report(&self) {
        (self.progress.bytes).store(
            self.earlier_bytes + self.output.muxer.bytes(),
            Ordering::Relaxed,
        );
        *lock(&self.progress.reported) = Some(Instant::now());
    }
}
