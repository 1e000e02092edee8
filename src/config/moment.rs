//! Times of day, and offsets into a file, as people write them.
//!
//! jiff does the calendar and the time zones, but its parsers read only ISO 8601, RFC 2822 and
//! `5m ago`. They refuse `2:32pm`, `yesterday 14:32`, `Oct 26, 2026 2:32 PM`, the output of `date`
//! and the times in our own file names, and `strptime` would need a format for each order of
//! words. Nor can they be tried first: they drop the offset of `08:32-05:00`, and take `14` for
//! 14:00, which here is an offset of 14 seconds.

use std::time::Duration;

use jiff::civil::{Date, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::day::{self, Day};
use super::units;
use crate::base::number::{self, Thousands};
use crate::base::text::is_zero_width;

/// The error for a text that is no moment at all.
const SPELLINGS: &str = "write a time such as 14:32, 2:32pm, \"yesterday 14:32\", \"2026-12-20 14:32:10\" or \"5m ago\"";
/// An end that is earlier in the day than its start is taken to be on the next day, if that makes
/// the range no longer than this.
const MAX_OVERNIGHT_RANGE: SignedDuration = SignedDuration::from_hours(12);

/// Words that join the parts of a moment, and say nothing themselves.
const FILLERS: [&str; 8] = ["at", "on", "of", "the", "about", "just", "·", "-"];

/// Parses an offset into a file, such as `90`, `1m30s`, `1:30` or `1:02:03.5`.
pub fn offset(text: &str) -> Result<Duration, String> {
    number::with_points(text, Thousands::Any)?;
    units::duration(text).map_err(|_| {
        "in a file, write an offset from its start, such as 90s, 1:30 or 1:02:03".to_owned()
    })
}

/// Whether `text` is a time of day, though it could be an offset into a file of `length`.
/// `14h32` is one unless the file is that long.
pub fn is_time_of_day(text: &str, length: impl FnOnce() -> Duration) -> bool {
    let text = text.trim().to_lowercase();
    let has_minutes = text.contains('h') && text.ends_with(|c: char| c.is_ascii_digit());
    has_minutes && offset(&text).is_ok_and(|offset| offset > length())
}

/// The moment that `text` names. Without a full date it is the last such time before `now`,
/// or, for the end of a range, one that follows its `start`.
pub fn moment(
    text: &str,
    now: &ZonedDateTime,
    start: Option<Timestamp>,
) -> Result<Timestamp, String> {
    let text = text.replace(is_zero_width, "").trim().to_lowercase();
    if let Some(ago) = text.strip_suffix("ago").or(text.strip_prefix('-')) {
        let ago = units::duration(ago.trim_start_matches("about "))?;
        return (now.timestamp().checked_sub(ago)).map_err(|error| error.to_string());
    }
    let mut words = words(&text);
    if words == ["now"] {
        return Ok(now.timestamp());
    }
    let day = Day::take(&mut words, now.date())?;
    let named_offset = day::take(&mut words, |word| offset_of_zone_name(word, now));
    let rest = match words.join(" ") {
        nothing if nothing.is_empty() && day.is_given() => "0:00".to_owned(),
        rest => rest,
    };
    let (time, offset) = split_zone(&rest)
        .and_then(|(time, offset)| Some((time_of_day(time)?, offset.or(named_offset))))
        .ok_or(SPELLINGS)?;
    let zone = offset.map_or(now.time_zone().clone(), TimeZone::fixed);
    let date = (day.date).or_else(|| choose_date(day, time, &zone, now.timestamp(), start));
    let local = date.ok_or(SPELLINGS)?.to_datetime(time);
    let found = zone.to_ambiguous_timestamp(local);
    let written = local.strftime("%Y-%m-%d %H:%M:%S");
    match found.offset() {
        AmbiguousOffset::Unambiguous { .. } => {
            found.compatible().map_err(|error| error.to_string())
        }
        AmbiguousOffset::Gap { .. } => Err(format!(
            "there was no {written}, since the clocks went forward"
        )),
        AmbiguousOffset::Fold { before, after } => Err(format!(
            "{written} is ambiguous, since the clocks went back; write \"{written}{before}\" for the first or \"{written}{after}\" for the second"
        )),
    }
}

/// Which of the dates that match `day` is meant, by the rule in [`moment`].
fn choose_date(
    day: Day,
    time: Time,
    zone: &TimeZone,
    now: Timestamp,
    start: Option<Timestamp>,
) -> Option<Date> {
    let timestamp_on = |date: Date| zone.to_timestamp(date.to_datetime(time)).ok();
    let today = zone.to_datetime(now).date();
    let last = day
        .back_from(today)
        .find(|date| timestamp_on(*date) <= Some(now));
    let Some(start) = start else {
        return last;
    };
    let follows_start = |date: &Date| timestamp_on(*date) > Some(start);
    let first_day = zone.to_datetime(start).date();
    // If the last such time is before the start, the end is today's, which is yet to come.
    let default = match day.is_given() {
        true => (last.filter(follows_start)).or_else(|| day.back_from(today).next())?,
        false => first_day,
    };
    let is_near = |date: &Date| {
        day.matches(*date)
            && timestamp_on(*date)
                .is_some_and(|end| end.duration_since(start) <= MAX_OVERNIGHT_RANGE)
    };
    let overnight = first_day.tomorrow().ok().filter(is_near);
    Some(
        overnight
            .filter(|_| !follows_start(&default))
            .unwrap_or(default),
    )
}

/// Splits at spaces of any width and at commas, and takes joined dates apart.
fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for word in text.split_whitespace() {
        let word = word.trim_matches(',');
        // A comma after the time's colon is a decimal one.
        let time_at = (word.find(':')).map_or(word.len(), |colon| {
            word[..colon].rfind(',').map_or(0, |comma| comma + 1)
        });
        for word in word[..time_at].split(',').chain([&word[time_at..]]) {
            match word.split_once(['t', '_']) {
                Some((date, time)) if day::in_digits(date).is_some() => words.extend([date, time]),
                _ if word.split(['-', '/']).any(day::is_month) => {
                    words.extend(word.split(['-', '/']))
                }
                _ => words.push(word),
            }
        }
    }
    words.retain(|word| !word.is_empty() && !FILLERS.contains(word));
    words
}

