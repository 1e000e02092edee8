//! How a segment is told from other files: by a tag in its header, and by its name.

use jiff::{Timestamp, ZonedDateTime};

use crate::avi::FourCc;
use crate::base::name_suffix::without_number;

/// The `INFO` tag, and its text, that mark a segment.
pub const MARK: (FourCc, &[u8]) = (*b"ISRC", b"deskreel daemon segment");

/// With the offset from UTC, so that the hour that autumn repeats has names of its own.
const STEM_FORMAT: &str = "deskreel-%Y-%m-%d_%H-%M-%S%z";

/// The name of the segment that begins at `start`.
pub fn name_for(start: &ZonedDateTime) -> String {
    format!("{}.avi", start.strftime(STEM_FORMAT))
}

/// `name` without its extension, and without the number that is added when a name is taken.
fn stem(name: &str) -> Option<&str> {
    name.strip_suffix(".avi").map(without_number)
}

/// Whether `name` is one that a segment which begins at `start` may have.
pub fn is_name_for(name: &str, start: &ZonedDateTime) -> bool {
    stem(name) == Some(&start.strftime(STEM_FORMAT).to_string())
}

/// The second in which a segment of this `name` begins; `None` if it is no segment's name.
pub fn start_in_name(name: &str) -> Option<Timestamp> {
    Timestamp::strptime(STEM_FORMAT, stem(name)?).ok()
}

#[cfg(test)]
mod tests {
    use jiff::tz::{Offset, TimeZone};

    use super::*;

    #[test]
    fn a_name_gives_back_its_start_in_any_zone_and_with_any_number() {
        let time: Timestamp = "2026-10-25T00:30:59Z".parse().unwrap();
        for minutes in [0, 60, -210, 765] {
            let zone = TimeZone::fixed(Offset::from_seconds(minutes * 60).unwrap());
            let start = time.to_zoned_datetime(zone);
            let with = |ending: &str| name_for(&start).replace(".avi", ending);
            for name in [".avi", "_2.avi", "_255.avi"].map(with) {
                assert!(is_name_for(&name, &start), "{name}");
                assert_eq!(start_in_name(&name), Some(time), "{name}");
            }
            for name in ["_1.avi", "_02.avi", "_256.avi", " copy.avi", ".avi.bak", ""].map(with) {
                assert!(!is_name_for(&name, &start), "{name}");
                assert_eq!(start_in_name(&name), None, "{name}");
            }
        }
    }
}
