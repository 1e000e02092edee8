//! Finds how far the page has scrolled between two views.
//!
//! Each landmark that both have votes for a distance, and the rows of the overlap are then compared
//! at that distance. Repeated content and blank stretches have no landmarks, so they give no
//! distance, where a best fit would give a wrong one.

use std::cmp::Reverse;

use super::cells::{CellStore, MAX_DETAIL};
use super::comparison::{Comparison, RowFit};
use super::hashing::QuickMap;
use super::landmarks::{Edge, IndexedView, Landmarks};
use super::view::{cells, row_below};
use crate::frame::Rect;

/// How many of the distances with the most votes are checked.
const MAX_CANDIDATES: usize = 32;
/// The [`CellStore::detail`] of the landmarks that prove a distance: about five cells of text, most
/// of which count twice, alone and with their neighbours.
const ENOUGH_DETAIL: usize = 80;
/// A distance wins if it has this many times the detail of any other that fits.
const CLEAR_LEAD: usize = 3;
/// So many landmarks of one strip show that it has moved by a distance of its own.
const MIN_LAGGING_VOTES: usize = 8;

/// What is known besides the two views.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub store: &'a CellStore,
    /// The landmarks of all that is held, by their rows of the page.
    pub page: &'a Landmarks,
    /// The cells that have been seen to scroll.
    pub area: Option<Rect>,
    /// Whether the page may be anywhere, so that a look-alike is likelier than a small overlap.
    pub is_lost: bool,
}

/// How the page has moved.
#[derive(Clone, Copy, Debug)]
pub struct Movement {
    /// In rows; positive if the view has gone down the page.
    pub distance: i32,
    /// The cells that it shows to scroll, unless the distance is zero.
    pub area: Option<Rect>,
    /// Whether the views share at least a third of the scrolling area.
    pub is_near: bool,
    /// The share of the compared rows that differ, for whatever reason.
    pub flaws: f64,
}

/// The landmarks that vote for one distance, with their rows in the new view.
struct Candidate {
    distance: i32,
    votes: Vec<(Edge, usize)>,
    /// How many of them each strip has.
    by_strip: Vec<usize>,
}

/// The movement from `old`, whose top is at `offset` of the page, to `new`, if just one fits.
pub fn find(
    context: Context<'_>,
    old: &IndexedView,
    offset: i32,
    new: &IndexedView,
) -> Option<Movement> {
    let comparison = Comparison::new(context.store, &old.view, &new.view)?;
    let candidates = candidates(old, new);
    let search = Search {
        context,
        comparison,
        candidates: &candidates,
        offset,
        old,
        new,
    };
    let mut fits: Vec<(Movement, usize)> = Vec::new();
    for candidate in &candidates {
        let is_hopeless =
            |(_, detail): &(_, usize)| candidate.votes.len() * MAX_DETAIL * CLEAR_LEAD < *detail;
        if !fits.iter().any(is_hopeless) {
            fits.extend(search.check(candidate));
        }
    }
    let is_side_bar = |side: &Movement| {
        fits.iter().any(|(page, _)| {
            let shared = (page.area.zip(side.area)).and_then(|(a, b)| a.intersection(b));
            page.is_near && lags(side.distance, page.distance) && shared.is_none()
        })
    };
    let mut pages: Vec<_> = fits.iter().filter(|(it, _)| !is_side_bar(it)).collect();
    pages.sort_by_key(|(_, detail)| Reverse(*detail));
    match pages[..] {
        [(_, best), (_, second), ..] if *best < second * CLEAR_LEAD => None,
        _ => pages.first().map(|(movement, _)| *movement),
    }
}

/// Whether `distance` is a part of `whole`, as that of a side bar is which sticks on the way.
fn lags(distance: i32, whole: i32) -> bool {
    distance.signum() == whole.signum() && distance.abs() < whole.abs()
}

fn candidates(old: &IndexedView, new: &IndexedView) -> Vec<Candidate> {
    let mut votes = QuickMap::<i32, Vec<_>>::default();
    for (edge, y) in new.landmarks.iter() {
        if let Some(old_y) = old.landmarks.row_of(edge).filter(|&old_y| old_y != y) {
            votes.entry(old_y - y).or_default().push((edge, y as usize));
        }
    }
    let mut votes = Vec::from_iter(votes);
    // Among equals the far ones come first, since a small overlap has few votes to give.
    votes.sort_by_key(|(distance, votes)| Reverse((votes.len(), distance.abs())));
    let candidates = votes
        .into_iter()
        .take(MAX_CANDIDATES)
        .map(|(distance, votes)| {
            let mut by_strip = vec![0; new.view.bounds().width as usize];
            for (edge, _) in &votes {
                by_strip[edge.strip as usize] += 1;
            }
            Candidate {
                distance,
                votes,
                by_strip,
            }
        });
    candidates.collect()
}

