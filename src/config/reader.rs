//! Reads keys from TOML, keeping the line and the key of every error.
//!
//! The code that asks for the keys is their only list. It gives the JSON Schema and the
//! spellings to suggest, and any key that it did not ask for is an error.
//!
//! The `toml` crate parses, but serde and schemars do not take this file's place:
//! - A derived `Deserialize` stops at one error, and not always the first in the file. This
//!   lists them all by line, those between two keys too.
//! - serde turns `max-size = 1.000` into the float 1, so it cannot warn that a thousand may have
//!   been meant. Here a value goes to its flag's parser as it was typed.
//! - `fps = "10"`, `chroma = 420`, `autostart = "yes"`, `codec = "ZMBV"` and one `mask` outside a
//!   list are all valid. serde refuses each without a deserializer of our own, and schemars then
//!   needs a schema of our own for it.
//! - For an unknown key serde lists all the others. This names the nearest, or the right section.

use std::fmt::Display;
use std::str::FromStr;

use clap::ValueEnum;
use serde_json::{Value, json};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::known_keys::KnownKeys;
use super::line_error::{self, LineError, LineErrorKind, invisible_character_note};
use super::spelling::nearest;
use super::units;
use crate::base::text::is_zero_width;

/// The most errors that are listed one by one.
const MAX_LISTED: usize = 10;

/// A config file that is being read, one section and one key at a time.
///
/// Each method that reads a key takes its name and its `help`, which goes into the schema. It
/// gives nothing for a key that is absent or wrong, and [`Reader::finish`] gives the errors.
pub struct Reader<'a> {
    text: &'a str,
    document: DeTable<'a>,
    section: &'static str,
    known: KnownKeys,
    /// The errors in values, each with its byte offset in the text.
    errors: Vec<(usize, LineErrorKind)>,
    /// About values that are valid, and may have been meant otherwise.
    warnings: Vec<String>,
}

/// An error before it is worded. Finding the nearest spelling is too slow to do for each of a
/// huge file's unknown keys, so only the errors that are listed get that far.
enum PendingError<'a> {
    Value(&'a LineErrorKind),
    UnknownSection(&'a str),
    KeyOutsideSections(&'a str),
    UnknownKey { section: &'a str, key: &'a str },
}

/// A `value` in the file's `text`, as the text that a flag would take.
fn as_flag_value(text: &str, value: &Spanned<DeValue<'_>>) -> Result<String, String> {
    match value.get_ref() {
        DeValue::String(string) => Ok(string.to_string()),
        DeValue::Array(_) | DeValue::Table(_) => Err("it takes one value".to_owned()),
        _ => Ok(text[value.span()].replace('_', "")),
    }
}

/// The members of a list, or one value alone.
fn items<'v, 'a>(value: &'v Spanned<DeValue<'a>>) -> &'v [Spanned<DeValue<'a>>] {
    let list = value.get_ref().as_array();
    list.map_or(std::slice::from_ref(value), |items| &items[..])
}

fn parse_boolean(word: &str) -> Option<bool> {
    match word.trim().to_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" | "none" => Some(false),
        _ => None,
    }
}