/// The offset of `gmt`, or of the local zone's name in winter or in summer, such as `cet`.
fn offset_of_zone_name(word: &str, now: &ZonedDateTime) -> Option<Offset> {
    let local = (0..4).find_map(|season| {
        let back = SignedDuration::from_hours(season * 91 * 24);
        let info = (now.time_zone()).to_offset_info(now.timestamp().checked_sub(back).ok()?);
        (word.starts_with(char::is_alphabetic) && info.abbreviation().eq_ignore_ascii_case(word))
            .then(|| info.offset())
    });
    local.or((word == "gmt").then_some(Offset::UTC))
}

/// Takes a UTC offset such as `z`, `utc`, `+01`, `+0100` or `-05:00` off the end.
fn split_zone(text: &str) -> Option<(&str, Option<Offset>)> {
    if let Some(time) = text.strip_suffix('z').or(text.strip_suffix("utc")) {
        return Some((time, Some(Offset::UTC)));
    }
    // In a segment's name, as in 08-32-10-0500, only the dash before four digits is a sign.
    let is_sign = |&(at, sign): &(usize, &str)| {
        sign == "+" || text[..at].contains(':') || text.len() - at == 5 && at == 8
    };
    let Some((at, sign)) = text.rmatch_indices(['+', '-']).next().filter(is_sign) else {
        return Some((text, None));
    };
    let digits = format!("{:0<4}", text[at + 1..].replace(':', ""));
    let number: i32 = digits
        .parse()
        .ok()
        .filter(|_| digits.len() == 4 && digits.as_bytes()[2] < b'6' && text.len() - at > 2)?;
    let seconds = (number / 100 * 60 + number % 100) * if sign == "-" { -60 } else { 60 };
    let time = text[..at].trim_end_matches("gmt").trim_end_matches("utc");
    Some((time, Some(Offset::from_seconds(seconds).ok()?)))
}

