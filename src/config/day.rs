//! The day within a moment, as people and programs write it. `moment` says why jiff's parsers
//! are not enough.

use jiff::civil::Date;

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const MONTHS: &str =
    "january february march april may june july august september october november december";
/// How far back to look for a matching day. Two 29ths of February can be eight years apart.
const MAX_DAYS_BACK: usize = 8 * 366;

/// What a text says of the day. Parts that it leaves out match any day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Day {
    /// The whole date, if the text has the year or says "today" or "yesterday".
    pub date: Option<Date>,
    /// From 0 for Monday.
    weekday: Option<i8>,
    month_and_day: Option<(i8, i8)>,
    /// As in "last Friday", which is never today.
    is_before_today: bool,
}

impl Day {
    /// Whether the text says anything of the day.
    pub fn is_given(self) -> bool {
        self.date.is_some() || self.weekday.is_some() || self.month_and_day.is_some()
    }

    /// Whether `date` agrees with all that the text says.
    pub fn matches(self, date: Date) -> bool {
        let weekday = date.weekday().to_monday_zero_offset();
        self.date.is_none_or(|wanted| wanted == date)
            && self.weekday.is_none_or(|wanted| wanted == weekday)
            && (self.month_and_day).is_none_or(|wanted| wanted == (date.month(), date.day()))
    }

    /// The days that match, from `today` backwards.
    pub fn back_from(self, today: Date) -> impl Iterator<Item = Date> {
        std::iter::successors(Some(today), |day| day.yesterday().ok())
            .skip(self.is_before_today.into())
            .take(MAX_DAYS_BACK)
            .filter(move |date| self.matches(*date))
    }

    /// Takes the words of the day out of `words`, wherever they stand.
    pub fn take(words: &mut Vec<&str>, today: Date) -> Result<Self, String> {
        let mut day = Self {
            is_before_today: take(words, |word| (word == "last").then_some(())).is_some(),
            weekday: take(words, |word| index_in(WEEKDAYS, word)),
            month_and_day: take_month_and_day(words),
            date: None,
        };
        let date = match day.month_and_day {
            Some((month, day)) => take(words, year).map(|year| {
                Date::new(year, month, day)
                    .map_err(|_| format!("there is no {year}-{month:02}-{day:02}"))
            }),
            None => take(words, |word| match word {
                "today" => Some(Ok(today)),
                "yesterday" => today.yesterday().ok().map(Ok),
                _ => in_digits(word),
            }),
        };
        day.date = date.transpose()?;
        match day.date {
            Some(date) if !day.matches(date) => Err(format!(
                "{date} is a {}; correct the date or the weekday",
                date.strftime("%A")
            )),
            _ => Ok(day),
        }
    }
}

/// Removes the first word that `read` understands, and returns its value.
pub fn take<T>(words: &mut Vec<&str>, read: impl Fn(&str) -> Option<T>) -> Option<T> {
    let (at, value) = (words.iter().enumerate()).find_map(|(at, word)| Some((at, read(word)?)))?;
    words.remove(at);
    Some(value)
}

/// The index in `names` of `word`, which may be cut to three letters or more.
fn index_in(names: &str, word: &str) -> Option<i8> {
    let word = word.trim_end_matches('.');
    let index = names.split(' ').position(|name| name.starts_with(word));
    index.filter(|_| word.len() >= 3).map(|index| index as i8)
}

/// Whether `word` is a month's name, in full or cut short.
pub fn is_month(word: &str) -> bool {
    index_in(MONTHS, word).is_some()
}

fn digits(word: &str) -> Option<i16> {
    (word.parse().ok()).filter(|_| word.bytes().all(|byte| byte.is_ascii_digit()))
}

fn year(word: &str) -> Option<i16> {
    digits(word).filter(|year| (1000..=9999).contains(year))
}

/// Removes and parses `dec 23`, `23 december` or `dec. 23rd`.
fn take_month_and_day(words: &mut Vec<&str>) -> Option<(i8, i8)> {
    let at = words.iter().position(|word| is_month(word))?;
    let month = index_in(MONTHS, words[at])? + 1;
    let day_at = |at: usize| {
        let word = *words.get(at)?;
        let mut endings = ["st", "nd", "rd", "th", "."].into_iter();
        let number = endings.find_map(|ending| word.strip_suffix(ending));
        let day = digits(number.unwrap_or(word)).filter(|day| (1..=31).contains(day))?;
        Some((at, day as i8))
    };
    // The number before the month wins: in "25 october 4 pm" the one after is the hour.
    let (other, day) = at.checked_sub(1).and_then(day_at).or(day_at(at + 1))?;
    words.drain(at.min(other)..=at.max(other));
    Some((month, day))
}

/// Parses `2026-12-23`, `23.12.2026`, `12/23/2026` or `12/23/26`; `None` if `word` is no date.
pub fn in_digits(word: &str) -> Option<Result<Date, String>> {
    let fields = word.split(['-', '/', '.']).map(digits);
    let date = |year, month: i16, day: i16| {
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    let readings = match fields.collect::<Option<Vec<_>>>()?[..] {
        [year @ 1000..=9999, month, day] => [date(year, month, day), None],
        [day, month, year @ 1000..=9999] if word.contains('.') => [date(year, month, day), None],
        [one, other, year @ 1000..=9999] => [date(year, one, other), date(year, other, one)],
        // With points or dashes, this would be a time of day.
        [one, other, year @ ..100] if word.contains('/') => {
            [date(2000 + year, one, other), date(2000 + year, other, one)]
        }
        _ => return None,
    };
    Some(match readings {
        [Some(one), Some(other)] if one != other => {
            Err(format!("{word} is ambiguous; write {one} or {other}"))
        }
        [one, other] => one.or(other).ok_or(format!("there is no {word}")),
    })
}
