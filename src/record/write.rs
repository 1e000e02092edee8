//! The writer thread: puts packets into their slots, keeps the file playable, and
//! goes from one segment to the next.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::output::Opened;
use super::segments::{Moment, Seams};
use super::timeline::{Fill, Timeline};
use super::{Output, Progress, RecordError, RecordSettings, Segments};
use crate::avi::{Kind, VideoFormat};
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
    format: VideoFormat,
    segments: Option<(Segments, Seams)>,
    output: Opened,
    /// The open file's timeline, and its first slot in the recording.
    timeline: Timeline,
    base: u64,
    origin: Instant,
    /// The newest picture, for as long as it may have to be written again.
    picture: Option<Arc<Packet>>,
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
        origin: Instant,
        progress: Arc<Progress>,
    ) -> Result<Self, RecordError> {
        let now = Moment::now();
        let segments = match &output {
            Output::Segments(segments) => {
                Some((segments.clone(), Seams::new(segments, settings.fps, now)))
            }
            _ => None,
        };
        Ok(Self {
            output: output.open(&format, settings.fps, now.calendar_at(origin))?,
            settings,
            format,
            segments,
            timeline: Timeline::new(settings.fps, settings.refresh),
            base: 0,
            origin,
            picture: None,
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
        let synced = self.output.syncer.map_or(Ok(()), |syncer| syncer.finish());
        written.and(finished.and(synced).map_err(RecordError::from))
    }

    fn write_all(
        &mut self,
        messages: Receiver<Message>,
        started: Sender<()>,
    ) -> Result<(), RecordError> {
        let mut started = Some(started);
        for message in messages {
            let is_still = matches!(message, Message::Still { .. });
            match message {
                Message::Picture { slot, packet } => self.place(slot, packet)?,
                Message::Still { until } => self.advance(until, u64::MAX)?,
                Message::Pause { slots } => {
                    self.advance(slots, slots)?;
                    self.checkpoint = None;
                }
                Message::Resume { origin } => self.origin = origin,
                Message::End { slots } => {
                    self.advance(slots, slots)?;
                    self.close()?;
                    return self.check_name();
                }
            }
            if (self.checkpoint).is_none_or(|last| last.elapsed() >= CHECKPOINT) {
                self.checkpoint(is_still)?;
            }
            self.report();
            started.take().map(|started| started.send(()));
        }
        Err(RecordError::Thread("encoder"))
    }

    fn place(&mut self, slot: u64, packet: Arc<Packet>) -> Result<(), RecordError> {
        self.advance(slot, u64::MAX)?;
        if let Some(format) = &packet.format {
            self.output.muxer.set_palette(format)?;
            self.format = format.clone();
        }
        let pushed_out = u64::from(self.timeline.picture());
        (self.progress.dropped).fetch_add(pushed_out, Ordering::Relaxed);
        self.picture = Some(packet);
        self.advance(slot + 1, u64::MAX)
    }

    /// Fills the slots before `until`, of a recording that may `end` there, in as
    /// many files as that takes.
    fn advance(&mut self, until: u64, end: u64) -> Result<(), RecordError> {
        loop {
            let (written, bytes) = (self.timeline.len(), self.output.muxer.bytes());
            let picture = self
                .picture
                .as_ref()
                .map_or(0, |packet| packet.bytes.len() as u64);
            let seam = (self.segments.as_mut()).map_or(u64::MAX, |(_, seams)| {
                seams.end(written, bytes, picture, Moment::now())
            });
            let wanted = until.saturating_sub(self.base);
            self.timeline
                .expect_end(seam.min(end.saturating_sub(self.base)));
            let start = self.origin + self.settings.fps.start_of(self.base);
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
        let next = Output::Segments(segments.clone()).open(&self.format, fps, start)?;
        seams.begin();

        self.close()?;
        self.output.muxer.finish()?;
        // Its syncer completes the last flush on its own, so no frame waits for the disk.
        self.earlier_bytes += std::mem::replace(&mut self.output, next).muxer.bytes();
        (self.timeline, self.base) = (Timeline::new(fps, refresh), base);
        self.timeline.picture();
        self.timeline
            .fill(1, Duration::ZERO)
            .map_or(Ok(()), |fill| self.write(fill))?;
        self.checkpoint(false)
    }

    fn write(&mut self, fill: Fill) -> io::Result<()> {
        let muxer = &mut self.output.muxer;
        let picture = self
            .picture
            .as_ref()
            .map_or(&[][..], |packet| &packet.bytes);
        match fill {
            Fill::Empty(slots) => muxer.skip(0, slots),
            Fill::Skipped { slots, dropped } => {
                self.progress.dropped.fetch_add(dropped, Ordering::Relaxed);
                muxer.skip(0, slots)
            }
            Fill::Repeat => muxer.repeat(picture),
            Fill::Fresh => muxer.append(0, Kind::Key, picture),
        }?;
        (self.progress.frames).store(self.base + self.timeline.len(), Ordering::Relaxed);
        Ok(())
    }

    /// Makes what was written playable, and a new file visible.
    fn checkpoint(&mut self, is_still: bool) -> Result<(), RecordError> {
        self.checkpoint = Some(Instant::now());
        if is_still
            && let Some((slots, packet)) = self.timeline.still_for().zip(self.picture.as_ref())
        {
            self.output.muxer.hold(&packet.bytes, slots)?;
        }
        self.output.muxer.checkpoint()?;
        if let Some(name) = self.output.name.take() {
            let path = name.publish()?;
            tracing::debug!(path = %path.display(), "began a file");
            *lock(&self.progress.path) = Some(path);
        }
        self.output
            .syncer
            .as_mut()
            .map_or(Ok(()), |syncer| syncer.tick())?;
        self.check_name()
    }

    fn check_name(&self) -> Result<(), RecordError> {
        match (&self.output.name, &self.output.syncer) {
            (None, Some(syncer)) if syncer.is_deleted() => Err(RecordError::Deleted),
            _ => Ok(()),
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
