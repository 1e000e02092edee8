//! A recording in progress.

use std::fmt;
use std::path::Path;

use super::error::Error;
use crate::base::fps::Fps;
use crate::base::new_file::IfExists;
use crate::codec::video::codec_named;
use crate::config::Encoding;
use crate::pipeline::Capture;
use crate::record::{Output, RecordSettings, Recording};

/// How a recording stores its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// A JPEG for each change.
    Mjpeg,
    /// Lossless, and far smaller for text.
    Zmbv,
    /// Lossless, and smaller again by far. Only deskreel reads it: with a
    /// [`Player`](crate::Player), or with `deskreel clip`.
    Tiles,
}

/// A recording in progress. Dropping it completes the file too, but hides any failure.
#[must_use = "dropping it ends the recording"]
pub struct Recorder {
    /// `None` once it has been finished.
    recording: Option<Recording>,
    _capture: Capture,
}

impl Recorder {
    /// Records `capture` to a new file, and returns once that plays.
    pub(super) fn start(
        capture: Capture,
        path: &Path,
        codec: Codec,
        fps: Fps,
    ) -> Result<Self, Error> {
        let name = match codec {
            Codec::Mjpeg => "mjpeg",
            Codec::Zmbv => "zmbv",
            Codec::Tiles => "tiles",
        };
        let codec = codec_named(name).expect("it is in the list");
        let codec = Encoding::default()
            .for_video(codec, None)
            .map_err(Error::new)?;
        let settings = RecordSettings::new(fps, codec);
        let feed = capture.subscribe(fps);
        let first = feed.first().map_err(Error::new)?;
        let output = Output::File(path.to_owned(), IfExists::Refuse);
        let recording =
            Recording::start(feed, first, settings, output, None).map_err(Error::new)?;
        Ok(Self {
            recording: Some(recording),
            _capture: capture,
        })
    }

    /// Completes the file. After an error, such as a full disk, it plays up to that point.
    pub fn stop(mut self) -> Result<(), Error> {
        self.recording
            .take()
            .map_or(Ok(()), Recording::finish)
            .map_err(Error::new)
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        if let Some(recording) = self.recording.take() {
            let _ = recording.finish();
        }
    }
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.recording.as_ref().and_then(Recording::path);
        f.debug_tuple("Recorder").field(&path).finish()
    }
}
