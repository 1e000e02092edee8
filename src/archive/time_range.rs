//! The times that a user asks for.

use std::time::Duration;

use jiff::Timestamp;

/// The time from `from` until `to`. For one moment, the two are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeRange<T> {
    pub from: T,
    pub to: T,
}

impl<T: Copy + PartialEq> TimeRange<T> {
    /// The one moment `time`.
    pub fn moment(time: T) -> Self {
        Self {
            from: time,
            to: time,
        }
    }

    /// Whether it is one moment, and so asks for one picture.
    pub fn is_moment(self) -> bool {
        self.from == self.to
    }
}

/// A part of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// By when it was on the screen.
    Times(TimeRange<Timestamp>),
    /// By its playing time from the start of the file.
    Offsets(TimeRange<Duration>),
}
