//! Suggestions for a misspelled key, section or value.

/// No name is this long, and comparing all of a huge word would be slow.
const MAX_COMPARED_CHARS: usize = 64;

/// From 0 for nothing in common to 1 for the same word, in any letter case.
fn similarity(a: &str, b: &str) -> f64 {
    let start =
        |word: &str| String::from_iter(word.chars().take(MAX_COMPARED_CHARS)).to_lowercase();
    strsim::jaro_winkler(&start(a), &start(b))
}

/// The candidate that is most like `word`.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> &'a str {
    let best = candidates
        .into_iter()
        .max_by(|a, b| similarity(word, a).total_cmp(&similarity(word, b)));
    best.unwrap_or_default()
}

/// Whether one word could be a misspelling of the other.
pub fn is_close(a: &str, b: &str) -> bool {
    similarity(a, b) >= 0.55
}
