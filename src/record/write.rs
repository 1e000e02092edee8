//! The writer thread: puts packets into their slots, and keeps the file playable.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::output::Opened;
use super::timeline::{CLOSING_SLOTS, Fill, Timeline};
use super::{Progress, RecordError, RecordSettings};
use crate::avi::Kind;
use crate::codec::video::Packet;

/// With the encoder's heartbeat, this bounds what a kill can cost: under 0.8 s.
const CHECKPOINT: Duration = Duration::from_millis(300);

pub enum Message {
    Picture {
        slot: u64,
        packet: Arc<Packet>,
    },
    /// Nothing changed in the slots before `until`.
    Still {
        until: u64,
    },
    /// The recording is `slots` long.
    End {
        slots: u64,
    },
}

pub struct WriterThread {
    output: Opened,
    timeline: Timeline,
    origin: Instant,
    /// The newest picture, for as long as it may have to be written again.
    picture: Option<Arc<Packet>>,
    checkpoint: Option<Instant>,
    progress: Arc<Progress>,
}

impl WriterThread {
    pub fn new(
        settings: RecordSettings,
        output: Opened,
        origin: Instant,
        progress: Arc<Progress>,
    ) -> Self {
        Self {
            output,
            timeline: Timeline::new(settings.fps, settings.refresh),
            origin,
            picture: None,
            checkpoint: None,
            progress,
        }
    }

    /// Writes until the end, or a failure; either way it finishes the file.
    /// `named` gets a file's name as soon as the file holds a frame.
    pub fn run(
        mut self,
        messages: Receiver<Message>,
        named: Sender<PathBuf>,
    ) -> Result<(), RecordError> {
        let written = self.write_all(messages, &named);
        let finished = self.output.muxer.finish();
        self.report();
        let synced = self.output.syncer.map_or(Ok(()), |syncer| syncer.finish());
        written.and(finished.and(synced).map_err(RecordError::from))
    }

    fn write_all(
        &mut self,
        messages: Receiver<Message>,
        named: &Sender<PathBuf>,
    ) -> Result<(), RecordError> {
        for message in messages {
            let is_still = matches!(message, Message::Still { .. });
            match message {
                Message::Picture { slot, packet } => {
                    self.fill(slot)?;
                    if let Some(format) = &packet.format {
                        self.output.muxer.set_palette(format)?;
                    }
                    let pushed_out = u64::from(self.timeline.picture());
                    (self.progress.dropped).fetch_add(pushed_out, Ordering::Relaxed);
                    self.picture = Some(packet);
                    self.fill(slot + 1)?;
                }
                Message::Still { until } => self.fill(until)?,
                Message::End { slots } => {
                    self.fill(slots.saturating_sub(CLOSING_SLOTS))?;
                    while let Some(fill) = self.timeline.close(slots) {
                        self.write(fill)?;
                    }
                    return self.check_name();
                }
            }
            if (self.checkpoint).is_none_or(|last| last.elapsed() >= CHECKPOINT) {
                self.checkpoint(is_still)?;
                self.check_name()?;
            }
            if let Some(name) = self.output.name.take() {
                let _ = named.send(name.publish()?);
            }
            self.report();
        }
        Err(RecordError::Thread("encoder"))
    }

    fn fill(&mut self, until: u64) -> io::Result<()> {
        while let Some(fill) = self.timeline.fill(until, self.origin.elapsed()) {
            self.write(fill)?;
        }
        Ok(())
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
        (self.progress.frames).store(self.timeline.len(), Ordering::Relaxed);
        Ok(())
    }

    fn checkpoint(&mut self, is_still: bool) -> io::Result<()> {
        self.checkpoint = Some(Instant::now());
        if is_still
            && let Some((slots, packet)) = self.timeline.still_for().zip(self.picture.as_ref())
        {
            self.output.muxer.hold(&packet.bytes, slots)?;
        }
        self.output.muxer.checkpoint()?;
        self.output
            .syncer
            .as_mut()
            .map_or(Ok(()), |syncer| syncer.tick())
    }

    fn check_name(&self) -> Result<(), RecordError> {
        match (&self.output.name, &self.output.syncer) {
            (None, Some(syncer)) if syncer.is_deleted() => Err(RecordError::Deleted),
            _ => Ok(()),
        }
    }

    fn report(&self) {
        (self.progress.bytes).store(self.output.muxer.bytes(), Ordering::Relaxed);
    }
}
