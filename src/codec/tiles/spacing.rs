//! When a chain has to end. A keyframe costs as much as minutes of work, so it comes only when a
//! seek would otherwise be slow, or the chain very large.

use std::time::{Duration, Instant};

use super::records::{Operation, Record};

/// A chain may take as long to decode as this many keyframes.
const MAX_KEYFRAMES_OF_WORK: usize = 20;
/// A chain's deltas may take this many times its keyframe's bytes, or so many bytes for each
/// pixel if that is more. A replay holds at least one whole chain in memory.
const MAX_KEYFRAMES_OF_BYTES: usize = 4;
const MAX_BYTES_PER_PIXEL: usize = 8;
/// Longer than the usual segment, which begins with a keyframe anyway.
const MAX_INTERVAL: Duration = Duration::from_secs(20 * 60);

/// About how long a frame takes to decode, in units of the time for filling a pixel.
#[derive(Clone, Copy)]
pub struct Work(usize);

impl Work {
    /// Finding a frame in the file, and reading it.
    const PER_FRAME: usize = 30_000;
    const PER_KEPT_TILE: usize = 5_000;
    const PER_PLAN_BYTE: usize = 10;
    const PER_JPEG_PIXEL: usize = 28;
    /// Handing over the last picture, for each of its pixels.
    const PER_PIXEL_SHOWN: usize = 10;

    /// The work of a frame with these contents.
    pub fn of(
        kept_tiles: usize,
        records: &[Record],
        plan_bytes: usize,
        jpeg_pixels: usize,
    ) -> Self {
        let of_record = |record: &Record| {
            let per_pixel = match record.operation {
                Operation::Fill(_) => 1,
                Operation::Recall(_) | Operation::Ink | Operation::Film(_) => 2,
                Operation::Move(_) => 3,
                Operation::Photo | Operation::LonePhoto => 30,
            };
            per_pixel * record.area.size().area()
        };
        let drawing: usize = records.iter().map(of_record).sum();
        let rest = kept_tiles * Self::PER_KEPT_TILE + plan_bytes * Self::PER_PLAN_BYTE;
        Self(Self::PER_FRAME + drawing + rest + jpeg_pixels * Self::PER_JPEG_PIXEL)
    }
}

/// How much more the present chain may take.
#[derive(Clone, Copy)]
pub struct KeyframeSpacing {
    began: Instant,
    work_left: usize,
    bytes_left: usize,
}

impl KeyframeSpacing {
    /// For a chain of pictures with so many `pixels`, which begins `now`.
    pub fn after_keyframe(keyframe: Work, bytes: usize, pixels: usize, now: Instant) -> Self {
        let seek_to_keyframe = keyframe.0 + pixels * Work::PER_PIXEL_SHOWN;
        Self {
            began: now,
            work_left: MAX_KEYFRAMES_OF_WORK * seek_to_keyframe,
            bytes_left: (MAX_KEYFRAMES_OF_BYTES * bytes).max(MAX_BYTES_PER_PIXEL * pixels),
        }
    }

    /// Counts a delta.
    pub fn add_delta(&mut self, delta: Work, bytes: usize) {
        self.bytes_left = self.bytes_left.saturating_sub(bytes);
        self.work_left = self.work_left.saturating_sub(delta.0);
    }

    /// Whether a keyframe is due even if the picture is still.
    pub fn is_old(&self, now: Instant) -> bool {
        now - self.began >= MAX_INTERVAL
    }

    /// Whether the next change should be a keyframe.
    pub fn is_due(&self, now: Instant) -> bool {
        self.is_old(now) || self.work_left == 0 || self.bytes_left == 0
    }
}
