//! A recording: frames from a feed, encoded and written in time with the clock.
//!
//! ```text
//! feed ─► encoder thread ─► packets ─► writer thread ─► file ◄─ sync thread
//!          (+ worker pool)              (timeline)
//! ```
//!
//! Drop policy: `max_rate` leaves pictures out before they are encoded. A slow disk fills
//! the packet queue and stops the encoder; the feed then drops frames and counts them.
//! Every packet carries its slot, so the playing time is the clock's whatever was dropped.

pub mod archive;
pub mod arrivals;
mod budget;
mod dates;
mod encode;
mod output;
mod pauses;
mod recording;
mod replay;
pub mod retention;
mod segments;
mod soundtrack;
mod splice;
mod syncer;
mod timeline;
mod write;

use std::io;
use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

pub use output::Output;
pub use pauses::Pauses;
pub use recording::Recording;
pub use replay::Ring;
pub use segments::{Moment, Segments};
pub use splice::Splicer;

use crate::base::advice::Setting;
use crate::base::fps::Fps;
use crate::base::new_file::{NewFileError, cure};
use crate::base::threads::lock;
use crate::capture::CaptureError;
use crate::codec::jpeg::TooSmall;
use crate::codec::video::{Codec, EncoderError};
use crate::frame::{OutOfMemory, Size};

/// The usual longest time between real frames.
const REFRESH: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordSettings {
    pub fps: Fps,
    pub codec: Codec,
    /// Bytes a second.
    pub max_rate: Option<NonZeroU64>,
    /// The longest time between real frames; zero for one in every slot.
    pub refresh: Duration,
    pub duration: Option<Duration>,
    pub on_resize: OnResize,
}

impl RecordSettings {
    /// The usual settings.
    pub fn new(fps: Fps, codec: Codec) -> Self {
        Self {
            fps,
            codec,
            max_rate: codec.usual_rate().and_then(NonZeroU64::new),
            refresh: REFRESH,
            duration: None,
            on_resize: OnResize::Fit,
        }
    }
}

/// What a picture of another size does to a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnResize {
    Fit,
    End,
}

/// Running totals, written by the recording's threads.
#[derive(Debug, Default)]
pub struct Progress {
    /// The slots written, real or empty.
    pub frames: AtomicU64,
    pub dropped: AtomicU64,
    /// The pictures left out to keep to the rate.
    pub limited: AtomicU64,
    pub bytes: AtomicU64,
    path: Mutex<Option<PathBuf>>,
    /// When the writer last finished a message.
    reported: Mutex<Option<Instant>>,
    /// When it last started or resumed; `None` while paused.
    running_since: Mutex<Option<Instant>>,
}

impl Progress {
    /// The newest file, if the output is one.
    pub fn path(&self) -> Option<PathBuf> {
        lock(&self.path).clone()
    }

    /// How long its threads have not got a message through, where they should
    /// several times a second.
    pub fn silent_for(&self) -> Duration {
        let running_since = *lock(&self.running_since);
        let last = running_since.map(|since| since.max(lock(&self.reported).unwrap_or(since)));
        last.map_or(Duration::ZERO, |last| last.elapsed())
    }
}

/// Why a recording did not start, or ended early.
#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error(transparent)]
    Create(#[from] NewFileError),
    #[error("{0}, or less with {scale}", scale = Setting::Scale)]
    Limit(TooSmall),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
    #[error("cannot write the recording: {cause}; {}", cure(.cause))]
    Write { cause: io::Error },
    #[error("the file was deleted or replaced while it was being recorded")]
    Deleted,
    #[error("the picture is now {0}")]
    Resized(Size),
    #[error("the replay cannot be decoded, which is a bug")]
    BadReplay,
    #[error("the replay holds no picture yet")]
    NoReplay,
    #[error("cannot start a thread: {0}; the system is short of memory or processes")]
    Spawn(io::Error),
    #[error("the {0} thread stopped, which is a bug")]
    Thread(&'static str),
}

impl From<EncoderError> for RecordError {
    fn from(error: EncoderError) -> Self {
        match error {
            EncoderError::Limit(limit) => Self::Limit(limit),
            EncoderError::Memory(memory) => Self::Memory(memory),
        }
    }
}

impl From<io::Error> for RecordError {
    fn from(cause: io::Error) -> Self {
        Self::Write { cause }
    }
}
