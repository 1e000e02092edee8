//! The handle on a running recording.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::context::Context;
use super::encoder_thread::{Command, EncoderThread};
use super::error::RecordError;
use super::output::Output;
use super::progress::Progress;
use super::rate_limiter::RateLimiter;
use super::settings::RecordSettings;
use super::thread_link::{ENCODER_GONE, WRITER_GONE, link};
use super::writer_thread::WriterThread;
use crate::audio::Sound;
use crate::base::clock::Clock;
use crate::base::threads::{self, lock};
use crate::pipeline::{Delivery, Feed};

/// Commands that may wait for an encoder that a slow disk holds up.
const COMMANDS: usize = 8;
/// How long the start waits for FFmpeg's first frame. An encoder that holds frames back gives it up only
/// when more come, which at a low rate may be minutes later.
const FFMPEG_START_TIMEOUT: Duration = Duration::from_secs(2);

/// Starts the threads of a recording, and pauses and ends it.
pub struct Recording {
    progress: Arc<Progress>,
    commands: Sender<Command>,
    ended: Receiver<()>,
    encoder: JoinHandle<Result<(), RecordError>>,
    writer: JoinHandle<Result<(), RecordError>>,
}

impl Recording {
    /// Records `feed` from its `first` frame on. For an AVI file, this returns once
    /// the file has its name and plays; a failure before that leaves no file.
    pub fn start(
        feed: Feed,
        first: Delivery,
        settings: RecordSettings,
        output: Output,
        sound: Option<Sound>,
    ) -> Result<Self, RecordError> {
        let mut encoder = settings.video.encoder(&first.frame)?;
        let has_sound = sound.is_some();
        let is_pipe = matches!(output, Output::Pipe(_));
        let start_timeout = match output {
            Output::Ffmpeg(..) => FFMPEG_START_TIMEOUT,
            _ => Duration::MAX,
        };
        if is_pipe {
            encoder.freeze_format(&first.frame);
        }
        let progress = Arc::<Progress>::default();
        let context = Context {
            settings,
            clock: Clock::system(),
            rate_limiter: Arc::new(Mutex::new(RateLimiter::new(settings.max_rate, first.time))),
            progress: progress.clone(),
        };
        let (to_writer, to_encoder) = link(settings.video.codec.backlog);
        let (commands, command_queue) = bounded(COMMANDS);
        let (starting, started) = bounded(1);
        let (running, ended) = bounded(0);

        let format = encoder.format();
        let writer = WriterThread::new(
            context.clone(),
            format,
            output,
            sound,
            first.time,
            to_encoder,
        )?;
        let encoder = EncoderThread::new(context, has_sound, &first, encoder, to_writer);
        let writer = threads::spawn("writer", move || {
            let _running: Sender<()> = running;
            writer.run(starting)
        })
        .map_err(RecordError::Spawn)?;
        let encoder = threads::spawn("encoder", move || encoder.run(feed, first, command_queue))
            .map_err(RecordError::Spawn)?;
        *lock(&progress.running_since) = Some(Instant::now());
        let recording = Self {
            progress,
            commands,
            ended,
            encoder,
            writer,
        };
        // A pipe's reader may take its time.
        if !is_pipe && started.recv_timeout(start_timeout) == Err(RecvTimeoutError::Disconnected) {
            return Err(recording.finish().err().unwrap_or(WRITER_GONE));
        }
        Ok(recording)
    }

    /// The file being written, if the output is one.
    pub fn path(&self) -> Option<PathBuf> {
        self.progress.path()
    }

    /// Its running totals, which outlast it.
    pub fn progress(&self) -> Arc<Progress> {
        self.progress.clone()
    }

    /// Disconnects when the output is finished, for whatever reason.
    pub fn ended(&self) -> &Receiver<()> {
        &self.ended
    }

    /// Lets go of the feed. The time until [`Recording::resume`] is left out.
    pub fn pause(&self) {
        let was_running = lock(&self.progress.running_since).take().is_some();
        if was_running {
            let _ = self.commands.send(Command::Pause(Instant::now()));
        }
    }

    /// Goes on after a pause.
    pub fn resume(&self, feed: Feed, first: Delivery) {
        let before = lock(&self.progress.running_since).replace(Instant::now());
        if before.is_none() {
            let _ = self.commands.send(Command::Resume(feed, first));
        }
    }

    /// Ends the recording at this moment. What is queued is still written.
    pub fn stop(&self) {
        let _ = self.commands.try_send(Command::Stop(Instant::now()));
    }

    /// Stops, waits for the output to be finished, and says what went wrong.
    pub fn finish(self) -> Result<(), RecordError> {
        self.stop();
        drop(self.commands);
        let written = self.writer.join().or(Err(WRITER_GONE));
        let encoded = self.encoder.join().or(Err(ENCODER_GONE));
        written??;
        encoded?
    }
}
