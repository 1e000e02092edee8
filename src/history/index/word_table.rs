//! The vocabulary: every word once, with a number.
//!
//! `word_grams` finds the words that have some letters in them, and `block_words` the blocks that
//! have some words. The vocabulary grows much more slowly than the text. So finding that a word was
//! never on the screen takes about as long in a large archive as in a small one.

use std::collections::BTreeSet;

use rusqlite::{OptionalExtension, params};

use super::database::Index;
use super::tokens::{grams_of, words_of};
use crate::history::error::HistoryError;
use crate::history::search_text::folded;

/// A part that more words have is not looked up, since any few blocks will have it.
const MAX_WORDS: usize = 1000;
/// The same where another part of the text is rarer than this.
const MAX_WORDS_BESIDE_RARER: usize = 100;

/// The words of a block's `text`.
pub fn words_in_block(text: &str) -> BTreeSet<String> {
    let mut words = BTreeSet::new();
    for line in text.split('\n').map(folded) {
        words.extend(words_of(&line).into_iter().map(str::to_owned));
    }
    words
}

fn joined(numbers: &[i64], separator: &str) -> String {
    Vec::from_iter(numbers.iter().map(i64::to_string)).join(separator)
}

impl Index {
    /// The number of each of `words`. Those that are new are added.
    fn word_numbers(&self, words: &BTreeSet<String>) -> Result<Vec<i64>, HistoryError> {
        let prepare = |statement| self.connection.prepare(statement);
        let mut find = prepare("SELECT number FROM words WHERE text = ?")?;
        let mut add = prepare("INSERT INTO words VALUES (?, ?)")?;
        let mut add_grams = prepare("INSERT INTO word_grams (rowid, tokens) VALUES (?, ?)")?;
        let mut last: i64 =
            prepare("SELECT last_word FROM state")?.query_one([], |it| it.get(0))?;
        let mut numbers = Vec::new();
        for word in words {
            let known = find.query_row([word], |row| row.get(0)).optional()?;
            if known.is_none() {
                last += 1;
                add.execute(params![word, last])?;
                add_grams.execute(params![last, grams_of(word)])?;
            }
            numbers.push(known.unwrap_or(last));
        }
        prepare("UPDATE state SET last_word = ?")?.execute([last])?;
        Ok(numbers)
    }

    /// Notes that the block `id` has `words`.
    pub(super) fn list_block(&self, id: i64, words: &BTreeSet<String>) -> Result<(), HistoryError> {
        let tokens = joined(&self.word_numbers(words)?, " ");
        let insert = "INSERT INTO block_words (rowid, tokens) VALUES (?, ?)";
        self.connection.execute(insert, params![id, tokens])?;
        Ok(())
    }

    /// Takes back a [`Self::list_block`]. The words stay until [`Self::remove_unused`].
    pub(super) fn unlist_block(
        &self,
        id: i64,
        words: &BTreeSet<String>,
    ) -> Result<(), HistoryError> {
        let tokens = joined(&self.word_numbers(words)?, " ");
        let delete = "INSERT INTO block_words (block_words, rowid, tokens) VALUES ('delete', ?, ?)";
        self.connection.execute(delete, params![id, tokens])?;
        Ok(())
    }

    /// Removes those of `words` that no block has.
    pub(super) fn remove_unused(&self, words: &BTreeSet<String>) -> Result<(), HistoryError> {
        let prepare = |statement| self.connection.prepare(statement);
        let mut uses = prepare("SELECT 1 FROM block_words WHERE block_words MATCH ?")?;
        let mut remove = prepare("DELETE FROM words WHERE text = ?")?;
        let mut remove_grams =
            prepare("INSERT INTO word_grams (word_grams, rowid, tokens) VALUES ('delete', ?, ?)")?;
        // FTS5 takes rows in one batch for as long as their numbers rise.
        let mut numbered = Vec::from_iter(self.word_numbers(words)?.into_iter().zip(words));
        numbered.sort();
        for (number, word) in numbered {
            if !uses.exists([number.to_string()])? {
                remove.execute([word])?;
                remove_grams.execute(params![number, grams_of(word)])?;
            }
        }
        Ok(())
    }

    /// A query of `block_words` that every block with the folded `term` matches. `None` if the
    /// vocabulary does not narrow them down.
    pub(super) fn block_query(&self, term: &str) -> Result<Option<String>, HistoryError> {
        let query = "SELECT rowid FROM word_grams WHERE word_grams MATCH ? LIMIT ?";
        let mut choices = Vec::new();
        for part in BTreeSet::from_iter(words_of(term)) {
            choices.push(self.ids(query, params![grams_of(part), MAX_WORDS as i64 + 1])?);
        }
        let fewest = choices.iter().map(Vec::len).min().unwrap_or(0);
        let most = fewest.clamp(MAX_WORDS_BESIDE_RARER, MAX_WORDS);
        let any_of = |numbers: &Vec<i64>| match numbers.is_empty() {
            // No word has this number.
            true => "0".to_owned(),
            false => format!("({})", joined(numbers, " OR ")),
        };
        let narrow = Vec::from_iter(choices.iter().filter(|it| it.len() <= most).map(any_of));
        Ok((!narrow.is_empty()).then(|| narrow.join(" AND ")))
    }
}