/// Parses `14:32:10`, `14.32`, `14h32`, `2:32pm` or `noon`.
fn time_of_day(text: &str) -> Option<Time> {
    let text = text
        .replace("noon", "12:00")
        .replace("midnight", "0:00")
        .replace(".m.", "m")
        .replace(',', ".");
    let text = text.trim();
    let am_pm = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(suffix, hours)| Some((text.strip_suffix(suffix)?, hours)));
    let text = am_pm.map_or(text, |(text, _)| text.trim());
    let separator = [':', '-', 'h', '.'].into_iter().find(|&c| text.contains(c));
    let mut fields = text
        .trim_end_matches('h')
        .splitn(3, separator.unwrap_or(':'));
    let hour = match (fields.next()?.parse::<i8>().ok()?, am_pm) {
        (hour @ 1..=12, Some((_, hours))) => hour % 12 + hours,
        (hour, None) if separator.is_some() => hour,
        _ => return None,
    };
    let minute = fields.next().map_or(Some(0), |field| {
        field.parse().ok().filter(|_| field.len() == 2)
    })?;
    let seconds = Duration::try_from_secs_f64(fields.next().unwrap_or("0").parse().ok()?).ok()?;
    Time::new(
        hour,
        minute,
        seconds.as_secs().try_into().ok()?,
        seconds.subsec_nanos() as i32,
    )
    .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On Monday 26 October 2026 at 15:00 in Berlin, the day after the clocks went back.
    fn read(text: &str, start: Option<&str>) -> Result<String, String> {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let now = "2026-10-26T14:00Z"
            .parse::<Timestamp>()
            .unwrap()
            .to_zoned_datetime(zone);
        let start = start.map(|start| moment(start, &now, None).unwrap());
        moment(text, &now, start).map(|time| time.strftime("%m-%d %H:%M:%S%.f").to_string())
    }

    #[test]
    fn the_usual_spellings_are_local_and_in_the_past() {
        for (texts, utc) in [
            (
                &[
                    "14:32",
                    "2:32pm",
                    "2:32 P.M.",
                    "14.32",
                    "14h32",
                    "today 14:32",
                    "Mon 14:32",
                    "28m ago",
                    "-28m",
                    "28 minutes ago",
                    "13:32Z",
                    "08:32-05:00",
                    "Oct 26, 2026 2:32 PM",
                    "Oct 26, 2026, 2:32\u{202F}PM",
                    "Monday, October 26th, 2026 at 2:32\u{A0}p.m.",
                    "2:32 PM · Oct. 26, 2026",
                    "26 Oct 2026 14:32",
                    "26-Oct-2026 14:32",
                    "the 26th of October, 14:32",
                    "Mon, 26 Oct 2026 13:32:00 GMT",
                    "Mon Oct 26 14:32:00 CET 2026",
                    "Mon Oct 26 08:32:00 2026 -0500",
                    "Mon Oct 26 2026 14:32:00 GMT+0100",
                    "Mon 2026-10-26 13:32:00 UTC",
                    "10/26/26, 2:32 PM",
                    "\u{200E}10/\u{200E}26/\u{200E}2026 \u{200F}2:32 PM",
                    "2:32pm on monday",
                    "twenty-eight minutes ago",
                ][..],
                "10-26 13:32:00",
            ),
            (
                &[
                    "2026-10-26 14:32:10",
                    "2026-10-26T14:32:10+01:00",
                    "2026-10-26_14-32-10+0100",
                    "2026-10-26_14-32-10",
                    "2026-10-26_08-32-10-0500",
                    "26.10.2026 14:32:10",
                    "10/26/2026 2:32:10 pm",
                ],
                "10-26 13:32:10",
            ),
            (
                &[
                    "16:00",
                    "4pm",
                    "yesterday at 16:00",
                    "Sunday, 16h",
                    "last sunday 16:00",
                    "16:00 yesterday",
                    "Oct 25 16:00:00",
                    "25 October 4pm",
                ],
                "10-25 15:00:00",
            ),
            (&["saturday noon", "2026-10-24 12pm"], "10-24 10:00:00"),
            (&["12am", "today", "midnight"], "10-25 23:00:00"),
            (
                &["an hour ago", "about one hour ago", "1:00:00 ago"],
                "10-26 13:00:00",
            ),
            (&["half an hour ago", "0,5h ago"], "10-26 13:30:00"),
            (&["now", "just now"], "10-26 14:00:00"),
            (&["2026-10-25 02:30 CEST"], "10-25 00:30:00"),
            (&["14:32:10.25", "14:32:10,25"], "10-26 13:32:10.25"),
            (&["2026-10-25 02:30:00+02"], "10-25 00:30:00"),
        ] {
            for text in texts {
                assert_eq!(read(text, None).as_deref(), Ok(utc), "{text}");
            }
        }
        for text in [
            "",
            "14",
            "25:00",
            "14:3",
            "13pm",
            "soon",
            "2026-02-30 1:00",
            "14:32+",
            "14:32+00:99",
            "é:é-é",
            "last",
            "Feb 30 1:00",
            "Feb 30, 2026",
            "Tue Oct 26 2026 14:32",
            "14:32 PST",
            "a few minutes ago",
        ] {
            assert!(read(text, None).is_err(), "{text}");
        }
    }

    #[test]
    fn a_weekday_or_a_date_without_a_year_is_never_in_the_future() {
        assert_eq!(read("mon 8pm", None).unwrap(), "10-19 18:00:00");
        assert_eq!(read("last mon 2pm", None).unwrap(), "10-19 12:00:00");
        let now = "2026-12-24T18:35Z".parse::<Timestamp>().unwrap();
        let now = now.to_zoned_datetime(TimeZone::UTC);
        for (text, full) in [
            ("Dec 24 8pm", "2025-12-24T20:00:00Z"),
            ("Dec 24 6pm", "2026-12-24T18:00:00Z"),
            ("Feb 29 noon", "2024-02-29T12:00:00Z"),
            ("today 8pm", "2026-12-24T20:00:00Z"),
        ] {
            assert_eq!(moment(text, &now, None).unwrap().to_string(), full);
        }
    }

    #[test]
    fn an_end_on_a_named_day_is_in_the_week_of_its_start() {
        for (start, end, utc) in [
            ("mon 7pm", "mon 8pm", "10-19 18:00:00"),
            ("mon 7pm", "8pm", "10-19 18:00:00"),
            ("mon 11pm", "tue 1am", "10-19 23:00:00"),
            ("mon 2pm", "mon 8pm", "10-26 19:00:00"),
            ("fri 2pm", "Oct 26 8pm", "10-26 19:00:00"),
            ("mon 2pm", "tue 1am", "10-27 00:00:00"),
            ("2026-10-01", "fri 5pm", "10-23 15:00:00"),
            ("mon 2pm", "mon 1pm", "10-26 12:00:00"),
        ] {
            assert_eq!(read(end, Some(start)).unwrap(), utc, "{start} to {end}");
        }
    }

    #[test]
    fn an_end_follows_its_start_across_midnight_but_not_round_the_clock() {
        assert_eq!(
            read("0:10", Some("yesterday 23:50")).unwrap(),
            "10-25 23:10:00"
        );
        assert_eq!(read("15:30", Some("14:30")).unwrap(), "10-26 14:30:00");
        assert_eq!(read("14:30", Some("14:35")).unwrap(), "10-26 13:30:00");
    }

    #[test]
    fn ambiguous_times_are_named_as_such() {
        let twice = read("yesterday 2:30", None).unwrap_err();
        assert!(
            twice.contains("ambiguous") && twice.contains("\"2026-10-25 02:30:00+02\""),
            "{twice}"
        );
        assert!(
            read("3/4/2026 14:00", None)
                .unwrap_err()
                .contains("2026-03-04 or 2026-04-03")
        );
        assert!(
            read("2026-03-29 02:30", None)
                .unwrap_err()
                .contains("went forward")
        );
    }

    #[test]
    fn offsets_are_lengths_or_clock_readings() {
        for (text, seconds) in [
            ("90", 90.0),
            ("1m30s", 90.0),
            ("1:30", 90.0),
            ("1:02:03.5", 3723.5),
            ("0", 0.0),
            ("1h30", 5400.0),
            ("1,5", 1.5),
        ] {
            assert_eq!(offset(text), Ok(Duration::from_secs_f64(seconds)));
        }
        let two_hours = || Duration::from_secs(7200);
        assert!(is_time_of_day("14h32", two_hours) && !is_time_of_day("1h30", two_hours));
        assert!(
            ["1:75", "-1:30", "2pm", "inf:00"]
                .iter()
                .all(|text| offset(text).is_err())
        );
    }
}
