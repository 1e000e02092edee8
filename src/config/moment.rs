//! Times of day, and offsets into a file, as people write them.

use std::time::Duration;

use jiff::civil::{Date, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ZonedDateTime};

use super::units;

const SPELLINGS: &str = "write a time such as 14:32, 2:32pm, \"yesterday 14:32\", \"2026-12-20 14:32:10\" or \"5m ago\"";
/// An end that is earlier in the day than its start is past midnight, if that is this near.
const OVERNIGHT: SignedDuration = SignedDuration::from_hours(12);

/// An offset such as `90`, `1m30s`, `1:30` or `1:02:03.5`.
pub fn offset(text: &str) -> Result<Duration, String> {
    let fields: Option<Vec<f64>> = text
        .split(':')
        .map(|field| field.trim().parse().ok().filter(|n| *n >= 0.0))
        .collect();
    let seconds = match fields.as_deref() {
        Some(&[minutes, seconds @ ..60.0]) => (minutes * 60.0 + seconds).to_string(),
        Some(&[hours, minutes @ ..60.0, seconds @ ..60.0]) => {
            ((hours * 60.0 + minutes) * 60.0 + seconds).to_string()
        }
        _ => text.to_owned(),
    };
    units::duration(&seconds).map_err(|_| {
        "in a file, write an offset from its start, such as 90s, 1:30 or 1:02:03".to_owned()
    })
}

