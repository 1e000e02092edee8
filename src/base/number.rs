//! Numbers as people write them: with a decimal point or comma, and thousands set apart.
//!
//! Only one form has two meanings: one to three digits, a separator, and three digits.
//! With a comma (`1,500`) it is refused. With a point (`1.500`) it is a fraction, and
//! [`ambiguity_warning`] has a sentence that says so.

use std::ops::Range;

/// Which numbers of the ambiguous form, such as `1.500`, may be meant as thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thousands {
    /// All of them.
    Any,
    /// Only those that end in `00`. Three decimals are usual here, as in 23.976.
    Round,
}

/// `text` with each of its numbers in the form that Rust parses: `1,5h` becomes `1.5h`.
pub fn with_points(text: &str, thousands: Thousands) -> Result<String, String> {
    let text = without_spaced_groups(text.trim());
    let mut plain = String::new();
    let mut copied = 0;
    for place in find_numbers(&text) {
        let number = &text[place.clone()];
        if number.contains(',')
            && let Some([fraction, whole]) = both_spellings(&text, &place, thousands)
        {
            return Err(format!(
                "the comma in {text} may mark decimals or thousands; write {fraction} or {whole}"
            ));
        }
        plain += &text[copied..place.start];
        plain += &single_number_with_point(number).ok_or_else(|| {
            format!("{number} has too many commas or points; write one point, before the decimals")
        })?;
        copied = place.end;
    }
    Ok(plain + &text[copied..])
}

/// If `text` has an ambiguous point, as `1.500MB` does: a sentence that says how it was read, and
/// how to spell each meaning.
pub fn ambiguity_warning(text: &str, thousands: Thousands) -> Option<String> {
    let text = without_spaced_groups(text.trim());
    let [fraction, whole] = find_numbers(&text)
        .into_iter()
        .filter(|place| text[place.clone()].contains('.'))
        .find_map(|place| both_spellings(&text, &place, thousands))?;
    Some(format!(
        "the point in {text} is read as a decimal point, not as a thousands separator; \
        write {fraction} if you mean that, or else {whole}"
    ))
}

/// Joins the digits of `1 000` and `1'000`, which have one meaning.
fn without_spaced_groups(text: &str) -> String {
    let is_digit = |c: &char| c.is_ascii_digit();
    let separates_groups = |&(at, c): &(usize, char)| {
        let after = text[at + c.len_utf8()..].chars();
        (c.is_whitespace() || matches!(c, '\'' | '’'))
            && text[..at].ends_with(|c| is_digit(&c))
            && after.take(4).take_while(is_digit).count() == 3
    };
    let kept = text.char_indices().filter(|it| !separates_groups(it));
    kept.map(|(_, c)| c).collect()
}

/// Where the numbers are: digits with the separators between them, or one before the first.
fn find_numbers(text: &str) -> Vec<Range<usize>> {
    let bytes = text.as_bytes();
    let mut found: Vec<Range<usize>> = Vec::new();
    for (at, byte) in bytes.iter().enumerate() {
        let is_separator = b",.".contains(byte)
            && (at == 0 || bytes[at - 1].is_ascii_digit())
            && bytes.get(at + 1).is_some_and(u8::is_ascii_digit);
        match found.last_mut() {
            _ if !byte.is_ascii_digit() && !is_separator => {}
            Some(last) if last.end == at => last.end += 1,
            _ => found.push(at..at + 1),
        }
    }
    found
}

/// Whether these could be the digits of a whole number in groups of three.
fn are_groups(groups: &[&str]) -> bool {
    (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
        && (groups.iter()).all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
}

/// If the number at `place` has two meanings: `text` with it as a fraction, and as thousands.
fn both_spellings(text: &str, place: &Range<usize>, thousands: Thousands) -> Option<[String; 2]> {
    let (before, after) = (&text[..place.start], &text[place.end..]);
    let (left, right) = text[place.clone()].split_once([',', '.'])?;
    // The seconds of 1:30,500 cannot be thousands.
    let is_unambiguous =
        before.ends_with(':') || thousands == Thousands::Round && !right.ends_with("00");
    if is_unambiguous || !are_groups(&[left, right]) {
        return None;
    }
    let fraction = match right.trim_end_matches('0') {
        "" => left.to_owned(),
        // With a fourth decimal it cannot be read as thousands.
        decimals if decimals.len() == 3 => format!("{left}.{decimals}0"),
        decimals => format!("{left}.{decimals}"),
    };
    Some([fraction, format!("{left}{right}")].map(|number| format!("{before}{number}{after}")))
}

/// `number` without thousands separators and with a decimal point; `None` if its separators fit no
/// convention.
fn single_number_with_point(number: &str) -> Option<String> {
    let Some((whole, decimals)) = number.rsplit_once([',', '.']) else {
        return Some(number.to_owned());
    };
    let (last, other) = match number.as_bytes()[whole.len()] {
        b',' => (',', '.'),
        _ => ('.', ','),
    };
    let joined = |digits: &str, separator: char| {
        let groups: Vec<_> = digits.split(separator).collect();
        are_groups(&groups).then(|| groups.concat())
    };
    match whole {
        "" => Some(format!("0.{decimals}")),
        _ if whole.contains(last) => joined(number, last),
        _ if whole.contains(other) => Some(format!("{}.{decimals}", joined(whole, other)?)),
        _ => Some(format!("{whole}.{decimals}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_with_one_meaning_are_read() {
        for (text, plain) in [
            ("0,5MB", "0.5MB"),
            (",5", "0.5"),
            ("0,125", "0.125"),
            ("1234,567", "1234.567"),
            ("1,000,000", "1000000"),
            ("1.000.000 B", "1000000 B"),
            ("1.000,5", "1000.5"),
            ("1,000.500", "1000.500"),
            ("1\u{202F}000 KB", "1000 KB"),
            ("1'000", "1000"),
            ("1:30,500", "1:30.500"),
            ("1h,5m", "1h,5m"),
            ("1.000KB", "1.000KB"),
        ] {
            assert_eq!(with_points(text, Thousands::Any).as_deref(), Ok(plain));
        }
        for text in ["1,5,5", "1.2.3", "1,00,000", "1,000.000,5"] {
            let error = with_points(text, Thousands::Any).unwrap_err();
            assert!(error.contains("commas or points"), "{text}");
        }
    }

    #[test]
    fn both_suggested_spellings_of_an_ambiguous_number_are_unambiguous() {
        for (text, fraction, whole) in [
            ("1,000KB", "1KB", "1000KB"),
            ("12,500 MB", "12.5 MB", "12500 MB"),
            ("1,024", "1.0240", "1024"),
        ] {
            let error = with_points(text, Thousands::Any).unwrap_err();
            assert!(error.contains("the comma"), "{error}");
            assert!(error.ends_with(&format!("write {fraction} or {whole}")));
            let warning = ambiguity_warning(&text.replace(',', "."), Thousands::Any).unwrap();
            assert!(warning.contains(&format!("write {fraction} if")) && warning.ends_with(whole));
            for spelling in [fraction, whole] {
                assert_eq!(ambiguity_warning(spelling, Thousands::Any), None);
            }
        }
        assert_eq!(ambiguity_warning("23.976", Thousands::Round), None);
        assert!(ambiguity_warning("1.500s", Thousands::Round).is_some());
    }
}
