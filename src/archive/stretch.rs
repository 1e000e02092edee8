//! Times as whole milliseconds, in which segments, the history's index and its page agree exactly.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::time_range::TimeRange;

/// Milliseconds since 1970.
pub type Millis = i64;

/// `time`, rounded down.
pub fn millis_of(time: Timestamp) -> Millis {
    time.as_millisecond()
}

/// The time now.
pub fn now_millis() -> Millis {
    millis_of(Timestamp::now())
}

/// `time`, or the nearest that a timestamp can hold.
pub fn timestamp_of(time: Millis) -> Timestamp {
    Timestamp::from_millisecond(time).unwrap_or(match time < 0 {
        true => Timestamp::MIN,
        false => Timestamp::MAX,
    })
}

/// The time from `from` until just before `to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Stretch {
    pub from: Millis,
    pub to: Millis,
}

impl Stretch {
    /// From 1970 until after the year 9999.
    pub const ALL: Self = Self::new(0, 1 << 48);

    /// The stretch between two times. It is empty unless `from` is the earlier.
    pub const fn new(from: Millis, to: Millis) -> Self {
        Self { from, to }
    }

    /// Zero if it is empty.
    pub fn length(self) -> Millis {
        self.to.saturating_sub(self.from).max(0)
    }

    /// Whether `time` is in it.
    pub fn contains(self, time: Millis) -> bool {
        (self.from..self.to).contains(&time)
    }

    /// The time that is in both, if there is any.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let both = Self::new(self.from.max(other.from), self.to.min(other.to));
        (both.from < both.to).then_some(both)
    }

    /// Whether some time is in both.
    pub fn overlaps(self, other: Self) -> bool {
        self.intersection(other).is_some()
    }

    /// The shortest stretch that holds both.
    pub fn union(self, other: Self) -> Self {
        Self::new(self.from.min(other.from), self.to.max(other.to))
    }
}

impl From<TimeRange<Timestamp>> for Stretch {
    fn from(times: TimeRange<Timestamp>) -> Self {
        Self::new(millis_of(times.from), millis_of(times.to))
    }
}

impl From<Stretch> for TimeRange<Timestamp> {
    fn from(stretch: Stretch) -> Self {
        Self {
            from: timestamp_of(stretch.from),
            to: timestamp_of(stretch.to),
        }
    }
}
