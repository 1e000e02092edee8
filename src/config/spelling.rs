//! What the user probably meant.

/// No name is this long, and comparing all of a huge word would be slow.
const MOST_COMPARED: usize = 64;

fn likeness(a: &str, b: &str) -> f64 {
    let start = |word: &str| String::from_iter(word.chars().take(MOST_COMPARED)).to_lowercase();
    strsim::jaro_winkler(&start(a), &start(b))
}

/// The candidate that is most like `word`.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> &'a str {
    let best = candidates
        .into_iter()
        .max_by(|a, b| likeness(word, a).total_cmp(&likeness(word, b)));
    best.unwrap_or_default()
}

/// Whether one could be a slip for the other.
pub fn is_close(a: &str, b: &str) -> bool {
    likeness(a, b) >= 0.55
}
