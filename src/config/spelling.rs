//! What the user probably meant.

fn likeness(a: &str, b: &str) -> f64 {
    strsim::jaro_winkler(&a.to_lowercase(), &b.to_lowercase())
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
