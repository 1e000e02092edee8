//! The keys that a config file may have: its JSON Schema, and advice on any other key.

use serde_json::{Value, json};

use super::line_error::LineErrorKind;
use super::spelling::{is_close, nearest};

struct KnownKey {
    section: &'static str,
    name: &'static str,
    /// The JSON Schema of its value.
    schema: Value,
}

/// The keys that a [`Reader`](super::reader::Reader) was asked for, in that order.
#[derive(Default)]
pub struct KnownKeys(Vec<KnownKey>);

impl KnownKeys {
    /// Adds a key, with the JSON Schema of its value.
    pub fn add(&mut self, section: &'static str, name: &'static str, schema: Value) {
        self.0.push(KnownKey {
            section,
            name,
            schema,
        });
    }

    /// The names of the keys in `section`; none if there is no such section.
    pub fn names_in(&self, section: &str) -> Vec<&'static str> {
        let keys = self.0.iter().filter(|key| key.section == section);
        keys.map(|key| key.name).collect()
    }

    /// The first section that has a key called `name`.
    fn section_of(&self, name: &str) -> Option<&'static str> {
        Some(self.0.iter().find(|key| key.name == name)?.section)
    }

    /// The error for a table that is none of the sections.
    pub fn unknown_section(&self, name: &str) -> LineErrorKind {
        let nearest = nearest(name, self.0.iter().map(|key| key.section));
        LineErrorKind::UnknownSection {
            name: name.to_owned(),
            problem: format!("there is no such section; did you mean [{nearest}]?"),
        }
    }

    /// The error for a key that stands above the first section.
    pub fn key_outside_sections(&self, name: &str) -> LineErrorKind {
        match self.section_of(name) {
            Some(section) => LineErrorKind::UnknownSection {
                name: name.to_owned(),
                problem: format!("it belongs under a section such as [{section}]"),
            },
            None => self.unknown_section(name),
        }
    }

    /// The error for a `key` that `section` does not have.
    pub fn unknown_key(&self, section: &str, key: &str) -> LineErrorKind {
        let names = self.names_in(section);
        let advice = match (self.section_of(key), nearest(key, names.iter().copied())) {
            (Some(right_section), _) => format!("it belongs under [{right_section}]"),
            (None, nearest) if is_close(key, nearest) => format!("did you mean \"{nearest}\"?"),
            _ => format!("the keys are {}", names.join(", ")),
        };
        LineErrorKind::UnknownKey {
            section: section.to_owned(),
            key: key.to_owned(),
            advice,
        }
    }

    /// The JSON Schema of a file with these keys and no others.
    pub fn schema(&self) -> Value {
        let object = json!({"type": "object", "additionalProperties": false});
        let mut root = object.clone();
        root["$schema"] = "http://json-schema.org/draft-07/schema#".into();
        root["title"] = "deskreel daemon configuration".into();
        for key in &self.0 {
            let section = &mut root["properties"][key.section];
            if section.is_null() {
                *section = object.clone();
            }
            section["properties"][key.name] = key.schema.clone();
        }
        root
    }
}
