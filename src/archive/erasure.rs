//! Takes a stretch of time out of the daemon's segments.
//!
//! A segment that keeps something is written anew, and takes the place of the old one in one step,
//! under the same name. The stretch becomes a pause in it. What follows the stretch begins with a
//! new keyframe, so no delta or cache of a codec refers to what is gone.
//!
//! Opus loses each packet that has a trace of the stretch. Where one segment's sound goes on in the
//! next, both hold the packets around the join. So a stretch can touch a segment that it is not in.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use jiff::Timestamp;

use super::cut::Cut;
use super::error::ArchiveError;
use super::file_range::FileRange;
use super::opus_copier::KeptOverlaps;
use super::opus_reader::OpusReader;
use super::recording_file::{self, RecordingFile};
use super::segment::{SegmentTimes, time_in};
use super::segment_files;
use super::segment_list::SegmentList;
use super::stretch::{Millis, Stretch, timestamp_of};
use crate::base::new_file::{self, IfExists};
use crate::base::removal;
use crate::codec::opus;
use crate::codec::sound::SoundCodec;

/// A segment that a crash left can hold this much more than its header says.
const MAX_UNLISTED: Millis = 5000;
/// A segment's Opus is from at most this long before its start, and after its end. Both allow for
/// the calendar having moved a little between two segments.
const OVERLAP_AT_START: Millis = 600;
const OVERLAP_AT_END: Millis = 100;
/// The most that the calendar has moved between two segments that share sound.
const MAX_CALENDAR_SHIFT: Millis = 50;

fn is_after(time: SystemTime, other: Millis) -> bool {
    Timestamp::try_from(time).is_ok_and(|time| time >= timestamp_of(other))
}

/// How much of a segment's overlaps holds nothing of `stretch`.
fn kept_overlaps(times: &SegmentTimes, stretch: Stretch) -> KeptOverlaps {
    let file = &times.whole.file;
    let span = (times.span()).filter(|_| file.sound == Some(SoundCodec::Opus));
    let is_touched = |from, to| stretch.overlaps(Stretch::new(from, to));
    // A recording's first segment has no lead-in, so it need not be closed or rewritten.
    let has_lead_in = || match OpusReader::open(&file.path, 0) {
        Ok(reader) => {
            reader.has_skipped() || reader.next_start().is_some_and(|it| it < -opus::DELAY)
        }
        Err(_) => true,
    };
    KeptOverlaps {
        at_start: span
            .filter(|it| is_touched(it.from - OVERLAP_AT_START, it.from) && has_lead_in())
            .map(|it| (it.from - stretch.to - MAX_CALENDAR_SHIFT).max(0)),
        at_end: span
            .filter(|it| is_touched(it.to, it.to + OVERLAP_AT_END))
            .map(|it| (stretch.from - it.to - MAX_CALENDAR_SHIFT).max(0)),
    }
}

/// The plan for one stretch.
pub struct Erasure {
    stretch: Stretch,
    /// The segments that hold some of it, or are being recorded and may come to.
    touched: Vec<SegmentTimes>,
    /// The files that may hold some of it, and whose headers cannot be read.
    unreadable: Vec<PathBuf>,
}

impl Erasure {
    /// Finds `stretch` in `directory`. Since a clock may have been set back, it reads every header.
    pub fn plan(directory: &Path, stretch: Stretch) -> Result<Self, ArchiveError> {
        let list = SegmentList::read(directory)?;
        let mut touched = Vec::new();
        let mut unreadable = Vec::new();
        let earlier = list
            .segments()
            .partition_point(|it| it.start <= stretch.from);
        let begun = list
            .segments()
            .iter()
            .take_while(|it| it.start < stretch.to + OVERLAP_AT_START);
        for (number, listed) in begun.enumerate() {
            let path = directory.join(&listed.name);
            let Some(mut times) = SegmentTimes::read(&path) else {
                let modified = path.metadata().and_then(|found| found.modified());
                let reaches = modified.is_ok_and(|time| is_after(time, stretch.from));
                let is_in_time = number >= earlier || number + 1 == earlier && reaches;
                if is_in_time && !segment_files::is_blank(&path) {
                    unreadable.push(path);
                }
                continue;
            };
            let end = times.span().map_or(listed.start, |span| span.to);
            if !times.is_live() && end + MAX_UNLISTED > stretch.from {
                times = SegmentTimes::of(RecordingFile::open(&path)?);
            }
            let may_come = times.is_live() && end < stretch.to;
            let overlaps = kept_overlaps(&times, stretch);
            let holds_some = times.recorded().any(|part| part.overlaps(stretch));
            if may_come || holds_some || overlaps.at_start.or(overlaps.at_end).is_some() {
                touched.push(times);
            }
        }
        Ok(Self {
            stretch,
            touched,
            unreadable,
        })
    }

