//! Some slots of one file, and when they were on the screen.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::recording_file::RecordingFile;
use super::time_range::TimeRange;
use crate::avi::Flaw;
use crate::codec::pcm::SAMPLE_RATE;

/// Consecutive slots of one file.
#[derive(Clone, Debug)]
pub struct FileRange {
    pub file: Arc<RecordingFile>,
    pub slots: Range<u64>,
    /// When its first slot was on the screen.
    pub start: Option<Timestamp>,
}

impl FileRange {
    /// All of `file`.
    pub(super) fn whole(file: RecordingFile) -> Self {
        Self {
            slots: 0..file.slots,
            start: file.start,
            file: file.into(),
        }
    }

    /// Its playing time.
    pub fn length(&self) -> Duration {
        self.file.fps.start_of(self.slots.end - self.slots.start)
    }

    /// The samples of its file that sound during it.
    pub(super) fn samples(&self) -> Range<i64> {
        let sample_at = |slot| self.file.fps.ticks_before(slot, SAMPLE_RATE) as i64;
        sample_at(self.slots.start)..sample_at(self.slots.end)
    }

    /// The flaws of its file that touch it.
    pub fn flaws(&self) -> impl Iterator<Item = &Flaw> {
        let all = self.file.losses.flaws.iter();
        all.filter(|flaw| flaw.slots.start < self.slots.end && self.slots.start < flaw.slots.end)
    }

    /// Whether `next` begins in the same file, at the slot where this ends.
    pub(super) fn is_continued_by(&self, next: &Self) -> bool {
        self.file.path == next.file.path && self.slots.end == next.slots.start
    }

    /// One range for `run`, which is not empty and in which each continues the one before.
    pub(super) fn joined(run: &[Self]) -> Self {
        run[0].part(run[0].slots.start..run[run.len() - 1].slots.end)
    }

    /// The slots that show at `offsets` after its start: at least one, if it lasts that long.
    pub(super) fn between(&self, offsets: TimeRange<Duration>) -> Option<Self> {
        let slot_at = |time| self.slots.start.saturating_add(self.file.fps.slot_at(time));
        let first = slot_at(offsets.from);
        (first < self.slots.end)
            .then(|| self.part(first..slot_at(offsets.to).clamp(first + 1, self.slots.end)))
    }

    /// Its stretches between the pauses of its file, each with its true start.
    pub(super) fn split_at_pauses(&self) -> Vec<Self> {
        let mut stretches = Vec::new();
        let mut from = self.slots.start;
        let mut delay = SignedDuration::ZERO;
        let end = (self.slots.end, SignedDuration::ZERO);
        for &(to, pause) in self.file.pauses.0.iter().chain([&end]) {
            let to = to.clamp(from, self.slots.end);
            if from < to {
                let mut stretch = self.part(from..to);
                stretch.start = (stretch.start).and_then(|start| start.checked_add(delay).ok());
                stretches.push(stretch);
            }
            from = to;
            delay = delay.saturating_add(pause);
        }
        stretches
    }

    /// The `slots` of its file, which begin no earlier than its own. Pauses are not counted.
    pub(super) fn part(&self, slots: Range<u64>) -> Self {
        let skipped = self.file.fps.start_of(slots.start - self.slots.start);
        Self {
            file: self.file.clone(),
            slots,
            start: self.start.and_then(|start| start.checked_add(skipped).ok()),
        }
    }
}
