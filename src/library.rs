//! What other programs may call, beside [`run`](crate::run).

use std::fmt;
use std::path::Path;

use crate::base::fps::Fps;
use crate::base::new_file::IfExists;
use crate::capture::{Backend, SourceSettings, Target};
use crate::config::{Encoding, UsageError};
use crate::pipeline::Capture;
use crate::record::{Output, RecordSettings, Recording};
use crate::shot;

/// Why something failed. Its text names the cause and the cure.
#[derive(Debug)]
pub struct Error(Box<dyn std::error::Error + Send + Sync>);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

fn failed(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error(cause.into())
}

/// How a recording stores its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// A JPEG for each change.
    Mjpeg,
    /// Lossless, and far smaller for text.
    Zmbv,
}

/// Something to capture. No existing file is ever replaced.
///
/// Tell the person at the screen when you capture it, as the command does.
#[derive(Clone, Debug)]
pub struct Screen {
    backend: Backend,
    target: Target,
}

impl Screen {
    /// The primary monitor of the desktop that this program runs on.
    pub fn primary() -> Self {
        Self {
            backend: Backend::Auto,
            target: Target::Primary,
        }
    }

    /// A monitor by its name or index, as `deskreel monitors` lists them, or `all`.
    pub fn monitor(name: &str) -> Self {
        Self {
            target: Target::monitor(name),
            ..Self::primary()
        }
    }

    /// A moving test picture that needs no display.
    pub fn demo() -> Self {
        Self {
            backend: Backend::Demo,
            ..Self::primary()
        }
    }

    fn capture(&self, cursor: bool) -> Result<Capture, Error> {
        let source = SourceSettings {
            backend: self.backend,
            target: self.target.clone(),
            cursor,
            hide: Vec::new(),
        };
        Capture::start(source.into()).map_err(failed)
    }

    /// Saves a screenshot, in the format that the extension names.
    pub fn screenshot(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let codec = Encoding::default()
            .for_still(None, Some(path.as_ref()))
            .map_err(failed)?;
        let frame = self.capture(false)?.snapshot().map_err(failed)?;
        let bytes = codec.encode(&frame).map_err(failed)?;
        shot::save(&bytes, path.as_ref(), IfExists::Refuse)
            .map(drop)
            .map_err(failed)
    }

    /// Starts recording an AVI file, and returns once that plays.
    pub fn record(
        &self,
        path: impl AsRef<Path>,
        codec: Codec,
        fps: u32,
    ) -> Result<Recorder, Error> {
        let fps = Fps::new(fps, 1)
            .ok_or_else(|| failed(UsageError("a frame rate is from 1 to 240".to_owned())))?;
        let name = match codec {
            Codec::Mjpeg => "mjpeg",
            Codec::Zmbv => "zmbv",
        };
        let codec = crate::codec::video::codec_named(name).expect("it is in the list");
        let codec = Encoding::default().for_video(codec).map_err(failed)?;
        let settings = RecordSettings::new(fps, codec);
        let capture = self.capture(true)?;
        let feed = capture.subscribe(fps);
        let first = feed.first().map_err(failed)?;
        let output = Output::File(path.as_ref().to_owned(), IfExists::Refuse);
        let recording = Recording::start(feed, first, settings, output, None).map_err(failed)?;
        Ok(Recorder {
            recording: Some(recording),
            _capture: capture,
        })
    }
}

/// A recording in progress. Dropping it completes the file too, but hides any failure.
#[must_use = "dropping it ends the recording"]
pub struct Recorder {
    recording: Option<Recording>,
    _capture: Capture,
}

impl Recorder {
    /// Completes the file. After an error, such as a full disk, it plays up to that point.
    pub fn stop(mut self) -> Result<(), Error> {
        self.recording
            .take()
            .map_or(Ok(()), Recording::finish)
            .map_err(failed)
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.recording.take().map(Recording::finish);
    }
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.recording.as_ref().and_then(Recording::path);
        f.debug_tuple("Recorder").field(&path).finish()
    }
}
