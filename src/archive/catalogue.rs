//! Which times of day some files hold. It opens nothing.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::error::ArchiveError;
use super::file_range::FileRange;
use super::time_range::TimeRange;

/// Local time, in a form that users can give back to us.
const TIME_FORMAT: &str = "%Y-%m-%d %H:%M:%S";
/// Files that meet within this are one span. Two that overlap by more than this and a slot
/// both claim the same time.
pub const JOIN_TOLERANCE: SignedDuration = SignedDuration::from_secs(2);
/// Start times are kept to the millisecond, so there may seem to be this gap between two segments.
const ROUNDING: SignedDuration = SignedDuration::from_millis(2);

/// A time that was recorded without a break.
#[derive(Debug, PartialEq, Eq)]
pub struct Span {
    pub from: Timestamp,
    pub to: Timestamp,
    pub files: Vec<PathBuf>,
}

fn local(time: Timestamp) -> String {
    time.to_zoned_datetime(TimeZone::system())
        .strftime(TIME_FORMAT)
        .to_string()
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", local(self.from), local(self.to))
    }
}

/// A range without a pause, and when it was on the screen.
struct Entry {
    start: Timestamp,
    end: Timestamp,
    range: FileRange,
}

/// The stretches between the pauses of some files, earliest first.
pub struct Catalogue(Vec<Entry>);

impl Catalogue {
    /// The catalogue of whole `files`. Those without a start time are left out.
    pub fn new<'a>(files: impl IntoIterator<Item = &'a FileRange>) -> Self {
        let dated = |range: FileRange| {
            let start = range.start?;
            let end = start.checked_add(range.length()).ok()?;
            Some(Entry { start, end, range })
        };
        let stretches = files.into_iter().flat_map(FileRange::split_at_pauses);
        let mut entries: Vec<_> = stretches.filter_map(dated).collect();
        entries.sort_by_key(|entry| entry.start);
        // A last slot may reach past the moment when the next stretch began.
        for next in 1..entries.len() {
            let next_start = entries[next].start;
            let entry = &mut entries[next - 1];
            let overlap = entry.end.duration_since(next_start);
            let tolerance = JOIN_TOLERANCE.unsigned_abs() + entry.range.file.fps.start_of(1);
            if overlap.is_positive() && overlap.unsigned_abs() <= tolerance {
                entry.end = next_start;
            }
        }
        Self(entries)
    }

    /// Whether it holds no time at all.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The latest time that it holds.
    pub fn end(&self) -> Option<Timestamp> {
        self.0.iter().map(|entry| entry.end).max()
    }

    /// Whether something was recorded at `time`.
    pub fn holds(&self, time: Timestamp) -> bool {
        self.touching(TimeRange::moment(time)).next().is_some()
    }

    /// All its spans, earliest first.
    pub fn spans(&self) -> Vec<Span> {
        let mut spans: Vec<Span> = Vec::new();
        for entry in &self.0 {
            let path = &entry.range.file.path;
            let joins = |last: &&mut Span| {
                entry.start.duration_since(last.to).abs() <= JOIN_TOLERANCE
                    && last.files.last() != Some(path)
            };
            match spans.last_mut().filter(joins) {
                Some(last) => {
                    last.to = entry.end;
                    last.files.push(path.clone());
                }
                None => spans.push(Span {
                    from: entry.start,
                    to: entry.end,
                    files: vec![path.clone()],
                }),
            }
        }
        spans
    }

    /// The last span before `times`, in which nothing was recorded, and the first after it.
    pub fn nearest(&self, times: TimeRange<Timestamp>) -> [Option<Span>; 2] {
        let (earlier, later): (Vec<_>, Vec<_>) =
            (self.spans().into_iter()).partition(|span| span.to <= times.to);
        [
            earlier.into_iter().max_by_key(|span| span.to),
            later.into_iter().find(|span| span.from >= times.from),
        ]
    }

    /// The entries that hold some of `times`, each with the end up to which it counts.
    fn touching(&self, times: TimeRange<Timestamp>) -> impl Iterator<Item = (&Entry, Timestamp)> {
        let last_end = self.0.last().map(|last| last.end);
        self.0.iter().filter_map(move |entry| {
            // The file being written is a moment behind the clock.
            let margin = match entry.range.file.is_live && last_end == Some(entry.end) {
                true => JOIN_TOLERANCE,
                false => ROUNDING,
            };
            let end = entry.end.checked_add(margin).unwrap_or(entry.end);
            let has_begun = entry.start < times.to || entry.start == times.to && times.is_moment();
            (has_begun && end > times.from).then_some((entry, end))
        })
    }

    /// All that was recorded in `times`: at least one range, and none that spans a pause.
    pub fn find(&self, times: TimeRange<Timestamp>) -> Result<Vec<FileRange>, ArchiveError> {
        let mut found = Vec::<FileRange>::new();
        let mut reached = times.from;
        for (Entry { start, range, .. }, end) in self.touching(times) {
            if let Some(last) = found.last()
                && reached.duration_since(*start) > JOIN_TOLERANCE
            {
                return Err(ArchiveError::Ambiguous {
                    time: local(times.from.max(*start)),
                    first: last.file.path.clone(),
                    second: range.file.path.clone(),
                });
            }
            let offset = |time: Timestamp| time.max(*start).duration_since(*start).unsigned_abs();
            found.extend(range.between(TimeRange {
                from: offset(times.from).min(range.length() - Duration::from_nanos(2)),
                to: offset(times.to),
            }));
            reached = end;
        }
        match found.is_empty() {
            true => Err(self.not_recorded(times)),
            false => Ok(found),
        }
    }

    fn not_recorded(&self, times: TimeRange<Timestamp>) -> ArchiveError {
        let nearest = self.nearest(times).into_iter().flatten();
        let lines: Vec<_> = nearest.map(|span| format!("  {span}")).collect();
        ArchiveError::NotRecorded {
            wanted: match times.is_moment() {
                true => format!("at {}", local(times.from)),
                false => format!("from {} to {}", local(times.from), local(times.to)),
            },
            nearest: lines.join("\n"),
        }
    }
}

/// How much of `times` up to `now` the ranges that were `found` for it lack, if that is more
/// than their rounding to slots and the delay of a live file explain.
pub fn unrecorded(
    times: TimeRange<Timestamp>,
    now: Timestamp,
    found: &[FileRange],
) -> Option<Duration> {
    let asked = times.to.min(now).duration_since(times.from).unsigned_abs();
    let missing = asked.saturating_sub(found.iter().map(FileRange::length).sum());
    let tolerance = Duration::from_secs(1) + found.first()?.file.fps.start_of(1);
    (!times.is_moment() && missing > tolerance).then_some(missing)
}