/// The moment that `text` names. Without a day it is the last such time before `now`,
/// or, for the end of a stretch, the next after its `start`.
pub fn moment(
    text: &str,
    now: &ZonedDateTime,
    start: Option<Timestamp>,
) -> Result<Timestamp, String> {
    let text = text.trim().to_lowercase();
    let ago = text
        .strip_suffix("ago")
        .or(text.strip_prefix('-'))
        .or((text == "now").then_some("0"));
    if let Some(ago) = ago {
        return now
            .timestamp()
            .checked_sub(units::duration(ago)?)
            .map_err(|error| error.to_string());
    }
    let text = match text.rsplit_once(' ') {
        Some((time, day @ ("today" | "yesterday"))) => format!("{day} {time}"),
        _ => text,
    };
    let (day, rest) = split_day(&text, now.date())?;
    let (time, zone) = split_zone(rest)
        .and_then(|(time, offset)| Some((time_of_day(time)?, offset)))
        .ok_or(SPELLINGS)?;
    let zone = zone.map_or(now.time_zone().clone(), TimeZone::fixed);
    let roughly = |day: Date| zone.to_timestamp(day.to_datetime(time)).ok();
    let day = day.or_else(|| match start {
        Some(start) => {
            let day = zone.to_datetime(start).date();
            let is_near = |next: &Date| {
                roughly(*next).is_some_and(|end| end.duration_since(start) <= OVERNIGHT)
            };
            Some(
                day.tomorrow()
                    .ok()
                    .filter(is_near)
                    .filter(|_| roughly(day) <= Some(start))
                    .unwrap_or(day),
            )
        }
        None => {
            let today = zone.to_datetime(now.timestamp()).date();
            if roughly(today)? > now.timestamp() {
                today.yesterday().ok()
            } else {
                Some(today)
            }
        }
    });
    let local = day.ok_or(SPELLINGS)?.to_datetime(time);
    let (found, written) = (
        zone.to_ambiguous_timestamp(local),
        local.strftime("%Y-%m-%d %H:%M:%S"),
    );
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

/// The day that `text` begins with, if any, and the rest.
fn split_day(text: &str, today: Date) -> Result<(Option<Date>, &str), String> {
    const WEEKDAYS: [&str; 7] = [
        "monday",
        "tuesday",
        "wednesday",
        "thursday",
        "friday",
        "saturday",
        "sunday",
    ];
    if let Some(text) = text.strip_prefix("last ") {
        return split_day(text, today.yesterday().map_err(|error| error.to_string())?);
    }
    // As the journal writes it: Dec 20 14:32.
    let mut year = std::iter::successors(Some(today), |day| day.yesterday().ok()).take(366);
    let named = |day: Date| {
        let rest = |form| text.strip_prefix(&day.strftime(form).to_string().to_lowercase());
        Some((
            Some(day),
            ["%b %-d ", "%b %d ", "%B %-d ", "%-d %b ", "%-d %B "]
                .into_iter()
                .find_map(rest)?,
        ))
    };
    if let Some(found) = year.find_map(named) {
        return Ok(found);
    }
    let is_numeric = text.starts_with(|c: char| c.is_ascii_digit());
    let (word, rest) = text
        .split_once(|c| c == ' ' || is_numeric && matches!(c, 't' | '_'))
        .unwrap_or((text, ""));
    let (word, rest) = (
        word.trim_end_matches(','),
        rest.trim().trim_start_matches("at "),
    );
    let mut past = std::iter::successors(Some(today), |day| day.yesterday().ok()).take(7);
    let numbers: Option<Vec<i16>> = word
        .split(['-', '/', '.'])
        .map(|field| field.parse().ok())
        .collect();
    let date = |year, month: i16, day: i16| {
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    let day = match (word, numbers.as_deref()) {
        ("today", _) => Some(today),
        ("yesterday", _) => past.nth(1),
        (_, Some(&[year @ 1000..=9999, month, day])) => date(year, month, day),
        (_, Some(&[day, month, year @ 1000..=9999])) if word.contains('.') => {
            date(year, month, day)
        }
        (_, Some(&[first, second, year @ 1000..=9999])) => {
            match (date(year, first, second), date(year, second, first)) {
                (Some(one), Some(other)) if one != other => {
                    return Err(format!("{word} is ambiguous; write {one} or {other}"));
                }
                (one, other) => one.or(other),
            }
        }
        _ if !is_numeric && word.len() >= 3 && word != "noon" && word != "midnight" => past
            .find(|day| WEEKDAYS[day.weekday().to_monday_zero_offset() as usize].starts_with(word)),
        _ => return Ok((None, text)),
    };
    Ok((
        Some(day.ok_or(SPELLINGS)?),
        if rest.is_empty() { "0:00" } else { rest },
    ))
}

/// Takes `z`, `utc`, `+01`, `+0100` or `-05:00` off the end.
fn split_zone(text: &str) -> Option<(&str, Option<Offset>)> {
    if let Some(time) = text.strip_suffix('z').or(text.strip_suffix("utc")) {
        return Some((time, Some(Offset::UTC)));
    }
    // The names of segments have dashes for colons, and then always a full offset.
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
    Some((&text[..at], Some(Offset::from_seconds(seconds).ok()?)))
}

fn time_of_day(text: &str) -> Option<Time> {
    let text = text
        .replace("noon", "12:00")
        .replace("midnight", "0:00")
        .replace(".m.", "m");
    let text = text.trim();
    let half = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(suffix, hours)| Some((text.strip_suffix(suffix)?, hours)));
    let text = half.map_or(text, |(text, _)| text.trim());
    let separator = [':', '-', 'h', '.'].into_iter().find(|&c| text.contains(c));
    let mut fields = text
        .trim_end_matches('h')
        .splitn(3, separator.unwrap_or(':'));
    let hour = match (fields.next()?.parse::<i8>().ok()?, half) {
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
            (&["14:32:10.25"], "10-26 13:32:10.25"),
            (&["2026-10-25 02:30:00+02"], "10-25 00:30:00"),
        ] {
            texts
                .iter()
                .for_each(|text| assert_eq!(read(text, None).as_deref(), Ok(utc), "{text}"));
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
        ] {
            assert!(read(text, None).is_err(), "{text}");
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
        ] {
            assert_eq!(offset(text), Ok(Duration::from_secs_f64(seconds)));
        }
        assert!(
            ["1:75", "-1:30", "2pm", "inf:00"]
                .iter()
                .all(|text| offset(text).is_err())
        );
    }
}
