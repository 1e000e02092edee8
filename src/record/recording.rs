//! The handle on a running recording.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::encode::EncoderThread;
use super::write::WriterThread;
use super::{Output, Progress, RecordError, RecordSettings};
use crate::avi::{Description, Stream};
use crate::base::threads;
use crate::capture::CaptureError;
use crate::codec::video::Encoder;
use crate::pipeline::{Delivery, Feed};

pub struct Recording {
    path: Option<PathBuf>,
    progress: Arc<Progress>,
    stop: Sender<Instant>,
    ended: Receiver<()>,
    encoder: JoinHandle<Result<(), CaptureError>>,
    writer: JoinHandle<Result<(), RecordError>>,
}

impl Recording {
    /// Records `feed` from its `first` frame on. For a file, this returns once
    /// the file has its name and plays; a failure before that leaves no file.
    pub fn start(
        feed: Feed,
        first: Delivery,
        settings: RecordSettings,
        output: Output,
    ) -> Result<Self, RecordError> {
        let mut encoder = Encoder::new(settings.codec, &first.frame).map_err(RecordError::Limit)?;
        if matches!(output, Output::Pipe(_)) {
            encoder.freeze_format(&first.frame);
        }
        let format = encoder.format();
        let output = output.open(Description::new(vec![Stream::video(&format, settings.fps)]))?;
        let is_file = output.name.is_some();
        let progress = Arc::<Progress>::default();
        let (packets, queue) = bounded(settings.codec.backlog());
        let (stop, stop_time) = bounded(1);
        let (named, name) = bounded(1);
        let (running, ended) = bounded(0);

        let writer = WriterThread::new(settings, output, first.time, progress.clone());
        let encoder = EncoderThread::new(settings, &first, encoder, packets, progress.clone());
        let writer = threads::spawn("writer", move || {
            let _running: Sender<()> = running;
            writer.run(queue, named)
        })?;
        let encoder = threads::spawn("encoder", move || encoder.run(&feed, first, &stop_time))?;
        let recording = Self {
            path: is_file.then(|| name.recv().ok()).flatten(),
            progress,
            stop,
            ended,
            encoder,
            writer,
        };
        if is_file && recording.path.is_none() {
            return Err(recording
                .finish()
                .err()
                .unwrap_or(RecordError::Thread("writer")));
        }
        Ok(recording)
    }

    /// The file, unless the output is a pipe.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn progress(&self) -> Arc<Progress> {
        self.progress.clone()
    }

    /// Disconnects when the output is finished, for whatever reason.
    pub fn ended(&self) -> &Receiver<()> {
        &self.ended
    }

    /// Ends the recording at this moment. What is queued is still written.
    pub fn stop(&self) {
        let _ = self.stop.try_send(Instant::now());
    }

    /// Stops, waits for the output to be finished, and says what went wrong.
    pub fn finish(self) -> Result<(), RecordError> {
        self.stop();
        let written = self
            .writer
            .join()
            .map_err(|_| RecordError::Thread("writer"));
        let captured = self
            .encoder
            .join()
            .map_err(|_| RecordError::Thread("encoder"));
        written??;
        Ok(captured??)
    }
}
