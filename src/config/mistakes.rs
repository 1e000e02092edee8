//! Words a config's mistakes so that they fit a terminal, however large the file is.

use super::pasted::is_zero_width;

/// The most mistakes that are told one by one.
pub const MOST_TOLD: usize = 10;
/// The most characters of a key or a line that are quoted, and of a whole message.
const MOST_QUOTED: usize = 80;
const MOST_IN_MESSAGE: usize = 500;

/// The number of the line that has the byte `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    let before = text.bytes().take(offset);
    1 + before.filter(|byte| *byte == b'\n').count()
}

fn is_invisible(c: char) -> bool {
    is_zero_width(c) || (c.is_control() || c.is_whitespace()) && c != ' ' && c != '\t'
}

/// The start and the end of `text`, with the invisible characters spelled out.
fn abridged(text: &str, most: usize) -> String {
    let length = text.chars().count();
    let left_out = most / 2..length.saturating_sub(most / 2);
    let mut shown = String::new();
    for (place, c) in text.chars().enumerate() {
        match c {
            _ if left_out.contains(&place) => {
                shown.extend((place == left_out.start).then_some('…'))
            }
            _ if is_invisible(c) => shown += &format!("<U+{:04X}>", u32::from(c)),
            _ => shown.push(c),
        }
    }
    shown
}

pub fn quoted(text: &str) -> String {
    abridged(text, MOST_QUOTED)
}

pub fn message(text: &str) -> String {
    abridged(text, MOST_IN_MESSAGE)
}

/// Names a character in `value` that its writer cannot see.
pub fn hidden_character(value: &str) -> Option<String> {
    let code = u32::from(
        value
            .trim()
            .chars()
            .find(|c| is_invisible(*c) && *c != '\n')?,
    );
    Some(format!(
        "it holds the invisible character U+{code:04X}, so type it anew unless that is meant"
    ))
}

/// The line of a syntax error, and what is wrong there.
pub fn syntax(text: &str, error: &toml::de::Error) -> (usize, String) {
    let offset = error.span().unwrap_or_default().start;
    let number = line_at(text, offset);
    let line = text.lines().nth(number - 1).unwrap_or_default().trim();
    let code = line.split('#').next().unwrap_or(line);
    let value = code.split_once('=').map(|(_, value)| value.trim());
    let is_number = |text: &str| text.parse::<u64>().is_ok();
    let has_decimal_comma = value
        .and_then(|value| value.split_once(','))
        .is_some_and(|(whole, decimals)| is_number(whole) && is_number(decimals));
    let hint = if code.contains(['“', '”', '‘', '’']) {
        "; a curly quote is not closed, so write straight ones, as in key = \"15m\""
    } else if code.contains('`') {
        "; backticks are Markdown, so remove them"
    } else if has_decimal_comma {
        "; a number has a decimal point, and no comma"
    } else if value.is_some()
        && !line.contains(['"', '\''])
        && !error.message().contains("duplicate")
    {
        "; text goes in straight quotes, as in key = \"15m\""
    } else {
        ""
    };
    let problem = message(error.message());
    (number, format!("{}: {problem}{hint}", quoted(line)))
}
