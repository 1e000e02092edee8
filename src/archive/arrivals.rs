//! Which recordings were made since the retention rules were read, and in what order.
//!
//! Their own times cannot tell: the clock may have been set, and a disk with an old archive may be
//! mounted late. So each file is judged once, by whether it had just begun when a scan first found
//! it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::retention::SegmentFile;
use crate::base::clock::ClockReading;

/// The longest time between a file's first frame and its name.
const NAMING_DELAY: Duration = Duration::from_secs(60);

/// How a file was judged when it was first found.
#[derive(Clone, Copy)]
struct Arrival {
    /// The number of the scan that found it just begun, or 0 for an older file.
    scan: u64,
    /// Whether it is certain to have been recorded after the rules were read.
    is_surely_new: bool,
}

/// The judgements on all files that scans have found.
pub struct Arrivals {
    /// When the rules were read.
    read_at: SystemTime,
    scans: u64,
    last_scan: ClockReading,
    known: HashMap<PathBuf, Arrival>,
}

impl Arrivals {
    /// For rules that are read `now`.
    pub fn new(now: ClockReading) -> Self {
        Self {
            read_at: now.calendar,
            scans: 0,
            last_scan: now,
            known: HashMap::new(),
        }
    }

    /// Judges the new files of a scan, and sorts its `archive` in the order of recording.
    /// `unadjusted_time` is what the calendar would say if nobody had set it.
    pub fn note(
        &mut self,
        archive: &mut [SegmentFile],
        now: ClockReading,
        unadjusted_time: SystemTime,
    ) {
        let last = std::mem::replace(&mut self.last_scan, now);
        self.scans += 1;
        // A file has just begun if its start is near the last scan or this one, since the
        // calendar may have been set between them.
        let max_distance = now.steady - last.steady + NAMING_DELAY;
        let is_near = |a: SystemTime, b| a <= b + max_distance && b <= a + max_distance;
        for segment in archive.iter() {
            let began = segment.began;
            let has_just_begun =
                segment.is_open || is_near(began, last.calendar) || is_near(began, now.calendar);
            let arrival = Arrival {
                scan: if has_just_begun { self.scans } else { 0 },
                is_surely_new: has_just_begun
                    && (self.read_at..=now.calendar.min(unadjusted_time)).contains(&began),
            };
            self.known.entry(segment.path.clone()).or_insert(arrival);
        }
        archive.sort_by_key(|segment| (self.known[&segment.path].scan, segment.began));
    }

    /// Whether `segment` is certain to have been recorded after the rules were read.
    pub fn is_surely_new(&self, segment: &SegmentFile) -> bool {
        (self.known.get(&segment.path)).is_some_and(|arrival| arrival.is_surely_new)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;

    const HOUR: u64 = 3600;

    fn at(seconds: u64) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)
    }

    /// Rules are read at hour 10. Each scan has the seconds since then, what the calendar says,
    /// and the starts of the files that it adds. Returns the last order, with a + for each new
    /// file.
    fn judged(scans: &[(u64, u64, &[u64])]) -> String {
        let start = Instant::now();
        let moment = |passed, calendar| ClockReading {
            steady: start + Duration::from_secs(passed),
            calendar: at(calendar),
        };
        let (mut arrivals, mut archive) = (Arrivals::new(moment(0, 10 * HOUR)), Vec::new());
        for (passed, calendar, starts) in scans {
            for began in starts.iter().map(|seconds| at(*seconds)) {
                archive.push(SegmentFile {
                    path: archive.len().to_string().into(),
                    bytes: 1,
                    frees: 1,
                    began,
                    modified: began,
                    is_open: false,
                });
            }
            let unadjusted = at(10 * HOUR + passed);
            arrivals.note(&mut archive, moment(*passed, *calendar), unadjusted);
        }
        let word = |it: &SegmentFile| {
            let mark = if arrivals.is_surely_new(it) { "+" } else { "" };
            format!("{}{mark}", it.path.display())
        };
        Vec::from_iter(archive.iter().map(word)).join(" ")
    }

    #[test]
    fn a_clock_that_is_set_back_does_not_make_new_files_the_oldest() {
        let scans: [(_, _, &[_]); 3] = [
            (0, 10 * HOUR, &[9 * HOUR + 30, HOUR]),
            (10, 10 * HOUR + 10, &[10 * HOUR + 5]),
            (20, 9 * HOUR + 20, &[9 * HOUR + 15]),
        ];
        assert_eq!(judged(&scans), "1 0 2+ 3");
    }

    #[test]
    fn an_archive_is_not_new_for_a_clock_that_was_behind_it() {
        let found_at_once: [(_, _, &[_]); 2] = [
            (0, 10 * HOUR, &[11 * HOUR]),
            (10, 10 * HOUR + 10, &[10 * HOUR + 5]),
        ];
        assert_eq!(judged(&found_at_once), "0 1+");
        let mounted_after_a_correction: [(_, _, &[_]); 1] =
            [(10, 13 * HOUR, &[12 * HOUR, 13 * HOUR - 5])];
        assert_eq!(judged(&mounted_after_a_correction), "0 1");
        let mounted_hours_later: [(_, _, &[_]); 3] = [
            (5 * HOUR, 15 * HOUR, &[]),
            (5 * HOUR + 60, 15 * HOUR + 60, &[]),
            (5 * HOUR + 120, 15 * HOUR + 120, &[12 * HOUR]),
        ];
        assert_eq!(judged(&mounted_hours_later), "0");
    }
}
