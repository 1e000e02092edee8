//! The times in one chapter at which a line answered a query.

use super::query::Query;
use crate::archive::Stretch;
use crate::frame::Point;
use crate::history::index::Chapter;
use crate::history::ranges::joined_stretches;
use crate::history::search_text::{folded, has_term};

/// A line with some of the terms, at a time when all of them were on the screen.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub times: Stretch,
    pub line: usize,
    /// `None` for a window's name.
    pub origin: Option<Point>,
    /// How many of the terms it has.
    pub terms: usize,
}

/// The parts of `times` that are in the `joined` stretches.
fn within(times: Stretch, joined: &[Stretch]) -> impl Iterator<Item = Stretch> {
    let later = &joined[joined.partition_point(|it| it.to <= times.from)..];
    later.iter().map_while(move |it| it.intersection(times))
}

/// The sightings of `query` in `chapter`, those that end latest first.
pub fn in_chapter(chapter: &Chapter, query: &Query) -> Vec<Sighting> {
    let texts = Vec::from_iter(chapter.lines.iter().map(|line| folded(&line.text)));
    let on_screen = (chapter.placements.iter()).map(|it| (it.times, it.line, Some(it.origin)));
    let titles = chapter.titles.iter().map(|it| (it.times, it.title, None));
    let shown = on_screen.chain(titles);

    let mut wanted = vec![query.times];
    let mut narrow = |times: &mut dyn Iterator<Item = Stretch>| {
        let times = joined_stretches(times, 0).into_iter();
        wanted = times.flat_map(|it| within(it, &wanted)).collect();
    };
    let mut counts = vec![0; texts.len()];
    for term in &query.terms {
        let matches = Vec::from_iter(texts.iter().map(|text| has_term(text, term)));
        narrow(&mut shown.clone().filter(|it| matches[it.1]).map(|it| it.0));
        for (count, is_match) in counts.iter_mut().zip(matches) {
            *count += usize::from(is_match);
        }
    }
    if let Some(app) = &query.app {
        let spans = chapter
            .titles
            .iter()
            .filter(|it| has_term(&texts[it.app], app));
        narrow(&mut spans.map(|it| it.times));
    }

    let mut sightings = Vec::new();
    for (times, line, origin) in shown {
        let terms = counts[line];
        // A query for an application alone gives its titles.
        if terms > 0 || query.terms.is_empty() && origin.is_none() {
            sightings.extend(within(times, &wanted).map(|times| Sighting {
                times,
                line,
                origin,
                terms,
            }));
        }
    }
    sightings.sort_by_key(|it| std::cmp::Reverse(it.times.to));
    sightings
}
