//! Chooses the layer for each row of the picture.
//!
//! Where layers disagree about a row, the best is the newest that another bears out: a picture that
//! has loaded wins over its placeholder, and a hover effect in one view loses. The choice is the
//! cheapest path down the picture, and a seam costs much unless both layers agree there, so an
//! animation comes from one view whole.

use std::cmp::Reverse;
use std::ops::Range;

use super::layers::Layer;
use crate::frame::Rect;

/// For a row in the outer fifth of a view, where headers slide in and rows are painted late.
const OUTER_COST: u64 = 1;
/// For a row that differs from the best layer's.
const OUTVOTED_COST: u64 = 16;
const SEAM_COST: u64 = 1;
const VISIBLE_SEAM_COST: u64 = 4000;

/// One layer's row, at the end of the cheapest path to it.
struct Step {
    layer: usize,
    cost: u64,
    /// The index of the step before it, among those of the row above.
    from: usize,
}

/// What one layer has in a row.
struct Offer {
    layer: usize,
    cells: Vec<Option<u32>>,
    is_mostly_hidden: bool,
    /// How far it is from the top or bottom of the scrolling area, up to a fifth of that.
    depth: usize,
}

impl Offer {
    fn agrees_with(&self, other: &Self) -> bool {
        let mut pairs = self.cells.iter().zip(&other.cells);
        pairs.all(|(a, b)| a == b || a.is_none() || b.is_none())
    }
}

/// For each row of the picture, the layers that have it: first the one to take, and then the others
/// from the best. `area` has the scrolling rows, and `columns` are the page's pixels.
pub fn choose(layers: &[Layer<'_>], area: Rect, columns: &Range<usize>) -> Vec<Vec<usize>> {
    let height = layers.last().map_or(0, |layer| layer.rows.end);
    let full_depth = area.height as usize / 5;
    let mut steps: Vec<Vec<Step>> = Vec::with_capacity(height);
    let mut offers_above: Vec<Offer> = Vec::new();
    for y in 0..height {
        let offers = ranked_offers(layers, y, area, columns, full_depth);
        let is_clean_seam = |from: usize, to: usize| {
            [&offers_above, &offers].iter().all(|offers| {
                let of = |layer| offers.iter().find(|offer| offer.layer == layer);
                (of(from).zip(of(to))).is_none_or(|(from, to)| from.agrees_with(to))
            })
        };
        let step = |offer: &Offer| {
            let above = steps.last().into_iter().flatten().enumerate();
            let paths = above.map(|(index, step)| match step.layer == offer.layer {
                true => (step.cost, index),
                false if is_clean_seam(step.layer, offer.layer) => (step.cost + SEAM_COST, index),
                false => (step.cost + VISIBLE_SEAM_COST, index),
            });
            let (cost, from) = paths.min().unwrap_or_default();
            let is_outvoted = offer.is_mostly_hidden || !offer.agrees_with(&offers[0]);
            let own = u64::from(is_outvoted) * OUTVOTED_COST
                + u64::from(offer.depth < full_depth) * OUTER_COST;
            Step {
                layer: offer.layer,
                cost: cost + own,
                from,
            }
        };
        let row = offers.iter().map(step).collect();
        steps.push(row);
        offers_above = offers;
    }

    let last = steps.last().into_iter().flatten().enumerate();
    let mut index = last
        .min_by_key(|(_, step)| step.cost)
        .map_or(0, |(index, _)| index);
    let mut chosen = Vec::with_capacity(height);
    for row in steps.iter().rev() {
        let mut order = Vec::from_iter(row.iter().map(|step| step.layer));
        if let Some(step) = row.get(index) {
            order[..=index].rotate_right(1);
            index = step.from;
        }
        chosen.push(order);
    }
    chosen.reverse();
    chosen
}

/// What the layers have in row `y`, from the best.
fn ranked_offers(
    layers: &[Layer<'_>],
    y: usize,
    area: Rect,
    columns: &Range<usize>,
    full_depth: usize,
) -> Vec<Offer> {
    let first = layers.partition_point(|layer| layer.rows.end <= y);
    let present = (first..layers.len()).take_while(|&layer| layers[layer].rows.contains(&y));
    let offers = Vec::from_iter(present.map(|layer| {
        let cells = layers[layer].cells_at(y, columns);
        let row = (y - layers[layer].top) as i32;
        let depth = (row - area.y).min(area.bottom() - 1 - row).max(0) as usize;
        Offer {
            layer,
            is_mostly_hidden: cells.iter().filter(|it| it.is_none()).count() * 3 > cells.len() * 2,
            cells,
            depth: depth.min(full_depth),
        }
    }));
    let newest = layers.iter().map(|layer| layer.number).max();
    let rank = |offer: &Offer| {
        let layer = &layers[offer.layer];
        let bears_out = |other: &Offer| {
            layers[other.layer].top != layer.top
                && !other.is_mostly_hidden
                && other.agrees_with(offer)
        };
        // No later view could bear out the last one.
        let is_borne_out = offers.iter().any(bears_out)
            || Some(layer.number) == newest && offer.depth == full_depth;
        Reverse((
            !offer.is_mostly_hidden,
            is_borne_out,
            offer.depth,
            layer.number,
        ))
    };
    let ranks = Vec::from_iter(offers.iter().map(rank));
    let mut ranked = Vec::from_iter(ranks.into_iter().zip(offers));
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, offer)| offer).collect()
}
