//! Segments and retention together, through a simulated month.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::archive::retention::{AgeClock, Retention, Rule, SegmentFile};
use crate::base::clock::ClockReading;
use crate::base::fps::Fps;
use crate::record::segment_name::name_for;
use crate::record::{SegmentBoundary, Segments};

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
    let mut now = ClockReading {
        steady: Instant::now(),
        calendar,
    };
    let mut boundary = SegmentBoundary::new(&segments, Fps::ONE, now);
    let (mut names, mut archive) = (BTreeSet::new(), Vec::<SegmentFile>::new());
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
        if written >= boundary.end(written, bytes, picture, now) {
            let time = Timestamp::try_from(start)
                .unwrap()
                .to_zoned_datetime(zone.clone());
            assert!(names.insert(name_for(&time)) && bytes <= 30_000_000 && written <= 900);
            let modified = start + Duration::from_secs(written);
            archive.push(SegmentFile {
                path: PathBuf::new(),
                bytes,
                frees: bytes,
                began: start,
                modified,
                is_open: false,
            });
            archive.sort_by_key(|segment| segment.modified);
            let clock = AgeClock {
                calendar: now.calendar,
                unadjusted: now.calendar,
            };
            let expired = policy.expired(&archive, |_| true, clock).len();
            archive.drain(..expired);
            assert!(archive.iter().map(|segment| segment.bytes).sum::<u64>() <= 6_000_000_000);
            assert!(archive[0].modified + Duration::from_secs(7 * DAY) >= now.calendar);
            boundary.begin();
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
