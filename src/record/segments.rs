//! Where one file of a long recording ends and the next begins.

use std::path::PathBuf;
use std::time::Duration;

use crate::avi::CLOSING_SLOTS;
use crate::base::clock::ClockReading;
use crate::base::fps::Fps;

/// What indexes may yet take for each slot: the legacy one, and the next page of the other.
const INDEX_BYTES: u64 = 16 + 8;

/// A recording into a directory, a file for each `time` or `bytes`, whichever is first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segments {
    pub directory: PathBuf,
    pub time: Option<Duration>,
    pub bytes: Option<u64>,
}

/// Decides how many slots the open file gets.
pub struct SegmentBoundary {
    max_slots: u64,
    max_bytes: u64,
    last_reading: ClockReading,
    /// The slots that the open file gets.
    end: u64,
}

impl SegmentBoundary {
    /// The boundary of the first file.
    pub fn new(segments: &Segments, fps: Fps, now: ClockReading) -> Self {
        let slots = segments.time.map_or(u64::MAX, |time| fps.slots_in(time));
        Self {
            max_slots: slots,
            max_bytes: segments.bytes.unwrap_or(u64::MAX),
            last_reading: now,
            end: slots,
        }
    }

    /// Starts on the next file.
    pub fn begin(&mut self) {
        self.end = self.max_slots;
    }

    /// Ends the open file after the slots that are `written`.
    pub fn cut(&mut self, written: u64) {
        self.end = self.end.min(written.max(1));
    }

    /// The length of the open file, which has `written` slots in `bytes`, and whose
    /// pictures take `picture` bytes. It only ever gets shorter.
    pub fn end(&mut self, written: u64, bytes: u64, picture: u64, now: ClockReading) -> u64 {
        // After a jump of the calendar, the file's start time would put its further frames
        // at the wrong time of day.
        if now
            .jump_since(std::mem::replace(&mut self.last_reading, now))
            .is_some()
        {
            self.cut(written);
        }
        // Beside the closing frames: one picture that is on its way, and one in case they grow.
        if bytes + (CLOSING_SLOTS + 2) * picture + written * INDEX_BYTES > self.max_bytes {
            self.end = self.end.min(written + CLOSING_SLOTS);
        }
        self.end
    }
}
