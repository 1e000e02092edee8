//! The archive as the page sees it: what was on the screen at a time, and what before and after.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::archive::{
    ArchiveError, ListedSegment, Millis, Segment, SegmentList, SegmentTimes, Stretch,
};

/// Start times are kept to the millisecond, so there may seem to be this gap between two segments.
pub const ROUNDING: Millis = 5;
/// The segment that is being recorded is behind the clock by less than this.
const LIVE_DELAY: Millis = 2000;
/// The tables in memory have this many rows at most, of about 64 bytes.
const MAX_CACHED_FRAMES: usize = 600_000;

/// One picture, for as long as it stayed.
#[derive(Clone)]
pub struct Moment {
    pub segment: Arc<Segment>,
    /// The number of a frame that has it.
    pub frame: usize,
    pub times: Stretch,
    pub neighbours: Neighbours,
}

/// A time of the picture before, and of the one after.
#[derive(Clone, Copy, Default)]
pub struct Neighbours {
    pub previous: Option<Millis>,
    pub next: Option<Millis>,
}

/// The segments of a directory. Each table is read when it is first needed.
pub struct Recordings {
    directory: PathBuf,
    list: SegmentList,
    /// By their numbers in the list; `None` for one that cannot be read or has no picture.
    closed: HashMap<usize, Option<Arc<Segment>>>,
    cached_frames: usize,
    /// Counts the changes of the directory. After one, a path may lead to another file.
    pub version: u64,
}

impl Recordings {
    /// It is empty until it is refreshed.
    pub fn new(directory: &Path) -> Self {
        Self {
            directory: directory.to_owned(),
            list: SegmentList::new(directory),
            closed: HashMap::new(),
            cached_frames: 0,
            version: 0,
        }
    }

    /// Follows the changes of the directory.
    pub fn refresh(&mut self) -> Result<(), ArchiveError> {
        let has_changed = self.list.refresh()?;
        self.version += u64::from(has_changed);
        if has_changed || self.cached_frames > MAX_CACHED_FRAMES {
            self.closed.clear();
            self.cached_frames = 0;
        }
        Ok(())
    }

    /// The files, earliest first.
    pub fn listed(&self) -> &[ListedSegment] {
        self.list.segments()
    }

    fn segment(&mut self, number: usize) -> Option<Arc<Segment>> {
        if let Some(known) = self.closed.get(&number) {
            return known.clone();
        }
        let opened = Segment::open(&self.directory.join(&self.listed()[number].name));
        let segment = (opened
            .inspect_err(|error| tracing::debug!(%error, "left a file out"))
            .ok())
        .filter(|segment| !segment.showings.is_empty())
        .map(Arc::new);
        if segment.as_ref().is_none_or(|it| !it.times.is_live()) {
            self.cached_frames += segment.as_ref().map_or(0, |it| it.showings.len());
            self.closed.insert(number, segment.clone());
        }
        segment
    }

    /// How many files began at `time` or before, by their names.
    fn count_begun_by(&self, time: Millis) -> usize {
        self.listed().partition_point(|it| it.start <= time)
    }

    /// The last segment that has a picture at `time` or before, and the number of that showing.
    pub fn showing_by(&mut self, time: Millis) -> Option<(Arc<Segment>, usize)> {
        (0..self.count_begun_by(time)).rev().find_map(|number| {
            let segment = self.segment(number)?;
            let showing = segment.showing_by(time)?;
            Some((segment, showing))
        })
    }

    /// When the first picture after `time` begins.
    pub fn first_after(&mut self, time: Millis) -> Option<Millis> {
        // A segment begins some time after its name, and a forget may have made that long.
        (self.count_begun_by(time).saturating_sub(2)..self.listed().len()).find_map(|number| {
            let segment = self.segment(number)?;
            let next = segment.showing_by(time).map_or(0, |it| it + 1);
            Some(segment.showings.get(next)?.times.from)
        })
    }

    /// The last moment before `time` that has a picture.
    pub fn last_before(&mut self, time: Millis) -> Option<Millis> {
        let (segment, showing) = self.showing_by(time - 1)?;
        Some(segment.showings[showing].times.to.min(time) - 1)
    }

    /// The picture at `time`, or the recordings around the gap that it is in.
    pub fn at(&mut self, time: Millis) -> Result<Moment, Neighbours> {
        let holds = |(segment, number): &(Arc<Segment>, usize)| {
            let is_growing = segment.times.is_live() && number + 1 == segment.showings.len();
            time < segment.showings[*number].times.to
                + if is_growing { LIVE_DELAY } else { ROUNDING }
        };
        let Some((segment, number)) = self.showing_by(time).filter(holds) else {
            return Err(self.around(Stretch::new(time, time + 1)));
        };
        let (earlier, later) = segment.showings.split_at(number + 1);
        let first = earlier.iter().rfind(|it| !it.looks_like_repeat);
        let last = later.iter().take_while(|it| it.looks_like_repeat).last();
        let own = segment.showings[number];
        let times = Stretch::new(
            first.unwrap_or(&own).times.from,
            last.unwrap_or(&own).times.to,
        );
        Ok(Moment {
            frame: own.frame,
            neighbours: self.around(times),
            times,
            segment,
        })
    }

    fn around(&mut self, times: Stretch) -> Neighbours {
        Neighbours {
            previous: self.last_before(times.from),
            next: self.first_after(times.to - 1),
        }
    }

    /// Whether the last segment that began before `time` ends after it. Only its header is read.
    pub fn reaches(&self, time: Millis) -> bool {
        let last = self.listed()[..self.count_begun_by(time)].last();
        let times = last.and_then(|it| SegmentTimes::read(&self.directory.join(&it.name)));
        times
            .and_then(|it| it.span())
            .is_some_and(|span| span.to > time)
    }

    /// The segments with some of `times`, earliest first.
    pub fn during(&mut self, times: Stretch) -> Vec<Arc<Segment>> {
        let numbers = (0..self.count_begun_by(times.to)).rev();
        let segments = numbers.filter_map(|number| self.segment(number));
        let ends_later = |it: &Arc<Segment>| it.times.span().is_some_and(|it| it.to > times.from);
        let mut found = Vec::from_iter(segments.take_while(ends_later));
        found.reverse();
        found
    }
}
