//! Where one file of a long recording ends and the next begins.

use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use jiff::SignedDuration;

use crate::avi::CLOSING_SLOTS;
use crate::base::fps::Fps;

/// The calendar and the steady clock drift apart by far less than this between two looks.
const JUMP: Duration = Duration::from_secs(2);
/// What indexes may yet take for each slot: the legacy one, and the next page of the other.
const INDEX_BYTES: u64 = 16 + 8;

/// A recording into a directory, a file for each `time` or `bytes`, whichever is first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segments {
    pub directory: PathBuf,
    pub time: Option<Duration>,
    pub bytes: Option<u64>,
}

/// One reading of both clocks. Only the calendar runs during a suspend, and only
/// it can be set.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub steady: Instant,
    pub calendar: SystemTime,
}

impl Moment {
    pub fn now() -> Self {
        Self {
            steady: Instant::now(),
            calendar: SystemTime::now(),
        }
    }

    /// What the calendar, as it is set now, says of `time`.
    pub fn calendar_at(self, time: Instant) -> SystemTime {
        self.calendar + time.saturating_duration_since(self.steady)
            - self.steady.saturating_duration_since(time)
    }

    /// How far the calendar has jumped since `earlier`, by a suspend or by being set, if it has.
    pub fn jump_since(self, earlier: Self) -> Option<SignedDuration> {
        let jump = SignedDuration::system_until(earlier.calendar_at(self.steady), self.calendar);
        jump.ok().filter(|jump| jump.unsigned_abs() > JUMP)
    }
}

/// Decides how many slots the open file gets.
pub struct Seams {
    slots: u64,
    bytes: u64,
    last: Moment,
    /// The open file's length.
    end: u64,
}

impl Seams {
    pub fn new(segments: &Segments, fps: Fps, now: Moment) -> Self {
        let slots = segments.time.map_or(u64::MAX, |time| fps.slots_in(time));
        Self {
            slots,
            bytes: segments.bytes.unwrap_or(u64::MAX),
            last: now,
            end: slots,
        }
    }

    /// Starts on the next file.
    pub fn begin(&mut self) {
        self.end = self.slots;
    }

    /// Ends the open file after the slots that are `written`.
    pub fn cut(&mut self, written: u64) {
        self.end = self.end.min(written.max(1));
    }

    /// The length of the open file, which has `written` slots in `bytes`, and whose
    /// pictures take `picture` bytes. It only ever gets shorter.
    pub fn end(&mut self, written: u64, bytes: u64, picture: u64, now: Moment) -> u64 {
        // A file's start time and its frames must tell the time of day together.
        if now
            .jump_since(std::mem::replace(&mut self.last, now))
            .is_some()
        {
            self.cut(written);
        }
        // One picture is on its way, and one more allows for their growing.
        if bytes + (CLOSING_SLOTS + 2) * picture + written * INDEX_BYTES > self.bytes {
            self.end = self.end.min(written + CLOSING_SLOTS);
        }
        self.end
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use jiff::Timestamp;
    use jiff::tz::TimeZone;

    use super::super::archive::name_for;
    use super::super::retention::{Retention, Rule, Stored, Today};
    use super::*;

    const DAY: u64 = 86_400;

    /// A slot a second from 10 October 2026, through the end of summer time, a suspend
    /// each night, and a clock that is set back an hour once.
    #[test]
    fn a_month_has_unique_names_no_lost_slot_and_a_bounded_archive() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let segments = Segments {
            directory: PathBuf::new(),
            time: Some(Duration::from_secs(900)),
            bytes: Some(30_000_000),
        };
        let policy = Retention {
            age: Some(Rule::plain(Duration::from_secs(7 * DAY))),
            bytes: Some(Rule::plain(6_000_000_000)),
            min_free: None,
        };
        let calendar = "2026-10-10T00:00:00Z"
            .parse::<Timestamp>()
            .unwrap()
            .try_into()
            .unwrap();
        let mut now = Moment {
            steady: Instant::now(),
            calendar,
        };
        let mut seams = Seams::new(&segments, Fps::ONE, now);
        let (mut names, mut archive) = (BTreeSet::new(), Vec::<Stored>::new());
        let (mut start, mut written, mut bytes, mut total) = (now.calendar, 0, 0, 0);

        for second in 1..=30 * DAY {
            now.steady += Duration::from_secs(1);
            now.calendar += Duration::from_secs(1 + u64::from(second % DAY == 80_000) * 6 * 3600);
            now.calendar -= Duration::from_secs(u64::from(second == 1_000_001) * 3600);
            let picture = if second / DAY % 10 == 3 {
                250_000
            } else {
                5000
            };
            if written >= seams.end(written, bytes, picture, now) {
                let time = Timestamp::try_from(start)
                    .unwrap()
                    .to_zoned_datetime(zone.clone());
                assert!(names.insert(name_for(&time)) && bytes <= 30_000_000 && written <= 900);
                let modified = start + Duration::from_secs(written);
                archive.push(Stored {
                    path: PathBuf::new(),
                    bytes,
                    frees: bytes,
                    began: start,
                    modified,
                    is_open: false,
                });
                archive.sort_by_key(|stored| stored.modified);
                let today = Today {
                    calendar: now.calendar,
                    unset: now.calendar,
                };
                let expired = policy.expired(&archive, |_| true, today).len();
                archive.drain(..expired);
                assert!(archive.iter().map(|stored| stored.bytes).sum::<u64>() <= 6_000_000_000);
                assert!(archive[0].modified + Duration::from_secs(7 * DAY) >= now.calendar);
                seams.begin();
                (start, total, written, bytes) = (now.calendar, total + written, 0, 0);
            }
            // Every frame is where its file's start time says.
            assert!(start + Duration::from_secs(written) == now.calendar || names.is_empty());
            (written, bytes) = (written + 1, bytes + picture);
        }
        assert_eq!(total + written, 30 * DAY);
        let in_the_repeated_hour = |offset| {
            names
                .iter()
                .any(|name| name.contains("2026-10-25_02-") && name.ends_with(offset))
        };
        assert!(in_the_repeated_hour("+0200.avi") && in_the_repeated_hour("+0100.avi"));
    }
}
