//! An error on one line of a config file, worded to fit a terminal however large the file is.

use crate::base::text::is_zero_width;
use std::fmt;

/// The most characters of a key or a line that a message quotes.
const MAX_QUOTE_CHARS: usize = 80;
/// The most characters of a message that may quote a value.
const MAX_MESSAGE_CHARS: usize = 500;

/// What is wrong on one line. It displays without the line's number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineError {
    /// From 1.
    pub line: usize,
    pub kind: LineErrorKind,
}

/// The part of the line that is at fault, and the `problem` with it or `advice` on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LineErrorKind {
    /// The line, whose `text` this is, is not TOML.
    Syntax { text: String, problem: String },
    /// The key exists, and its value is wrong, alone or beside another key's.
    Value {
        section: &'static str,
        key: &'static str,
        problem: String,
    },
    UnknownKey {
        section: String,
        key: String,
        advice: String,
    },
    /// A section that does not exist, or a key above the first section.
    UnknownSection { name: String, problem: String },
    /// Stands for this many errors, from this line on, which are too many to list.
    More(usize),
}

impl fmt::Display for LineError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quote = |text: &str| shortened(text, MAX_QUOTE_CHARS);
        match &self.kind {
            LineErrorKind::Syntax { text, problem } => write!(f, "{}: {problem}", quote(text)),
            LineErrorKind::Value {
                section,
                key,
                problem,
            } => f.write_str(&about_key(section, key, problem)),
            LineErrorKind::UnknownKey {
                section,
                key,
                advice,
            } => write!(
                f,
                "[{section}] {}: there is no such key; {advice}",
                quote(key)
            ),
            LineErrorKind::UnknownSection { name, problem } => {
                write!(f, "{}: {problem}", quote(name))
            }
            LineErrorKind::More(count) => write!(f, "and {count} more mistakes from here on"),
        }
    }
}

impl LineError {
    /// An error of `kind` on the line of `text` that has the byte `offset`.
    pub fn at(text: &str, offset: usize, kind: LineErrorKind) -> Self {
        let line = line_number(text, offset);
        Self { line, kind }
    }

    /// The TOML parser's `error` about `text`, with a hint if the cause is a common one.
    pub fn syntax(text: &str, error: &toml::de::Error) -> Self {
        let line = line_number(text, error.span().unwrap_or_default().start);
        let text = text.lines().nth(line - 1).unwrap_or_default().trim();
        let problem = shortened(error.message(), MAX_MESSAGE_CHARS) + syntax_hint(text, error);
        let text = text.to_owned();
        let kind = LineErrorKind::Syntax { text, problem };
        Self { line, kind }
    }
}

/// An error or a warning about a key's value, as `[record] fps: message`.
pub fn about_key(section: &str, key: &str, message: &str) -> String {
    shortened(&format!("[{section}] {key}: {message}"), MAX_MESSAGE_CHARS)
}

/// If `value` holds a character that its writer cannot see: a sentence that names it.
pub fn invisible_character_note(value: &str) -> Option<String> {
    let mut characters = value.trim().chars();
    let code = u32::from(characters.find(|c| is_invisible(*c) && *c != '\n')?);
    Some(format!(
        "it holds the invisible character U+{code:04X}, so type it anew unless that is meant"
    ))
}

fn line_number(text: &str, offset: usize) -> usize {
    let before = text.bytes().take(offset);
    1 + before.filter(|byte| *byte == b'\n').count()
}

fn is_invisible(c: char) -> bool {
    is_zero_width(c) || (c.is_control() || c.is_whitespace()) && c != ' ' && c != '\t'
}

/// `text` less its middle if it is too long, with the invisible characters spelled out.
fn shortened(text: &str, max_chars: usize) -> String {
    let length = text.chars().count();
    let left_out = max_chars / 2..length.saturating_sub(max_chars / 2);
    let mut shown = String::new();
    for (index, c) in text.chars().enumerate() {
        if left_out.contains(&index) {
            if index == left_out.start {
                shown.push('…');
            }
        } else if is_invisible(c) {
            shown += &format!("<U+{:04X}>", u32::from(c));
        } else {
            shown.push(c);
        }
    }
    shown
}

/// What to add to the parser's `error` about `line`; empty if its cause is none of the usual.
fn syntax_hint(line: &str, error: &toml::de::Error) -> &'static str {
    let code = line.split('#').next().unwrap_or(line);
    let value = code.split_once('=').map(|(_, value)| value.trim());
    let is_number = |text: &str| text.parse::<u64>().is_ok();
    let has_decimal_comma = value
        .and_then(|value| value.split_once(','))
        .is_some_and(|(whole, decimals)| is_number(whole) && is_number(decimals));
    // The toml crate's errors have no kind, only a message.
    let is_duplicate = error.message().contains("duplicate");
    let is_bad_escape = ["escape", "unicode"]
        .iter()
        .any(|word| error.message().contains(word));
    if code.contains(['“', '”', '‘', '’']) {
        "; a curly quote is not closed, so write straight ones, as in key = \"15m\""
    } else if is_bad_escape && code.contains('\\') {
        "; a backslash in double quotes is an escape, so write a path in single ones, as in 'C:\\Videos'"
    } else if code.contains('`') {
        "; backticks are Markdown, so remove them"
    } else if has_decimal_comma {
        "; a number has a decimal point, and no comma"
    } else if value.is_some() && !line.contains(['"', '\'']) && !is_duplicate {
        "; text goes in straight quotes, as in key = \"15m\""
    } else {
        ""
    }
}
