//! What `scripts/fuzz` does with the history's files and requests.

use super::forget::stretch_in_note;
pub use super::site::fuzzing::{FIELDS_SEEDS, fields};
pub use super::titles::fuzzing::{TITLES_SEED, titles};
use super::{index, search};

/// Takes the first line of `input` as a query, and the rest as the chapter that is searched.
pub fn search_chapter(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let (typed, rest) = text.split_once('\n').unwrap_or((&text, ""));
    search::fuzzing::search(typed, index::fuzzing::chapter(rest).as_ref());
}

/// Inputs for [`search_chapter`].
pub fn search_seeds() -> Vec<Vec<u8>> {
    let with_chapter = |typed| format!("{typed}\n{}", index::fuzzing::seed()).into_bytes();
    ["STRASSE 议", "“e 10.0” \"half", ""]
        .map(with_chapter)
        .into()
}

/// The note of a forget. One that is followed must be followed again once written.
pub fn forget_note(input: &[u8]) {
    if let Some(stretch) = stretch_in_note(input) {
        let written = serde_json::to_vec(&stretch).unwrap();
        assert_eq!(stretch_in_note(&written), Some(stretch));
    }
}

/// An input for [`forget_note`].
pub const FORGET_NOTE_SEED: &str = r#"{"from":1798161330400,"to":1798161390400}"#;
