//! Finds the stretches of time in which some words were on the screen together.
//!
//! It goes back through the chapters that have all the words, and stops when it has enough. So its
//! time depends on what it finds, and hardly on the size of the archive.

#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod marks;
mod query;
mod results;
mod sightings;

pub use marks::marks_in;
pub use query::Query;
pub use results::Found;

use self::results::Results;
use super::error::HistoryError;
use super::index::{ChapterId, Index, TermCursor};
use crate::archive::Millis;

/// How often the terms take turns for one chapter, so that a search can stop in time.
const MAX_TURNS: usize = 16;

/// The results of a search.
#[derive(Default)]
pub struct Findings {
    /// Newest first.
    pub found: Vec<Found>,
    /// If there may be more: the time before which they are.
    pub more_before: Option<Millis>,
}

/// Up to `limit` results. After reading `max_chapters` it stops early, for a caller that
/// would rather have some at once.
pub fn search(
    index: &Index,
    query: &Query,
    limit: usize,
    max_chapters: usize,
) -> Result<Findings, HistoryError> {
    let mut results = Results::default();
    let mut more_before = None;
    let mut terms = Vec::from_iter(query.required_texts().into_iter().map(TermCursor::new));
    let (first, mut last) = index.ids_around(query.times)?.into_inner();
    for examined in 1.. {
        // A transaction for each chapter, so that a long search does not hold up the indexer.
        let next = index.read(|| match latest_with_all(index, &mut terms, first, last)? {
            Some(id) => Ok(Some((id, index.chapter(id)?))),
            None => Ok(None),
        })?;
        let Some((id, chapter)) = next else {
            break;
        };
        results.add(&chapter, sightings::in_chapter(&chapter, query), query);
        last = id - 1;
        if results.len() > limit {
            break;
        } else if examined >= max_chapters && chapter.times.from < query.times.to {
            more_before = Some(chapter.times.from);
            break;
        }
    }
    let mut found = results.finish();
    if found.len() > limit {
        more_before = Some(found[limit].times.to);
        found.truncate(limit);
    }
    Ok(Findings { found, more_before })
}

/// The latest chapter from `first` to `last` that may have all `terms`. Each term in turn moves the
/// candidate back to where it is next found, so a rare one skips what a common one would visit.
fn latest_with_all(
    index: &Index,
    terms: &mut [TermCursor<'_>],
    first: ChapterId,
    mut last: ChapterId,
) -> Result<Option<ChapterId>, HistoryError> {
    let mut agreeing = 0;
    for (turn, term) in (0..terms.len()).cycle().enumerate() {
        let Some(id) = terms[term].latest(index, first, last)? else {
            break;
        };
        agreeing = if id == last { agreeing + 1 } else { 1 };
        last = id;
        if agreeing == terms.len() || turn >= MAX_TURNS {
            return Ok(Some(id));
        }
    }
    Ok(None)
}