impl<'a> Reader<'a> {
    /// Fails if `text` is not TOML.
    pub fn new(text: &'a str) -> Result<Self, LineError> {
        let document = DeTable::parse(text).map_err(|error| LineError::syntax(text, &error))?;
        Ok(Self {
            text,
            document: document.into_inner(),
            section: "",
            known: KnownKeys::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Makes `section` the one that the following calls read from.
    pub fn enter(&mut self, section: &'static str) {
        self.section = section;
    }

    fn get(&self, key: &str) -> Option<&Spanned<DeValue<'a>>> {
        let section = self.document.get(self.section)?;
        section.get_ref().as_table()?.get(key)
    }

    /// Notes an error at the first of `keys` that the file has.
    pub fn reject(&mut self, keys: &[&'static str], problem: impl Display) {
        let found = keys.iter().find_map(|key| Some((*key, self.get(key)?)));
        let (key, offset) = found.map_or((keys[0], 0), |(key, value)| (key, value.span().start));
        let mut problem = problem.to_string();
        if let Some((_, value)) = found {
            let word = as_flag_value(self.text, value).unwrap_or_default();
            let notes = [
                invisible_character_note(&word),
                units::number_warning(&word),
            ];
            for note in notes.into_iter().flatten() {
                // `units::rate` adds the note on numbers itself, for the sake of its flag.
                if !problem.contains(&note) {
                    problem = format!("{problem}; {note}");
                }
            }
        }
        let kind = LineErrorKind::Value {
            section: self.section,
            key,
            problem,
        };
        self.errors.push((offset, kind));
    }

    /// Notes that the value of `key` is valid, and may have been meant otherwise.
    pub fn warn(&mut self, key: &str, warning: &str) {
        let warning = line_error::about_key(self.section, key, warning);
        self.warnings.push(warning);
    }

    /// The warnings about the keys that were read so far.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// The warning for a value with two meanings, or with an invisible character that would
    /// keep a name from matching.
    fn warning_for(&self, key: &str) -> Option<String> {
        items(self.get(key)?).iter().find_map(|item| {
            let word = as_flag_value(self.text, item).ok()?;
            let invisible =
                || invisible_character_note(&word).filter(|_| word.contains(is_zero_width));
            units::warning_for(key, &word).or_else(invisible)
        })
    }

    /// Makes `key` known, and gives its value to `convert` along with the file's text.
    fn read<T>(
        &mut self,
        key: &'static str,
        help: &str,
        mut schema: Value,
        convert: impl Fn(&str, &Spanned<DeValue<'a>>) -> Result<T, String>,
    ) -> Option<T> {
        schema["description"] = help.into();
        self.known.add(self.section, key, schema);
        let converted = convert(self.text, self.get(key)?);
        if let Some(warning) = self.warning_for(key) {
            self.warn(key, &warning);
        }
        converted
            .map_err(|problem| self.reject(&[key], problem))
            .ok()
    }

    /// A string or a number, which `parse` reads as it would a flag's value.
    pub fn parse_with<T, E: Display>(
        &mut self,
        key: &'static str,
        help: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Option<T> {
        let schema = json!({"type": ["string", "number"]});
        self.read(key, help, schema, |text, value| {
            parse(&as_flag_value(text, value)?).map_err(|problem| problem.to_string())
        })
    }

    /// A string or a number, which `T` parses.
    pub fn parse<T: FromStr<Err: Display>>(&mut self, key: &'static str, help: &str) -> Option<T> {
        self.parse_with(key, help, str::parse)
    }

    /// True or false, also as yes and no, on and off, or 1 and 0.
    pub fn boolean(&mut self, key: &'static str, help: &str) -> Option<bool> {
        self.read(key, help, json!({"type": "boolean"}), |text, value| {
            parse_boolean(&as_flag_value(text, value)?)
                .ok_or_else(|| "it is true or false".to_owned())
        })
    }

    /// A [`Reader::boolean`] that is false unless the file says otherwise.
    pub fn is_on(&mut self, key: &'static str, help: &str) -> bool {
        self.boolean(key, help) == Some(true)
    }

    /// A value for `T` to parse, or else a boolean: true stands for `default`, and false for none.
    pub fn boolean_or_value<T: FromStr<Err: Display>>(
        &mut self,
        key: &'static str,
        help: &str,
        default: &str,
    ) -> Option<T> {
        let schema = json!({"type": ["boolean", "string"]});
        let read = self.read(key, help, schema, |text, value| {
            let word = as_flag_value(text, value)?;
            let word = match parse_boolean(&word) {
                Some(false) => return Ok(None),
                Some(true) => default,
                None => &word,
            };
            (word.parse().map(Some)).map_err(|problem: T::Err| problem.to_string())
        });
        read.flatten()
    }

    /// One of the names of `T`, in any letter case.
    pub fn choice<T: ValueEnum>(&mut self, key: &'static str, help: &str) -> Option<T> {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
        self.read(key, help, json!({"enum": names}), |text, value| {
            let word = as_flag_value(text, value)?;
            T::from_str(word.trim(), true).map_err(|_| {
                let nearest = nearest(&word, names.iter().map(String::as_str));
                format!(
                    "\"{word}\" is none of {}; did you mean \"{nearest}\"?",
                    names.join(", ")
                )
            })
        })
    }

    /// A list of values that `T` parses, or one value alone.
    pub fn list<T: FromStr<Err: Display>>(&mut self, key: &'static str, help: &str) -> Vec<T> {
        let schema = json!({"type": ["array", "string"], "items": {"type": "string"}});
        let all = self.read(key, help, schema, |text, value| {
            let parse = |item| {
                let word = as_flag_value(text, item)?;
                word.parse()
                    .map_err(|problem| format!("\"{word}\": {problem}"))
            };
            items(value).iter().map(parse).collect()
        });
        all.unwrap_or_default()
    }

    /// The errors by line, with the keys that nobody asked for among them. Past the first few,
    /// one entry counts the rest.
    pub fn finish(self) -> Vec<LineError> {
        let pending = self.pending_errors();
        let first = pending.iter().take(MAX_LISTED + 1).enumerate();
        let errors = first.map(|(index, (offset, error))| {
            let remaining = pending.len() - index;
            let kind = match *error {
                _ if index == MAX_LISTED && remaining > 1 => LineErrorKind::More(remaining),
                PendingError::Value(kind) => kind.clone(),
                PendingError::UnknownSection(name) => self.known.unknown_section(name),
                PendingError::KeyOutsideSections(key) => self.known.key_outside_sections(key),
                PendingError::UnknownKey { section, key } => self.known.unknown_key(section, key),
            };
            LineError::at(self.text, *offset, kind)
        });
        errors.collect()
    }

    /// Every error with its byte offset, in the order of the text.
    fn pending_errors(&self) -> Vec<(usize, PendingError<'_>)> {
        let mut pending: Vec<_> = (self.errors.iter())
            .map(|(offset, kind)| (*offset, PendingError::Value(kind)))
            .collect();
        for (name, content) in &self.document {
            let offset = name.span().start;
            let section = name.get_ref().as_ref();
            let known = self.known.names_in(section);
            let Some(table) = content.get_ref().as_table() else {
                pending.push((offset, PendingError::KeyOutsideSections(section)));
                continue;
            };
            if known.is_empty() {
                pending.push((offset, PendingError::UnknownSection(section)));
                continue;
            }
            for key in table.keys() {
                let offset = key.span().start;
                let key = key.get_ref().as_ref();
                if !known.contains(&key) {
                    pending.push((offset, PendingError::UnknownKey { section, key }));
                }
            }
        }
        pending.sort_by_key(|(offset, _)| *offset);
        pending
    }

    /// The JSON Schema of the keys that were asked for.
    pub fn schema(&self) -> Value {
        self.known.schema()
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::config::parse_config;

    /// The line and the message of each error in `text`.
    fn errors(text: &str) -> Vec<(usize, String)> {
        let errors = parse_config(text, Path::new("/")).unwrap_err();
        Vec::from_iter(errors.iter().map(|error| (error.line, error.to_string())))
    }

    #[test]
    fn a_pasted_config_means_the_same() {
        let example = include_str!("../../config/deskreel.toml");
        let expected = parse_config(example, Path::new("/")).unwrap();
        for pasted in [
            format!("```toml\n{example}```\n"),
            example.replace(' ', "\u{A0}"),
            example.replace('\n', "\n\u{200B}"),
            example.replace("= \"", "= “").replace('"', "”"),
        ] {
            assert_eq!(parse_config(&pasted, Path::new("/")).unwrap(), expected);
        }
    }

    #[test]
    fn what_cannot_be_seen_or_guessed_is_named() {
        for (line, words) in [
            ("keep-for = '7d\u{200B}'", "invisible character U+200B"),
            ("'fps\u{A0}' = 1", "fps<U+00A0>: there is no such key"),
            ("fps = 1\u{1A}", "fps = 1<U+001A>"),
            ("codec = “zmbv", "curly quote"),
            ("`fps = 1`", "Markdown"),
            ("fps = 29,97", "no comma"),
            (
                "segment-size = '1.000KB'",
                "write 1KB if you mean that, or else 1000KB",
            ),
        ] {
            let found = errors(&format!("```\n[record]\n{line}\n```"));
            assert!(found[0].0 == 3 && found[0].1.contains(words), "{found:?}");
        }
    }

    #[test]
    fn of_very_many_errors_the_first_are_listed_and_the_rest_counted() {
        let keys: String = (0..76_000).map(|n| format!("k{n} = 1\n")).collect();
        let sections: String = (0..76_000).map(|n| format!("[k{n}]\n")).collect();
        for lines in [keys, sections] {
            let found = errors(&format!("[record]\n{lines}"));
            assert!(found.iter().map(|(line, _)| *line).eq(2..=12));
            assert!(found[9].1.contains("k9: there is no such"));
            assert_eq!(found[10].1, "and 75990 more mistakes from here on");
        }
    }

    #[test]
    fn a_huge_line_gets_a_short_message() {
        let huge = "é".repeat(200_000);
        for text in [
            format!("[record]\n'{huge}' = 1"),
            format!("\n['{huge}']"),
            format!("[record]\ncodec = '{huge}'"),
            format!("[record]\ncodec = {huge}"),
            format!("[hotkeys]\nshot = '{huge}'"),
            format!("[capture]\nmask = [{}'{huge}']", "'1x1', ".repeat(50_000)),
        ] {
            let found = errors(&text);
            assert!(found.len() == 1 && found[0].0 == 2);
            assert!(found[0].1.chars().count() < 600);
        }
    }
}
