//! Undoes what web pages, chats and word processors do to a config that is copied from them.

use std::borrow::Cow;

use crate::base::text::is_zero_width;
use toml::de::DeTable;

// In each list the straight quote comes first.
const DOUBLE_QUOTES: [char; 6] = ['"', '“', '”', '„', '«', '»'];
const SINGLE_QUOTES: [char; 4] = ['\'', '‘', '’', '‚'];

/// `text` without Markdown fences, and with plain spaces, hyphens and quotes. Every line keeps
/// its number. Valid TOML stays as it is, and so does whatever is between quotes.
pub fn clean(text: &str) -> Cow<'_, str> {
    let is_plain = text.is_ascii() && !text.contains(['`', '~']);
    if is_plain || DeTable::parse(text).is_ok() {
        return text.into();
    }
    let mut cleaned = String::new();
    let mut rest = text;
    let mut is_line_blank = true;
    while let Some(c) = rest.chars().next() {
        let mut length = c.len_utf8();
        match c {
            '`' | '~' if is_line_blank && is_fence(first_line(rest)) => {
                length = first_line(rest).len();
            }
            '#' => {
                length = first_line(rest).len();
                cleaned += &rest[..length];
            }
            _ if DOUBLE_QUOTES.contains(&c) => {
                length = copy_string(rest, &DOUBLE_QUOTES, &mut cleaned)
            }
            _ if SINGLE_QUOTES.contains(&c) => {
                length = copy_string(rest, &SINGLE_QUOTES, &mut cleaned)
            }
            '\u{2010}'..='\u{2014}' | '\u{2212}' => cleaned.push('-'),
            _ if is_zero_width(c) => {}
            _ if c.is_whitespace() && !c.is_ascii() => cleaned.push(' '),
            _ => cleaned.push(c),
        }
        is_line_blank = c == '\n' || is_line_blank && (c.is_whitespace() || is_zero_width(c));
        rest = &rest[length..];
    }
    cleaned.into()
}

fn first_line(text: &str) -> &str {
    text.split('\n').next().unwrap_or(text)
}

/// Whether `line` is a Markdown fence: three backticks or tildes, and at most a language's name.
fn is_fence(line: &str) -> bool {
    let language = line.trim_start_matches(['`', '~']);
    line.len() - language.len() >= 3 && language.trim().chars().all(char::is_alphanumeric)
}

/// Copies the string that `text` begins with, and makes its `quotes` straight. Returns how many
/// bytes of `text` that string takes.
fn copy_string(text: &str, quotes: &[char], cleaned: &mut String) -> usize {
    let straight = quotes[0];
    let triple = straight.to_string().repeat(3);
    if let Some(inside) = text.strip_prefix(&triple) {
        let length = inside.find(&triple).map_or(text.len(), |end| end + 6);
        *cleaned += &text[..length];
        return length;
    }
    let inside = text.strip_prefix(quotes).unwrap_or(text);
    // In straight quotes a curly one is text, unless the line has no other end for the string.
    let straight_end =
        (text.starts_with(straight)).then(|| find_closing_quote(inside, &[straight]));
    let Some((end, quote)) = straight_end
        .flatten()
        .or_else(|| find_closing_quote(inside, quotes))
    else {
        *cleaned += first_line(text);
        return first_line(text).len();
    };
    *cleaned += &format!("{straight}{}{straight}", &inside[..end]);
    text.len() - inside.len() + end + quote.len_utf8()
}

/// The first of `quotes` on this line that is not escaped, with its byte offset.
fn find_closing_quote(inside: &str, quotes: &[char]) -> Option<(usize, char)> {
    let mut line = inside.char_indices().take_while(|(_, c)| *c != '\n');
    while let Some((at, c)) = line.next() {
        if quotes.contains(&c) {
            return Some((at, c));
        } else if c == '\\' && quotes[0] == '"' {
            line.next();
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::clean;

    #[test]
    fn only_what_is_outside_of_quotes_and_comments_is_changed() {
        for (pasted, plain) in [
            ("```toml\na = 1\n ```\n", "\na = 1\n \n"),
            ("~~~\na = '~'\n~~~", "\na = '~'\n"),
            ("\u{A0}a\u{202F}=\u{3000}'\u{A0}'", " a = '\u{A0}'"),
            ("\u{200B}a\u{2011}b = 1\u{FEFF}", "a-b = 1"),
            (
                "a = [“x”, „y“, ‘z’] # “it’s”",
                "a = [\"x\", \"y\", 'z'] # “it’s”",
            ),
            ("a = \"x”\nb = “Bob’s # 1\"", "a = \"x\"\nb = \"Bob’s # 1\""),
            ("a\u{A0}= \"\\\"“x”\"", "a = \"\\\"“x”\""),
            ("a\u{A0}= '''\n```\n“'''", "a = '''\n```\n“'''"),
            ("``` a = 1\nb = “x", "``` a = 1\nb = “x"),
        ] {
            assert_eq!(clean(pasted), plain);
        }
    }
}
