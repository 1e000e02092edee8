//! What a running recording tells of itself.

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::base::threads::lock;

/// Running totals, written by the recording's threads.
#[derive(Debug, Default)]
pub struct Progress {
    /// The slots written, real or empty.
    pub frames: AtomicU64,
    /// The pictures lost because the machine or the disk was too slow.
    pub dropped: AtomicU64,
    /// The pictures left out to keep to the rate.
    pub limited: AtomicU64,
    /// The bytes of all its files.
    pub bytes: AtomicU64,
    pub(super) path: Mutex<Option<PathBuf>>,
    /// When the writer last finished a message.
    reported: Mutex<Option<Instant>>,
    /// When it last started or resumed; `None` while paused.
    pub(super) running_since: Mutex<Option<Instant>>,
}

impl Progress {
    /// Notes that the writer has finished a message `now`, and written `bytes` in all.
    pub(super) fn report(&self, bytes: u64, now: Instant) {
        self.bytes.store(bytes, Ordering::Relaxed);
        *lock(&self.reported) = Some(now);
    }

    /// The newest file, if the output is one.
    pub fn path(&self) -> Option<PathBuf> {
        lock(&self.path).clone()
    }

    /// How long the writer has finished no message. In a healthy recording it finishes
    /// several a second; in a pause this is zero.
    pub fn silent_for(&self) -> Duration {
        let running_since = *lock(&self.running_since);
        let last = running_since.map(|since| since.max(lock(&self.reported).unwrap_or(since)));
        last.map_or(Duration::ZERO, |last| last.elapsed())
    }
}
