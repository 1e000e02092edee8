//! How the commands of the archive print a moment.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use crate::archive::{Millis, timestamp_of};
use crate::avi::START_FORMAT;

/// The format of a moment for people.
pub const DATE_AND_TIME: &str = "%Y-%m-%d %H:%M:%S";

/// `time` in the local zone.
pub fn local(time: Millis) -> ZonedDateTime {
    timestamp_of(time).to_zoned_datetime(TimeZone::system())
}

/// `time` in the local zone, with its milliseconds and its offset.
pub fn for_json(time: Timestamp) -> String {
    let local = time.to_zoned_datetime(TimeZone::system());
    local.strftime(START_FORMAT).to_string()
}
