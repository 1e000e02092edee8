//! The form in which a query and a line are compared.
//!
//! It has no letter case and no accents. A space stays only between two letters or digits of a
//! script that uses spaces, because elsewhere a reader cannot be sure of it: `a, b` is `a,b`.
//! A space in a query may also be missing from the line, since Tesseract misses narrow ones.

use std::ops::Range;

use super::ranges::joined;
use crate::base::text::fold;
use crate::text::is_unspaced;

/// Calls `take` with each character of the form, and the number of the one in `text` that it
/// comes from.
fn for_each_folded(text: &str, mut take: impl FnMut(char, usize)) {
    let needs_spaces = |letter: char| letter.is_alphanumeric() && !is_unspaced(letter);
    let mut last = ' ';
    let mut has_space = false;
    let mut add = |letter: char, number: usize| match letter {
        '\u{300}'..='\u{36F}' => {}
        _ if letter.is_whitespace() || letter.is_control() => has_space = true,
        _ => {
            if std::mem::take(&mut has_space) && needs_spaces(last) && needs_spaces(letter) {
                take(' ', number - usize::from(number > 0));
            }
            take(letter, number);
            last = letter;
        }
    };
    for (number, letter) in text.chars().enumerate() {
        if letter.is_ascii() && letter != '`' {
            add(letter.to_ascii_lowercase(), number);
            continue;
        }
        for folded in fold(letter.encode_utf8(&mut [0; 4])).chars() {
            add(folded, number);
        }
    }
}

/// The form of `text`.
pub fn folded(text: &str) -> String {
    let mut form = String::with_capacity(text.len());
    for_each_folded(text, |letter, _| form.push(letter));
    form
}

/// The bytes of each match of a `term` in a line's `form`. Both are folded.
fn matches_in(form: &str, term: &str) -> impl Iterator<Item = Range<usize>> {
    let (first, others) = term.split_once(' ').unwrap_or((term, ""));
    let mut from = 0;
    // Unlike `match_indices`, this also tries a start that lies within the last one.
    let starts = std::iter::from_fn(move || {
        let start = from + form.get(from..)?.find(first)?;
        from = form.ceil_char_boundary(start + 1).max(start + 1);
        Some(start)
    });
    starts.filter_map(move |start| {
        let after_first = &form[start + first.len()..];
        let rest = (others.split_terminator(' ')).try_fold(after_first, |rest, word| {
            rest.trim_start().strip_prefix(word)
        })?;
        Some(start..form.len() - rest.len())
    })
}

/// Whether a line's `form` has a `term`. Both are folded.
pub fn has_term(form: &str, term: &str) -> bool {
    matches_in(form, term).next().is_some()
}

/// The characters of `text` that match any of the folded `terms`, in order and not touching.
pub fn matching_characters(text: &str, terms: &[String]) -> Vec<Range<usize>> {
    let mut form = String::new();
    // For each byte of the form.
    let mut origins = Vec::new();
    for_each_folded(text, |letter, number| {
        form.push(letter);
        origins.resize(form.len(), number);
    });
    let found = terms.iter().flat_map(|term| matches_in(&form, term));
    let found = found.map(|bytes| origins[bytes.start]..origins[bytes.end - 1] + 1);
    joined(found, 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_person_types_matches_what_they_saw() {
        for (typed, seen) in [
            ("STRASSE", "Hauptstraße 1"),
            ("cafe creme", "CAFÉ  Crème"),
            ("привет", "ПРИВЕТ, мир"),
            ("os.path.join(a, b)", "os. path.join (a,b)"),
            ("会议", "明天 的 会 议 记录"),
            ("it's \"so\"", "it’s “so”"),
            ("file", "ﬁle"),
            ("it will be so", "it willbe so"),
            ("aa b", "aaa b"),
        ] {
            assert!(has_term(&folded(seen), &folded(typed)), "{typed} in {seen}");
        }
        assert!(!has_term(&folded("the attic"), "heat"));
        assert_eq!(folded(" \u{200B}\t"), "");
    }

    #[test]
    fn matches_are_found_in_the_original_characters() {
        let terms = ["strasse", "e 1", "b"].map(folded);
        assert_eq!(
            matching_characters("Große Straße 1, B", &terms),
            [6..14, 16..17]
        );
    }
}
