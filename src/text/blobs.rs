//! Groups edges that are near each other. A blob is a word or a few words, a dot, or no text at all.

use std::ops::Range;

use super::edges::Edges;
use crate::frame::Rect;

/// Edges in one row belong together up to this distance.
const MAX_GAP: usize = 10;
/// A blob is cut in two only if each part keeps this many rows.
const MIN_PART_ROWS: usize = 8;
/// Where two lines touch, a row has at most this fraction of the edges of each line's fullest.
const VALLEY_DIVISOR: u32 = 4;

/// Edges that belong together, from one line of text at most.
#[derive(Clone, Debug)]
pub struct Blob {
    pub area: Rect,
    /// Its fullest rows, which in text reach from the top of small letters to the baseline.
    pub core: Range<i32>,
}

/// Neighbouring edges in one row.
#[derive(Clone, Copy)]
struct Run {
    y: usize,
    left: usize,
    right: usize,
    edges: u32,
    /// A run of the same blob that was found earlier, or else this run itself.
    parent: usize,
}

/// What one row of a blob holds.
#[derive(Clone, Copy)]
struct Row {
    left: usize,
    right: usize,
    edges: u32,
}

/// The blobs of `edges`, in no order.
pub fn find(edges: &Edges) -> Vec<Blob> {
    let mut runs = connected_runs(edges);
    for index in 0..runs.len() {
        runs[index].parent = runs[runs[index].parent].parent;
    }
    runs.sort_by_key(|run| run.parent);
    let mut blobs = Vec::new();
    let mut rows = Vec::new();
    for group in runs.chunk_by(|a, b| a.parent == b.parent) {
        rows.clear();
        rows.extend(group.chunk_by(|a, b| a.y == b.y).map(|runs| Row {
            left: runs[0].left,
            right: runs[runs.len() - 1].right,
            edges: runs.iter().map(|run| run.edges).sum(),
        }));
        cut_into_lines(&rows, group[0].y, &mut blobs);
    }
    blobs
}

fn root(runs: &mut [Run], mut index: usize) -> usize {
    while runs[index].parent != index {
        runs[index].parent = runs[runs[index].parent].parent;
        index = runs[index].parent;
    }
    index
}

/// All runs from the top left, each linked with those that it touches in the row above.
fn connected_runs(edges: &Edges) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    let mut above = 0..0;
    for y in 0..edges.height {
        let first = runs.len();
        let mut is_open = false;
        for (x, is_border) in edges.in_row(y) {
            match runs.last_mut() {
                _ if is_border => {}
                Some(run) if is_open && x - run.right <= MAX_GAP => {
                    run.right = x;
                    run.edges += 1;
                }
                _ => runs.push(Run {
                    y,
                    left: x,
                    right: x,
                    edges: 1,
                    parent: runs.len(),
                }),
            }
            is_open = !is_border;
        }
        for index in first..runs.len() {
            let Run { left, right, .. } = runs[index];
            while !above.is_empty() && runs[above.start].right + 1 < left {
                above.start += 1;
            }
            for other in above.clone() {
                if runs[other].left > right + 1 {
                    break;
                }
                let [a, b] = [index, other].map(|index| root(&mut runs, index));
                runs[a.max(b)].parent = a.min(b);
            }
        }
        above = first..runs.len();
    }
    runs
}

/// Makes blobs of `rows`, which begin at `top`. Lines that touch are parted.
fn cut_into_lines(mut rows: &[Row], mut top: usize, blobs: &mut Vec<Blob>) {
    while let Some(cut) = first_valley(rows) {
        blobs.push(blob_of(&rows[..cut], top));
        rows = &rows[cut..];
        top += cut;
    }
    blobs.push(blob_of(rows, top));
}

/// The emptiest row between the first two lines.
fn first_valley(rows: &[Row]) -> Option<usize> {
    let last = rows.len().checked_sub(MIN_PART_ROWS)?;
    let mut peak = 0;
    // The first and the last of the emptiest rows since the peak.
    let mut valley: Option<(usize, usize)> = None;
    for (y, row) in rows.iter().enumerate() {
        let lowest = valley.map(|(first, _)| rows[first].edges);
        if lowest.is_some_and(|lowest| row.edges >= lowest * VALLEY_DIVISOR) {
            return valley.map(|(first, last)| (first + last).div_ceil(2));
        }
        peak = peak.max(row.edges);
        if (MIN_PART_ROWS..=last).contains(&y) && row.edges * VALLEY_DIVISOR <= peak {
            valley = match valley {
                Some((first, _)) if lowest == Some(row.edges) => Some((first, y)),
                Some(_) if lowest < Some(row.edges) => valley,
                _ => Some((y, y)),
            };
        }
    }
    None
}

/// The blob of one line's `rows`. Rows far from its core are left out: they hold the sides of a
/// button, or the text cursor.
fn blob_of(rows: &[Row], top: usize) -> Blob {
    let most = rows.iter().map(|row| row.edges).max().unwrap_or(0);
    let is_full = |row: &Row| row.edges * 5 >= most * 2;
    let first = rows.iter().position(is_full).unwrap_or(0);
    let end = rows.iter().rposition(is_full).unwrap_or(0) + 1;
    let height = end - first;
    let kept = first.saturating_sub(height * 3 / 4 + 1)..(end + height / 2 + 1).min(rows.len());
    let left = rows[kept.clone()].iter().map(|row| row.left).min();
    let right = rows[kept.clone()].iter().map(|row| row.right).max();
    Blob {
        area: Rect::between(
            left.unwrap_or(0) as i32,
            (top + kept.start) as i32,
            right.unwrap_or(0) as i32 + 2,
            (top + kept.end) as i32,
        ),
        core: (top + first) as i32..(top + end) as i32,
    }
}
