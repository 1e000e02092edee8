//! The keys that delete recordings, and the values of them that may be typing errors.

use super::reader::Reader;
use super::units;
use crate::archive::retention::{Retention, Rule};

/// Reads the three keys from the current section. Each rule that is ambiguous gets a warning.
pub fn read(file: &mut Reader<'_>) -> Retention {
    Retention {
        age: read_rule(
            file,
            "keep-for",
            "Delete recordings older than this, such as 7d.",
            units::time_with_unit,
            age_warning,
        ),
        bytes: read_rule(
            file,
            "keep-size",
            "Delete the oldest recordings beyond this total.",
            units::positive_bytes,
            total_size_warning,
        ),
        min_free: read_rule(
            file,
            "min-free",
            "Delete the oldest recordings to keep this much free.",
            units::bytes_with_unit,
            units::number_warning,
        ),
    }
}

/// Reads one key. The rule is ambiguous if there is a `warning` about its value.
fn read_rule<T>(
    file: &mut Reader<'_>,
    key: &'static str,
    help: &str,
    parse: fn(&str) -> Result<T, String>,
    warning: fn(&str) -> Option<String>,
) -> Option<Rule<T>> {
    let (limit, warning) = file.parse_with(key, help, |text| {
        parse(text).map(|limit| (limit, warning(text)))
    })?;
    let is_ambiguous = warning.is_some();
    if let Some(warning) = warning {
        let effect = "As written, it deletes nothing that was recorded before it was read";
        file.warn(key, &format!("{warning}. {effect}"));
    }
    Some(Rule {
        limit,
        is_ambiguous,
    })
}

/// Less than a kilobyte holds no recording, so a letter of the unit may be missing.
fn total_size_warning(text: &str) -> Option<String> {
    let bytes = units::bytes(text).ok().filter(|bytes| *bytes < 1000);
    let advice = |bytes| {
        format!(
            "\"{text}\" is read as {bytes} bytes; write \"{bytes}GB\" for gigabytes, or \"1KB\" to keep only the open file"
        )
    };
    units::number_warning(text).or(bytes.map(advice))
}

/// An `m` is minutes and `ms` is milliseconds, but either may be meant as months. An `m` beside
/// hours or seconds is clear.
fn age_warning(text: &str) -> Option<String> {
    let text = text.trim().to_lowercase();
    let names = Vec::from_iter(text.split(|c: char| !c.is_alphabetic()));
    if names.contains(&"ms") {
        return Some(format!(
            "the ms in \"{text}\" is read as milliseconds; write months, min or s"
        ));
    }
    let is_clear = names.iter().any(|name| name.starts_with(['h', 's']));
    if is_clear || !names.contains(&"m") {
        return units::number_warning(&text);
    }
    let spelled = |unit| {
        let words = text.split_inclusive(|c: char| !c.is_alphabetic());
        let respell = |word: &str| match word.trim_end_matches(|c: char| !c.is_alphabetic()) {
            "m" => word.replacen('m', unit, 1),
            _ => word.to_owned(),
        };
        words.map(respell).collect::<String>()
    };
    Some(format!(
        "the m in \"{text}\" is read as minutes; write \"{}\" for that, or \"{}\"",
        spelled("min"),
        spelled("months")
    ))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::config::parse_config;

    /// The warning for a line under `[record]`, if it makes its rule ambiguous.
    fn warning(line: &str) -> Option<String> {
        let config = parse_config(&format!("[record]\n{line}"), Path::new("/")).unwrap();
        let rules = config.retention;
        let sizes = [rules.bytes, rules.min_free].into_iter().flatten();
        let mut marks = sizes
            .map(|it| it.is_ambiguous)
            .chain(rules.age.map(|it| it.is_ambiguous));
        assert_eq!(marks.next(), Some(!config.warnings.is_empty()), "{line}");
        config.warnings.into_iter().next()
    }

    #[test]
    fn a_value_with_two_meanings_loads_and_both_are_spelled_out() {
        for (line, spellings) in [
            ("keep-for = '3m'", ["\"3min\"", "\"3months\""]),
            ("keep-for = '1y 6 m'", ["\"1y 6 min\"", "\"1y 6 months\""]),
            ("keep-for = '3 ms'", ["milliseconds", "months"]),
            ("keep-size = '50B'", ["50 bytes", "50GB"]),
            ("keep-for = '1.000d'", ["1d", "1000d"]),
            ("keep-size = '1.000MB'", ["1MB", "1000MB"]),
            ("min-free = '2.500 GB'", ["2.5", "2500"]),
        ] {
            let said = warning(line).unwrap();
            assert!(spellings.iter().all(|it| said.contains(it)), "{said}");
        }
        for value in ["3min", "3months", "1h30m", "2m 30s", "7d", "1.5d"] {
            assert_eq!(warning(&format!("keep-for = '{value}'")), None);
        }
        assert_eq!(warning("keep-size = '1.5GB'"), None);
    }
}