    /// Whether a segment that is being recorded has to be closed, and the plan made again.
    pub fn touches_open_segment(&self) -> bool {
        self.touched.iter().any(SegmentTimes::is_live)
    }

    /// How much of the stretch was recorded.
    pub fn recorded(&self) -> Millis {
        let parts = self.touched.iter().flat_map(SegmentTimes::recorded);
        let inside = parts.filter_map(|part| part.intersection(self.stretch));
        inside.map(Stretch::length).sum()
    }

    /// The stretch, widened to the whole slots that go with it.
    pub fn widened(&self) -> Stretch {
        let parts = self.touched.iter().flat_map(|times| &times.parts);
        let widen = |all: Stretch, (part, times): &(FileRange, Stretch)| {
            let gone = self.slots_to_go(part, *times);
            let gone = Stretch::new(time_in(part, gone.start), time_in(part, gone.end));
            gone.intersection(*times).map_or(all, |it| all.union(it))
        };
        parts.fold(self.stretch, widen)
    }

    /// The slots of `part`, which was recorded at `times`, that show at any time in the stretch.
    fn slots_to_go(&self, part: &FileRange, times: Stretch) -> std::ops::Range<u64> {
        let Some(inside) = times.intersection(self.stretch) else {
            return part.slots.start..part.slots.start;
        };
        // A slot's time is rounded down, so a millisecond belongs to the slot in which it ends.
        let slot_of = |time: Millis| {
            let offset = timestamp_of(time + 1).duration_since(part.start.unwrap_or_default());
            let offset = (offset.unsigned_abs()).saturating_sub(std::time::Duration::from_nanos(2));
            (part.slots.start + part.file.fps.slot_at(offset)).min(part.slots.end - 1)
        };
        let end = match inside.to == times.to {
            true => part.slots.end,
            false => slot_of(inside.to - 1) + 1,
        };
        slot_of(inside.from)..end
    }

    /// Carries the plan out, one segment at a time. Doing it again after a kill does the rest.
    /// A failure leaves its segment as it was, and is returned after the others are done.
    pub fn carry_out(&self) -> Result<(), ArchiveError> {
        let outcomes = Vec::from_iter(self.touched.iter().map(|times| self.erase_in(times)));
        let unreadable = self.unreadable.iter().cloned().map(ArchiveError::NotErased);
        outcomes.into_iter().chain(unreadable.map(Err)).collect()
    }

    fn erase_in(&self, listed: &SegmentTimes) -> Result<(), ArchiveError> {
        let path = &listed.whole.file.path;
        let unreadable = |error| ArchiveError::read(path, error);
        let delete = || match removal::remove_if_present(path) {
            Ok(_) => Ok(()),
            Err(cause) => Err(ArchiveError::Undeletable(path.clone(), cause)),
        };
        let is_inside = |span: Stretch| self.stretch.intersection(span) == Some(span);
        if listed.is_live() {
            return Err(ArchiveError::read(path, "it is still being recorded"));
        } else if listed.span().is_some_and(is_inside) {
            return delete();
        }
        // By a walk, so that damage is known and the kept parts keep their times.
        let times = SegmentTimes::of(RecordingFile::walk(path)?);
        let mut kept = Vec::new();
        for (part, times) in &times.parts {
            let gone = self.slots_to_go(part, *times);
            let around = [part.slots.start..gone.start, gone.end..part.slots.end];
            let around = around.into_iter().filter(|slots| !slots.is_empty());
            kept.extend(around.map(|slots| part.part(slots)));
        }
        if kept.is_empty() {
            return delete();
        }
        let modified = path.metadata().and_then(|found| found.modified());
        let modified = modified.map_err(unreadable)?;
        let original = recording_file::open(path)?.0.description().clone();
        let cut = Cut::new(&kept, times.whole.file.video.codec().ours())?
            .in_place_of(&original, kept_overlaps(&times, self.stretch));
        let (file, name) = new_file::create(path, IfExists::Replace)?;
        cut.write_file(file.try_clone()?, &drop)?;
        // Its age is that of the recording.
        file.set_modified(modified)?;
        name.publish()?;
        Ok(())
    }
}
