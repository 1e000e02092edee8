//! The spellings of a length of time. Each function takes lower case, and numbers with points.
//!
//! humantime reads numbers with units, and this file adds what neither it nor jiff reads: `1:30`,
//! `1:30h`, `1h30` and `half an hour`. jiff's parser cannot replace humantime. It refuses `1.5d`,
//! `1.5h 10m` and `30s 1m`, and gives `3months` no length without a date to count from.

use std::time::Duration;

/// Parses `10s`, `1h30m` or `2 weeks`: every number has its unit.
pub fn with_units(text: &str) -> Option<Duration> {
    is_far_below_overflow(text).then(|| humantime::parse_duration(text).ok())?
}

/// Whether the numbers would fit a [`Duration`] even as years, leaving out those of units below a
/// millisecond. humantime panics on a sum of exactly 2⁶⁴ seconds.
fn is_far_below_overflow(text: &str) -> bool {
    let text = text.replace(char::is_whitespace, "");
    let terms = text.split_inclusive(char::is_alphabetic);
    let numbers = terms
        .filter(|term| !term.ends_with(['n', 'u', 'µ']))
        .map(|term| {
            let number = term.trim_end_matches(char::is_alphabetic);
            number.parse::<f64>().unwrap_or(0.0)
        });
    numbers.sum::<f64>() < 5e11
}

/// Parses any spelling; a bare number is seconds.
pub fn any(text: &str) -> Option<Duration> {
    if let Ok(seconds) = text.parse() {
        return Duration::try_from_secs_f64(seconds).ok();
    }
    with_units(text)
        .or_else(|| as_clock(text))
        .or_else(|| without_last_unit(text))
        .or_else(|| in_words(text))
}

/// The seconds in the unit that `word` names.
fn unit_seconds(word: &str) -> Option<f64> {
    let one = with_units(&format!("1{word}")).filter(|_| word.chars().all(char::is_alphabetic));
    Some(one?.as_secs_f64())
}

/// `1:30` and `0:01:30` end in seconds. A unit, as in `1:30h`, is that of the first field.
fn as_clock(text: &str) -> Option<Duration> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let first_unit = match &text[digits.len()..] {
        "" => None,
        word => Some(unit_seconds(word)?),
    };
    let field = |field: &str| field.trim().parse().ok().filter(|_| !field.contains('-'));
    let fields: Vec<f64> = digits.split(':').map(field).collect::<Option<_>>()?;
    let [hours, minutes, seconds] = match (&fields[..], first_unit) {
        (&[minutes, seconds @ ..60.0], None | Some(60.0)) => [0.0, minutes, seconds],
        (&[hours, minutes @ ..60.0], Some(3600.0)) => [hours, minutes, 0.0],
        (&[hours, minutes @ ..60.0, seconds @ ..60.0], None | Some(3600.0)) => {
            [hours, minutes, seconds]
        }
        _ => return None,
    };
    Duration::try_from_secs_f64((hours * 60.0 + minutes) * 60.0 + seconds).ok()
}

/// `1h30` or `2m30`: the last number is in the next smaller unit.
fn without_last_unit(text: &str) -> Option<Duration> {
    let head = text.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let last: f64 = text[head.len()..].parse().ok()?;
    let word = head.trim_end().rsplit(|c: char| !c.is_alphabetic()).next();
    let smaller = match (unit_seconds(word?)?, last) {
        (86_400.0, ..24.0) => "h",
        (3600.0, ..60.0) => "m",
        (60.0, ..60.0) => "s",
        _ => return None,
    };
    with_units(&format!("{text}{smaller}"))
}

/// A number in digits, or in English words from `one` to `ninety-nine`.
fn number(word: &str) -> Option<f64> {
    const ONES: &str = "one two three four five six seven eight nine ten eleven twelve \
        thirteen fourteen fifteen sixteen seventeen eighteen nineteen";
    const TENS: &str = "twenty thirty forty fifty sixty seventy eighty ninety";
    let index_in = |list: &str, word| list.split(' ').position(|known| known == word);
    let ones = |word| Some(index_in(ONES, word)? + 1);
    let tens = |word| Some(index_in(TENS, word)? * 10 + 20);
    let named = match word.split_once('-') {
        Some((first, second)) => tens(first).zip(ones(second)).map(|(a, b)| a + b),
        None => ones(word).or(tens(word)),
    };
    let is_digits = word.starts_with(|c: char| c.is_ascii_digit());
    let in_digits = word.parse().ok().filter(|_| is_digits);
    named.map(|count| count as f64).or(in_digits)
}

/// `half an hour`, `an hour and a half` or `1 hour, 20 minutes`.
fn in_words(text: &str) -> Option<Duration> {
    let mut seconds = 0.0;
    let mut last_unit = None;
    // The amount that waits for its unit.
    let mut amount = None::<f64>;
    // After "and", a fraction adds to the amount; otherwise it multiplies it.
    let mut follows_and = false;
    let mut previous = "";
    for word in text.split_whitespace() {
        let word = word.trim_end_matches(',');
        let fraction = match word {
            "half" => Some(0.5),
            "quarter" | "quarters" => Some(0.25),
            _ => None,
        };
        if let Some(fraction) = fraction {
            amount = Some(match amount {
                Some(whole) if follows_and => whole + fraction,
                count => count.unwrap_or(1.0) * fraction,
            });
        } else if let Some(count) = number(word) {
            let follows_tens = !follows_and && count < 10.0 && previous.ends_with("ty");
            amount = Some(match amount {
                None => count,
                Some(tens) if follows_tens => tens + count,
                Some(_) => return None,
            });
        } else if let Some(unit) = unit_seconds(word) {
            let one = ["a", "an"].contains(&previous).then_some(1.0);
            seconds += amount.take().or(one)? * unit;
            last_unit = Some(unit);
            follows_and = false;
        } else if word == "and" {
            follows_and = true;
        } else if !["a", "an", "of"].contains(&word) {
            seconds += with_units(word).filter(|_| amount.is_none())?.as_secs_f64();
            last_unit = None;
        }
        previous = word;
    }
    let rest = match amount {
        Some(fraction) if ["half", "quarter"].contains(&previous) => fraction * last_unit?,
        Some(_) => return None,
        None => 0.0,
    };
    Duration::try_from_secs_f64(seconds + rest)
        .ok()
        .filter(|time| !time.is_zero())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_at_the_edge_of_overflow_is_refused_and_a_long_one_is_not() {
        assert_eq!(any("18446744073709551615s 1000000000ns"), None);
        assert_eq!(any("86400000000000ns"), any("1d"));
        assert_eq!(any("1000 years"), Some(Duration::from_secs(31_557_600_000)));
    }
}
