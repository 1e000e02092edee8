//! Which recordings were made since the retention rules were read, and in what order.
//!
//! Their own times cannot tell: the clock may have been set, and a disk with an old archive may be
//! mounted late. So each file is judged once, by whether it had just begun when a survey first found it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::Moment;
use super::retention::Stored;

/// For the time between a file's first frame and its name.
const SLACK: Duration = Duration::from_secs(60);

#[derive(Clone, Copy)]
struct Arrival {
    /// The number of the survey that found it just begun, or 0 for an older file.
    survey: u64,
    /// Whether nothing speaks for its being older than the rules.
    is_surely_new: bool,
}

pub struct Arrivals {
    read_at: SystemTime,
    surveys: u64,
    last_survey: Moment,
    known: HashMap<PathBuf, Arrival>,
}

impl Arrivals {
    /// For rules that are read `now`.
    pub fn new(now: Moment) -> Self {
        Self {
            read_at: now.calendar,
            surveys: 0,
            last_survey: now,
            known: HashMap::new(),
        }
    }

    /// Takes a survey, and sorts its `archive` in the order of recording. `unset_time` is what the
    /// calendar would say if nobody had set it.
    pub fn note(&mut self, archive: &mut [Stored], now: Moment, unset_time: SystemTime) {
        let last = std::mem::replace(&mut self.last_survey, now);
        self.surveys += 1;
        // By the calendar as it was set then, or as it is now.
        let reach = now.steady - last.steady + SLACK;
        let is_near = |a: SystemTime, b| a <= b + reach && b <= a + reach;
        for stored in archive.iter() {
            let began = stored.began;
            let has_just_begun =
                stored.is_open || is_near(began, last.calendar) || is_near(began, now.calendar);
            let arrival = Arrival {
                survey: if has_just_begun { self.surveys } else { 0 },
                is_surely_new: has_just_begun
                    && (self.read_at..=now.calendar.min(unset_time)).contains(&began),
            };
            self.known.entry(stored.path.clone()).or_insert(arrival);
        }
        archive.sort_by_key(|stored| (self.known[&stored.path].survey, stored.began));
    }

    pub fn is_surely_new(&self, stored: &Stored) -> bool {
        (self.known.get(&stored.path)).is_some_and(|arrival| arrival.is_surely_new)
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

    /// Rules are read at hour 10. Each survey has the seconds since then, what the calendar says,
    /// and the starts of the files that it adds. Returns the last order, with a + for each new file.
    fn judged(surveys: &[(u64, u64, &[u64])]) -> String {
        let start = Instant::now();
        let moment = |passed, calendar| Moment {
            steady: start + Duration::from_secs(passed),
            calendar: at(calendar),
        };
        let (mut arrivals, mut archive) = (Arrivals::new(moment(0, 10 * HOUR)), Vec::new());
        for (passed, calendar, starts) in surveys {
            for began in starts.iter().map(|seconds| at(*seconds)) {
                archive.push(Stored {
                    path: archive.len().to_string().into(),
                    bytes: 1,
                    frees: 1,
                    began,
                    modified: began,
                    is_open: false,
                });
            }
            let unset = at(10 * HOUR + passed);
            arrivals.note(&mut archive, moment(*passed, *calendar), unset);
        }
        let word = |it: &Stored| {
            let mark = if arrivals.is_surely_new(it) { "+" } else { "" };
            format!("{}{mark}", it.path.display())
        };
        Vec::from_iter(archive.iter().map(word)).join(" ")
    }

    #[test]
    fn a_clock_that_is_set_back_does_not_make_new_files_the_oldest() {
        let surveys: [(_, _, &[_]); 3] = [
            (0, 10 * HOUR, &[9 * HOUR + 30, HOUR]),
            (10, 10 * HOUR + 10, &[10 * HOUR + 5]),
            (20, 9 * HOUR + 20, &[9 * HOUR + 15]),
        ];
        assert_eq!(judged(&surveys), "1 0 2+ 3");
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
