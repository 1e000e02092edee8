//! The part of a recording that `--from`, `--to`, `--duration` and `--at` ask for.

use std::time::Duration;

use jiff::{Timestamp, ZonedDateTime};

use super::moment;
use super::usage_error::UsageError;
use crate::archive::{Selection, TimeRange};

/// The options as the user typed them. `at` comes alone, and `to` excludes `duration`.
#[derive(Clone, Copy, Debug, Default)]
pub struct TimeOptions<'a> {
    pub at: Option<&'a str>,
    pub from: Option<&'a str>,
    pub to: Option<&'a str>,
    pub duration: Option<Duration>,
}

/// Puts the `text` that was typed before what is wrong with it.
fn quoting(text: &str) -> impl Fn(String) -> UsageError {
    move |problem| UsageError(format!("\"{text}\": {problem}"))
}

fn in_order<T: Ord>(from: T, to: T) -> Result<TimeRange<T>, UsageError> {
    match from < to {
        true => Ok(TimeRange { from, to }),
        false => Err(UsageError(
            "the clip would end before it begins; check --from and --to".to_owned(),
        )),
    }
}

impl TimeOptions<'_> {
    /// As times of day, which is all that they can be in an archive.
    pub fn times(self, now: &ZonedDateTime) -> Result<TimeRange<Timestamp>, UsageError> {
        let Some(first) = self.at.or(self.from) else {
            return Err(UsageError(
                "say when, with --from or --at; --list shows what was recorded".to_owned(),
            ));
        };
        let from = moment::moment(first, now, None).map_err(quoting(first))?;
        if self.at.is_some() {
            return Ok(TimeRange::moment(from));
        }
        let after = |time: Duration| from.checked_add(time).unwrap_or(Timestamp::MAX);
        let to = match (self.to, self.duration) {
            (Some(to), _) => moment::moment(to, now, Some(from)).map_err(quoting(to))?,
            (_, Some(length)) => after(length),
            // For a start that is yet to come, the error is then "not recorded", not "wrong order".
            _ => now.timestamp().max(after(Duration::from_nanos(1))),
        };
        in_order(from, to)
    }

    /// As the times of day that `from` and `to` allow. Either may be missing.
    pub fn bounds(self, now: &ZonedDateTime) -> Result<TimeRange<Timestamp>, UsageError> {
        let parse = |text, after| moment::moment(text, now, after).map_err(quoting(text));
        let from = self.from.map(|text| parse(text, None)).transpose()?;
        let to = self.to.map(|text| parse(text, from)).transpose()?;
        let bounds = in_order(from.unwrap_or_default(), to.unwrap_or(Timestamp::MAX));
        bounds.map_err(|_| UsageError("--to is not after --from; check both".to_owned()))
    }

    /// In one file: as offsets, unless the start can only be a time of day. The file's `length`
    /// is asked for if that depends on it.
    pub fn in_file(
        self,
        now: &ZonedDateTime,
        length: impl FnOnce() -> Duration,
    ) -> Result<Selection, UsageError> {
        let is_time_of_day = |text: &str| {
            (moment::offset(text).is_err() || moment::is_time_of_day(text, length))
                && moment::moment(text, now, None).is_ok()
        };
        match self.at.or(self.from).is_some_and(is_time_of_day) {
            true => self.times(now).map(Selection::Times),
            false => self.offsets().map(Selection::Offsets),
        }
    }

    fn offsets(self) -> Result<TimeRange<Duration>, UsageError> {
        let parse = |text| moment::offset(text).map_err(quoting(text));
        if let Some(at) = self.at {
            return Ok(TimeRange::moment(parse(at)?));
        }
        let from = self.from.map(parse).transpose()?.unwrap_or_default();
        let to = match (self.to, self.duration) {
            (Some(to), _) => parse(to)?,
            (_, Some(length)) => from + length,
            _ => Duration::MAX,
        };
        in_order(from, to)
    }
}
