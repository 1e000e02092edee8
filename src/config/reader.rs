//! Reads keys from TOML, keeping the line of every mistake.
//!
//! The code that asks for the keys is their only list: whatever it did not ask for
//! is a mistake, and what it did ask for gives the spellings to suggest, and the
//! JSON Schema.

use std::fmt::Display;
use std::ops::Range;
use std::str::FromStr;

use clap::ValueEnum;
use serde_json::{Value, json};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::spelling::{is_close, nearest};

/// A key and what it is for.
pub type Key = (&'static str, &'static str);

pub struct Reader<'a> {
    text: &'a str,
    document: DeTable<'a>,
    section: &'static str,
    /// Each section and key that was asked for, with its schema.
    asked: Vec<(&'static str, &'static str, Value)>,
    mistakes: Vec<(usize, String)>,
}

fn line_at(text: &str, span: &Range<usize>) -> usize {
    1 + text
        .bytes()
        .take(span.start)
        .filter(|byte| *byte == b'\n')
        .count()
}

/// A value as the text that a flag would take.
fn scalar(text: &str, value: &Spanned<DeValue<'_>>) -> Result<String, String> {
    match value.get_ref() {
        DeValue::String(string) => Ok(string.to_string()),
        DeValue::Array(_) | DeValue::Table(_) => Err("it takes one value".to_owned()),
        _ => Ok(text[value.span()].replace('_', "")),
    }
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
        let document = DeTable::parse(text).map_err(|error| {
            let number = line_at(text, &error.span().unwrap_or_default());
            let line = text.lines().nth(number - 1).unwrap_or_default().trim();
            let is_bare = line.contains('=') && !line.contains(['"', '\'']);
            let hint = if is_bare {
                "; text goes in straight quotes, as in key = \"15m\""
            } else {
                ""
            };
            (number, format!("{line}: {}{hint}", error.message()))
        })?;
        Ok(Self {
            text,
            document: document.into_inner(),
            section: "",
            asked: Vec::new(),
            mistakes: Vec::new(),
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
        let found = keys
            .iter()
            .find_map(|key| Some((*key, self.value(key)?.span())));
        let (key, span) = found.unwrap_or((keys[0], 0..0));
        let text = format!("[{}] {key}: {problem}", self.section);
        self.mistakes.push((line_at(self.text, &span), text));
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
            let items = value
                .get_ref()
                .as_array()
                .map_or(std::slice::from_ref(value), |items| &items[..]);
            let parse = |item| {
                let word = scalar(text, item)?;
                word.parse()
                    .map_err(|problem| format!("\"{word}\": {problem}"))
            };
            items.iter().map(parse).collect()
        });
        all.unwrap_or_default()
    }

    /// All mistakes by line, the keys that nobody asked for among them.
    pub fn finish(mut self) -> Vec<(usize, String)> {
        let home_of = |key: &str| {
            self.asked
                .iter()
                .find(|asked| asked.1 == key)
                .map(|asked| asked.0)
        };
        for (name, content) in &self.document {
            let section = name.get_ref().as_ref();
            let keys: Vec<_> = self
                .asked
                .iter()
                .filter(|a| a.0 == section)
                .map(|a| a.1)
                .collect();
            let Some(table) = content.get_ref().as_table().filter(|_| !keys.is_empty()) else {
                let near = nearest(section, self.asked.iter().map(|asked| asked.0));
                let problem = match home_of(section).filter(|_| !content.get_ref().is_table()) {
                    Some(home) => format!("{section}: it belongs under a section such as [{home}]"),
                    None => format!("{section}: there is no such section; did you mean [{near}]?"),
                };
                self.mistakes
                    .push((line_at(self.text, &name.span()), problem));
                continue;
            };
            for key in table
                .keys()
                .filter(|key| !keys.contains(&key.get_ref().as_ref()))
            {
                let advice = match home_of(key.get_ref()) {
                    Some(home) => format!("it belongs under [{home}]"),
                    None => match nearest(key.get_ref(), keys.iter().copied()) {
                        near if is_close(key.get_ref(), near) => {
                            format!("did you mean \"{near}\"?")
                        }
                        _ => format!("the keys are {}", keys.join(", ")),
                    },
                };
                let problem = format!(
                    "[{section}] {}: there is no such key; {advice}",
                    key.get_ref()
                );
                self.mistakes
                    .push((line_at(self.text, &key.span()), problem));
            }
        }
        self.mistakes.sort();
        self.mistakes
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
