//! A recording: frames from a feed, encoded and written in time with the clock.
//!
//! ```text
//! feed ─► encoder thread ─► packets ─► writer thread ─► file ◄─ sync thread
//!          (+ worker pool)              (timeline)
//! ```
//!
//! Drop policy: nothing is dropped here. A slow disk fills the packet queue and
//! stops the encoder; the feed then drops frames and counts them. Every packet
//! carries its slot, so the playing time is the clock's whatever was dropped.

mod encode;
mod output;
mod recording;
mod syncer;
mod timeline;
mod write;

use std::io;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

pub use output::Output;
pub use recording::Recording;

use crate::base::fps::Fps;
use crate::base::new_file::{NewFileError, cure};
use crate::capture::CaptureError;
use crate::codec::jpeg::TooSmall;
use crate::codec::video::Codec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordSettings {
    pub fps: Fps,
    pub codec: Codec,
    /// The longest time between real frames; zero for one in every slot.
    pub refresh: Duration,
    pub duration: Option<Duration>,
}

/// Running totals, written by the recording's threads.
#[derive(Debug, Default)]
pub struct Progress {
    /// The slots written, real or empty.
    pub frames: AtomicU64,
    pub dropped: AtomicU64,
    pub bytes: AtomicU64,
}

/// Why a recording did not start, or ended early.
#[derive(Debug, thiserror::Error)]
pub enum RecordError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error(transparent)]
    Create(#[from] NewFileError),
    #[error("{0}, or less with --scale")]
    Limit(TooSmall),
    #[error("cannot write the recording: {cause}; {}", cure(.cause))]
    Write { cause: io::Error },
    #[error("the file was deleted or replaced while it was being recorded")]
    Deleted,
    #[error("the {0} thread stopped, which is a bug")]
    Thread(&'static str),
}

impl From<io::Error> for RecordError {
    fn from(cause: io::Error) -> Self {
        Self::Write { cause }
    }
}
