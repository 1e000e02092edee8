//! Cuts folded text into words, and words into grams.
//!
//! If one text contains another, each word of the second is a part of a word of the first, and that
//! word has all the grams of the part. We make the tokens ourselves, and no punctuation reaches
//! FTS5, so nothing that a user types can be taken for its syntax.

use std::collections::BTreeSet;

use crate::text::is_unspaced;

/// The weight of a gram. A character weighs one, or two in a script without spaces.
const GRAM_WEIGHT: usize = 3;

/// The words of a `folded` text that have any gram.
///
/// A word is a run of letters and digits. A sign between two digits belongs to it, as in a date or
/// an IP address. In a script without spaces, any two characters in a row count as a word.
pub fn words_of(folded: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut start = 0;
    let mut before = ' ';
    for (at, letter) in folded.char_indices() {
        let end = at + letter.len_utf8();
        let after = folded[end..].chars().next().unwrap_or(' ');
        if is_unspaced(letter) && is_unspaced(after) {
            words.push(&folded[at..end + after.len_utf8()]);
        } else if is_unspaced(letter) && !is_unspaced(before) {
            words.push(&folded[at..end]);
        }
        let joins_digits = before.is_ascii_digit() && letter != ' ' && after.is_ascii_digit();
        if is_unspaced(letter) || !(letter.is_alphanumeric() || joins_digits) {
            words.push(&folded[start..at]);
            start = end;
        }
        before = letter;
    }
    words.push(&folded[start..]);
    words.retain(|word| word.len() >= GRAM_WEIGHT || !word.is_ascii());
    words
}

/// FTS5's `ascii` tokenizer keeps letters, digits and all beyond ASCII, so the rest is moved there.
fn as_token_character(letter: char) -> char {
    match letter.is_ascii() && !letter.is_ascii_alphanumeric() {
        true => char::from(letter as u8 + 0x80),
        false => letter,
    }
}

/// Each gram of `word` once, with spaces between. As a query, that asks for all of them.
///
/// A gram is three characters in a row, or two in a script without spaces. Each character beyond
/// ASCII is also one by itself.
pub fn grams_of(word: &str) -> String {
    let mut grams = BTreeSet::new();
    for (start, first) in word.char_indices() {
        if !first.is_ascii() {
            grams.insert(first.to_string());
        }
        let mut weight = 0;
        let mut gram = String::new();
        for letter in word[start..].chars() {
            gram.push(as_token_character(letter));
            weight += 1 + usize::from(is_unspaced(letter));
            if weight >= GRAM_WEIGHT {
                grams.insert(gram);
                break;
            }
        }
    }
    Vec::from_iter(grams).join(" ")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::testing::seeded;

    #[test]
    fn words_end_at_signs_but_not_within_numbers() {
        assert_eq!(
            words_of("ping 10.0.0.1 to_host(é)3 4 明天会 年2026"),
            [
                "ping", "10.0.0.1", "host", "é", "明天", "天会", "年", "2026"
            ]
        );
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn each_word_of_a_part_has_its_grams_in_one_word_of_the_whole(
            parts in prop::array::uniform3("[ab12.é会议 ]{0,6}"),
        ) {
            let whole = parts.concat();
            for word in words_of(&parts[1]) {
                let has_all = |other: &&str| {
                    grams_of(word).split(' ').all(|it| grams_of(other).split(' ').any(|gram| gram == it))
                };
                prop_assert!(words_of(&whole).iter().any(has_all), "{word}");
            }
        }
    }
}
