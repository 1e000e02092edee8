//! Reads any line as a query, and searches a chapter with it.

use super::query::Query;
use super::results::Results;
use super::sightings;
use crate::history::index::Chapter;
use crate::history::search_text::has_term;

/// Each term must match itself, and the parts of a result must add up to its line.
pub fn search(typed: &str, chapter: Option<&Chapter>) {
    for app in [None, Some("fox")] {
        let query = Query::typed(typed, app);
        assert!((query.terms.iter()).all(|term| !term.is_empty() && has_term(term, term)));
        let mut results = Results::default();
        if let Some(chapter) = chapter {
            results.add(chapter, sightings::in_chapter(chapter, &query), &query);
        }
        for found in results.finish() {
            let parts = found.parts(&query).into_iter().map(|(text, _)| text);
            assert_eq!(String::from_iter(parts), found.line);
        }
    }
}
