//! Reads keys from TOML, keeping the line of every mistake.
//!
//! The code that asks for the keys is their only list: whatever it did not ask for
//! is a mistake, and what it did ask for gives the spellings to suggest, and the
//! JSON Schema.

use std::fmt::Display;
use std::str::FromStr;

use clap::ValueEnum;
use serde_json::{Value, json};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::mistakes::{self, MOST_TOLD, line_at, quoted};
use super::pasted::is_zero_width;
use super::spelling::{is_close, nearest};
use super::units;

/// A key and what it is for.
pub type Key = (&'static str, &'static str);

pub struct Reader<'a> {
    text: &'a str,
    document: DeTable<'a>,
    section: &'static str,
    /// Each section and key that was asked for, with its schema.
    asked: Vec<(&'static str, &'static str, Value)>,
    /// Each with the offset of its place in the text.
    mistakes: Vec<(usize, String)>,
    /// About values that are valid, and may have been meant otherwise.
    warnings: Vec<String>,
}

/// A mistake that is put into words only if it is among the first.
enum Mistake<'a> {
    Worded(&'a str),
    UnknownSection { name: &'a str, is_table: bool },
    UnknownKey { section: &'a str, key: &'a str },
}

/// A value as the text that a flag would take.
fn scalar(text: &str, value: &Spanned<DeValue<'_>>) -> Result<String, String> {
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

fn truth(word: &str) -> Option<bool> {
    match word.trim().to_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" | "none" => Some(false),
        _ => None,
    }
}

impl<'a> Reader<'a> {
    /// Fails with the line of a syntax error, and what is wrong there.
    pub fn new(text: &'a str) -> Result<Self, (usize, String)> {
        let document = DeTable::parse(text).map_err(|error| mistakes::syntax(text, &error))?;
        Ok(Self {
            text,
            document: document.into_inner(),
            section: "",
            asked: Vec::new(),
            mistakes: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// The keys that follow are in this section.
    pub fn enter(&mut self, section: &'static str) {
        self.section = section;
    }

    fn value(&self, key: &str) -> Option<&Spanned<DeValue<'a>>> {
        self.document
            .get(self.section)?
            .get_ref()
            .as_table()?
            .get(key)
    }

    /// Notes a mistake at the first of `keys` that is there.
    pub fn complain(&mut self, keys: &[&str], problem: impl Display) {
        let found = keys.iter().find_map(|key| Some((*key, self.value(key)?)));
        let (key, offset) = found.map_or((keys[0], 0), |(key, value)| (key, value.span().start));
        let mut text = format!("[{}] {key}: {problem}", self.section);
        if let Some((_, value)) = found {
            let word = scalar(self.text, value).unwrap_or_default();
            let notes = [
                mistakes::hidden_character(&word),
                units::doubt_about_size(&word),
            ];
            for note in notes.into_iter().flatten() {
                if !text.contains(&note) {
                    text = format!("{text}; {note}");
                }
            }
        }
        self.mistakes.push((offset, mistakes::message(&text)));
    }

    /// Notes that the value of `key` is valid, and may have been meant otherwise.
    pub fn warn(&mut self, key: &str, doubt: impl Display) {
        let text = format!("[{}] {key}: {doubt}", self.section);
        self.warnings.push(mistakes::message(&text));
    }

    /// The warnings about the keys that were read so far.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// A number with two meanings, or a name that would match nothing for an invisible reason.
    fn doubt(&self, key: &str) -> Option<String> {
        items(self.value(key)?).iter().find_map(|item| {
            let word = scalar(self.text, item).ok()?;
            let hidden =
                || mistakes::hidden_character(&word).filter(|_| word.contains(is_zero_width));
            units::doubt_about(key, &word).or_else(hidden)
        })
    }

    fn read<T>(
        &mut self,
        (key, help): Key,
        mut schema: Value,
        convert: impl Fn(&str, &Spanned<DeValue<'a>>) -> Result<T, String>,
    ) -> Option<T> {
        schema["description"] = help.into();
        self.asked.push((self.section, key, schema));
        let converted = convert(self.text, self.value(key)?);
        if let Some(doubt) = self.doubt(key) {
            self.warn(key, doubt);
        }
        converted
            .map_err(|problem| self.complain(&[key], problem))
            .ok()
    }

    /// A value that `parse` reads as it would a flag's.
    pub fn with<T, E: Display>(
        &mut self,
        key: Key,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Option<T> {
        self.read(key, json!({"type": ["string", "number"]}), |text, value| {
            parse(&scalar(text, value)?).map_err(|problem| problem.to_string())
        })
    }

    pub fn parsed<T: FromStr<Err: Display>>(&mut self, key: Key) -> Option<T> {
        self.with(key, str::parse)
    }

    pub fn flag(&mut self, key: Key) -> Option<bool> {
        self.read(key, json!({"type": "boolean"}), |text, value| {
            truth(&scalar(text, value)?).ok_or_else(|| "it is true or false".to_owned())
        })
    }

    /// A flag that may carry a value, which is `usual` for true.
    pub fn switched<T: FromStr<Err: Display>>(&mut self, key: Key, usual: &str) -> Option<T> {
        let read = self.read(
            key,
            json!({"type": ["boolean", "string"]}),
            |text, value| {
                let word = scalar(text, value)?;
                let word = truth(&word).map_or(Some(&*word), |is_on| is_on.then_some(usual));
                word.map(str::parse)
                    .transpose()
                    .map_err(|problem: T::Err| problem.to_string())
            },
        );
        read.flatten()
    }

    pub fn choice<T: ValueEnum>(&mut self, key: Key) -> Option<T> {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
        self.read(key, json!({"enum": names}), |text, value| {
            let word = scalar(text, value)?;
            T::from_str(word.trim(), true).map_err(|_| {
                let near = nearest(&word, names.iter().map(String::as_str));
                format!(
                    "\"{word}\" is none of {}; did you mean \"{near}\"?",
                    names.join(", ")
                )
            })
        })
    }

    /// A list, or one value alone.
    pub fn list<T: FromStr<Err: Display>>(&mut self, key: Key) -> Vec<T> {
        let schema = json!({"type": ["array", "string"], "items": {"type": "string"}});
        let all = self.read(key, schema, |text, value| {
            let parse = |item| {
                let word = scalar(text, item)?;
                word.parse()
                    .map_err(|problem| format!("\"{word}\": {problem}"))
            };
            items(value).iter().map(parse).collect()
        });
        all.unwrap_or_default()
    }

    /// The first mistakes by line, the keys that nobody asked for among them, and then a
    /// count of the rest.
    pub fn finish(self) -> Vec<(usize, String)> {
        let mut all: Vec<_> = (self.mistakes.iter())
            .map(|(offset, text)| (*offset, Mistake::Worded(text)))
            .collect();
        for (name, content) in &self.document {
            let section = name.get_ref().as_ref();
            let (keys, table) = (self.keys_of(section), content.get_ref().as_table());
            let Some(table) = table.filter(|_| !keys.is_empty()) else {
                let unknown = Mistake::UnknownSection {
                    name: section,
                    is_table: table.is_some(),
                };
                all.push((name.span().start, unknown));
                continue;
            };
            for key in table.keys() {
                let (offset, key) = (key.span().start, key.get_ref().as_ref());
                if !keys.contains(&key) {
                    all.push((offset, Mistake::UnknownKey { section, key }));
                }
            }
        }
        all.sort_by_key(|(offset, _)| *offset);
        let told = |(place, (offset, mistake)): (usize, &(usize, Mistake<'_>))| {
            let text = match all.len() - place {
                rest @ 2.. if place == MOST_TOLD => {
                    format!("and {rest} more mistakes from here on")
                }
                _ => self.describe(mistake),
            };
            (line_at(self.text, *offset), text)
        };
        all.iter()
            .take(MOST_TOLD + 1)
            .enumerate()
            .map(told)
            .collect()
    }

    fn keys_of(&self, section: &str) -> Vec<&'static str> {
        let asked = self.asked.iter().filter(|asked| asked.0 == section);
        asked.map(|asked| asked.1).collect()
    }

    fn describe(&self, mistake: &Mistake<'_>) -> String {
        let home_of = |key: &str| Some(self.asked.iter().find(|asked| asked.1 == key)?.0);
        match *mistake {
            Mistake::Worded(text) => text.to_owned(),
            Mistake::UnknownSection { name, is_table } => {
                let near = nearest(name, self.asked.iter().map(|asked| asked.0));
                let problem = match home_of(name).filter(|_| !is_table) {
                    Some(home) => format!("it belongs under a section such as [{home}]"),
                    None => format!("there is no such section; did you mean [{near}]?"),
                };
                format!("{}: {problem}", quoted(name))
            }
            Mistake::UnknownKey { section, key } => {
                let keys = self.keys_of(section);
                let advice = match (home_of(key), nearest(key, keys.iter().copied())) {
                    (Some(home), _) => format!("it belongs under [{home}]"),
                    (None, near) if is_close(key, near) => format!("did you mean \"{near}\"?"),
                    _ => format!("the keys are {}", keys.join(", ")),
                };
                format!(
                    "[{section}] {}: there is no such key; {advice}",
                    quoted(key)
                )
            }
        }
    }

    /// The JSON Schema of the keys that were asked for.
    pub fn schema(&self) -> Value {
        let object = json!({"type": "object", "additionalProperties": false});
        let mut root = object.clone();
        root["$schema"] = "http://json-schema.org/draft-07/schema#".into();
        root["title"] = "deskreel daemon configuration".into();
        for (section, key, schema) in &self.asked {
            let section = &mut root["properties"][section];
            if section.is_null() {
                *section = object.clone();
            }
            section["properties"][key] = schema.clone();
        }
        root
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::config::parse_config;

    fn mistakes(text: &str) -> Vec<(usize, String)> {
        parse_config(text, Path::new("/")).unwrap_err()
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
            let found = mistakes(&format!("```\n[record]\n{line}\n```"));
            assert!(found[0].0 == 3 && found[0].1.contains(words), "{found:?}");
        }
    }

    #[test]
    fn of_very_many_mistakes_the_first_are_told_and_the_rest_counted() {
        let keys: String = (0..76_000).map(|n| format!("k{n} = 1\n")).collect();
        let sections: String = (0..76_000).map(|n| format!("[k{n}]\n")).collect();
        for lines in [keys, sections] {
            let found = mistakes(&format!("[record]\n{lines}"));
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
            let found = mistakes(&text);
            assert!(found.len() == 1 && found[0].0 == 2);
            assert!(found[0].1.chars().count() < 600);
        }
    }
}
