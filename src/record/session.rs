//! A single recording with a capture of its own, as `deskreel record` makes it.

use std::io::{self, ErrorKind};
use std::sync::atomic::Ordering;
use std::time::Instant;

use crossbeam_channel::Receiver;

use super::end_watch::{ENCODER_TIMEOUT, PIPE_TIMEOUT, Reader, StalledPipe, Stoppable};
use super::error::RecordError;
use super::output::Output;
use super::recording::Recording;
use super::settings::RecordSettings;
use crate::audio::{self, DeviceChoice, Sound, SoundError};
use crate::capture::CaptureError;
use crate::ffmpeg::EncoderWatch;
use crate::frame::Size;
use crate::pipeline::{Capture, CaptureSettings, Delivery, Feed};

/// Why there is nothing to record.
#[derive(Debug, thiserror::Error)]
pub enum InputError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error(transparent)]
    Sound(#[from] SoundError),
    /// The sound's thread did not start.
    #[error(transparent)]
    Spawn(#[from] io::Error),
}

/// The picture and the sound of a recording, known to work before any file is made.
pub struct Inputs {
    settings: RecordSettings,
    sound: Option<Sound>,
    first: Delivery,
    feed: Feed,
    capture: Capture,
}

impl Inputs {
    /// Returns with the first frame, so it waits for any dialog of the desktop. Later trouble
    /// with the sound is logged.
    pub fn open(
        capture: CaptureSettings,
        audio: Option<&DeviceChoice>,
        settings: RecordSettings,
    ) -> Result<Self, InputError> {
        // First, so that nobody answers a dialog only to learn that there is no sound.
        if let Some(device) = audio {
            audio::check(device)?;
        }
        let capture = Capture::start(capture)?;
        let feed = capture.subscribe(settings.fps);
        let first = feed.first()?;
        let start_sound = |device| {
            Sound::start(device, capture.gate().clone(), |problem| {
                tracing::warn!("{problem}")
            })
        };
        let sound = audio.map(start_sound).transpose()?;
        Ok(Self {
            settings,
            sound,
            first,
            feed,
            capture,
        })
    }

    /// What is captured, in words such as `monitor HDMI-1`.
    pub fn subject(&self) -> &str {
        self.feed.subject()
    }

    /// The size of the first frame, which becomes that of the recording.
    pub fn size(&self) -> Size {
        self.first.frame.size()
    }

    /// Starts recording to `output`.
    pub fn record(self, output: Output) -> Result<Session, RecordError> {
        Ok(Session {
            end: (self.settings.duration).and_then(|it| self.first.time.checked_add(it)),
            encoder: match &output {
                Output::Ffmpeg(.., encoder) => Some(encoder.watch()),
                _ => None,
            },
            recording: Recording::start(self.feed, self.first, self.settings, output, self.sound)?,
            _capture: self.capture,
        })
    }
}

/// A running recording, and the capture that feeds it.
pub struct Session {
    recording: Recording,
    /// Present if FFmpeg compresses it.
    encoder: Option<EncoderWatch>,
    /// When its duration is over.
    end: Option<Instant>,
    _capture: Capture,
}

impl Session {
    /// For its path and its progress.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// Stops, and waits until the output is complete. A pipe whose reader has left is no failure.
    pub fn finish(self) -> Result<(), RecordError> {
        match self.recording.finish() {
            Err(RecordError::Write { cause }) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome,
        }
    }
}

impl Stoppable for Session {
    fn ended(&self) -> &Receiver<()> {
        self.recording.ended()
    }

    fn stop(&self) {
        self.recording.stop();
    }

    fn reader(&self) -> Option<Reader> {
        match &self.encoder {
            Some(encoder) => Some(Reader {
                steps: encoder.steps(),
                timeout: ENCODER_TIMEOUT,
                watched_from: self.end,
            }),
            None => self.recording.path().is_none().then(|| Reader {
                steps: self.recording.progress().frames.load(Ordering::Relaxed),
                timeout: PIPE_TIMEOUT,
                watched_from: None,
            }),
        }
    }

    fn end_reader(&self) -> Result<(), StalledPipe> {
        self.encoder.as_ref().ok_or(StalledPipe)?.kill();
        tracing::warn!("FFmpeg or the disk has stalled, so FFmpeg is killed");
        Ok(())
    }
}