/// The rectangle around `votes`, where they are and where they were.
fn extent<'a>(votes: impl Iterator<Item = &'a (Edge, usize)>, distance: i32) -> Option<Rect> {
    let places =
        votes.map(|&(edge, y)| cells(edge.strip as usize..edge.strip as usize + 1, y..y + 1));
    let now = places.reduce(Rect::union)?;
    Some(now.union(Rect {
        y: now.y + distance,
        ..now
    }))
}

struct Search<'a> {
    context: Context<'a>,
    comparison: Comparison<'a>,
    candidates: &'a [Candidate],
    offset: i32,
    old: &'a IndexedView,
    new: &'a IndexedView,
}

impl Search<'_> {
    /// The movement by the candidate's distance and the detail that proves it, if it is proven.
    fn check(&self, candidate: &Candidate) -> Option<(Movement, usize)> {
        let Context {
            store,
            page,
            is_lost,
            ..
        } = self.context;
        let distance = candidate.distance;
        let voted = extent(candidate.votes.iter(), distance)?;
        let area = self.context.area.map_or(voted, |known| known.union(voted));
        let height = match self.context.area {
            Some(_) => area.height,
            None => self.comparison.changed.height,
        };
        let is_near = distance.unsigned_abs() * 3 <= height * 2;
        let is_expected = is_near && !is_lost;
        if is_lost && !is_near {
            return None;
        }

        let last = (area.right() as usize + 1).min(candidate.by_strip.len());
        let strips = (area.x as usize).saturating_sub(1)..last;
        let strips = strips.filter(|&strip| !(is_expected && self.is_lagging(strip, candidate)));
        let strips = Vec::from_iter(strips);
        let rows = self.comparison.rows(distance, &strips, voted);
        let against = rows.iter().filter(|fit| fit.is_against()).count();
        let unrelated = (0..rows.len()).filter(|&y| rows[y] == RowFit::Unrelated);

        let votes = (candidate.votes.iter()).filter(|(_, y)| !rows[*y].is_against());
        let mut has_vote = vec![false; rows.len()];
        let (mut detail, mut unrepeated_detail) = (0, 0);
        for &(edge, y) in votes.clone() {
            has_vote[y] = true;
            if !edge.continues(&self.new.view, y) {
                detail += store.detail(edge.cell);
                if !page.has_elsewhere(edge, self.offset + distance + y as i32) {
                    unrepeated_detail += store.detail(edge.cell);
                }
            }
        }
        let in_favour = has_vote.iter().filter(|&&it| it).count();

        // One block of rows that differ is a film, or a picture that has loaded.
        let block = match is_expected && in_favour * 16 >= height as usize {
            true => self.comparison.longest_block(&rows, distance, &strips),
            false => 0,
        };
        // Where lines repeat, the part that fits may be another turn of the same lines.
        let repeats = |&y: &usize| {
            let old_y = y.wrapping_add_signed(distance as isize);
            self.new.is_repeated(y, &strips) || self.old.is_repeated(old_y, &strips)
        };
        let repeated = unrelated.clone().filter(repeats).count();
        let doubt =
            (against - block) * 2 + unrelated.count().saturating_sub(block) * 2 + repeated * 16;
        let is_consistent = doubt <= in_favour && block <= in_favour * 8;
        let is_wider_than_thumb = voted.width >= self.new.view.bounds().width.min(3);
        let is_proven = unrepeated_detail >= ENOUGH_DETAIL
            || is_expected
                && detail >= ENOUGH_DETAIL
                && in_favour * 8 >= height as usize
                && against * 8 <= in_favour
            || is_expected && against == 0 && unrepeated_detail > 1 && is_wider_than_thumb;
        let proven = extent(votes, distance)?;
        let is_elsewhere = (self.context.area).is_some_and(|it| it.intersection(proven).is_none());
        if !is_consistent || !is_proven || is_elsewhere && against > 0 {
            return None;
        }
        let movement = Movement {
            distance,
            area: Some(proven),
            is_near,
            flaws: flaws(&rows, area, distance),
        };
        Some((movement, detail))
    }

    /// Whether `strip` has moved by only a part of the candidate's distance.
    fn is_lagging(&self, strip: usize, candidate: &Candidate) -> bool {
        let needed = MIN_LAGGING_VOTES.max(4 * candidate.by_strip[strip]);
        (self.candidates.iter())
            .any(|it| lags(it.distance, candidate.distance) && it.by_strip[strip] >= needed)
    }
}

/// The share of the rows that differ, among those that lie in `area` in both views.
fn flaws(rows: &[RowFit], area: Rect, distance: i32) -> f64 {
    let shared = (area.rows()).filter(|&y| row_below(y, distance, &area.rows()).is_some());
    let compared = shared.map(|y| rows[y]).filter(|fit| *fit != RowFit::Silent);
    let differing = compared.clone().filter(|fit| *fit != RowFit::Equal);
    differing.count() as f64 / compared.count().max(1) as f64
}
