//! Joins blobs that stand side by side into lines.

use std::ops::Range;

use super::blobs::Blob;
use super::edges::{Edges, MIN_BORDER};
use crate::frame::Rect;

/// A lower blob is a dot, an accent or a dash, and no line by itself.
const MIN_HEIGHT: u32 = 5;
/// The height of the tallest line.
pub const MAX_HEIGHT: u32 = MIN_BORDER as u32 + 16;
/// The widest gap within a line, in heights of its core.
const MAX_GAP: i32 = 4;

/// A line that may still grow to the right.
struct Forming {
    area: Rect,
    /// That of its widest blob, and the width of that.
    core: Range<i32>,
    widest: u32,
}

impl Forming {
    fn reach(&self) -> i32 {
        self.area.right() + MAX_GAP * self.core.len() as i32
    }

    fn accepts(&self, blob: &Blob, edges: &Edges) -> bool {
        let shared = self.core.start.max(blob.core.start)..self.core.end.min(blob.core.end);
        let shorter = self.core.len().min(blob.core.len());
        let taller = self.core.len().max(blob.core.len());
        let gap = self.area.right() as usize - 1..blob.area.x as usize;
        shared.len() * 3 >= shorter * 2
            && taller * 10 <= shorter * 23
            && !edges.has_border(gap, shared.start as usize)
    }

    /// How far a small `mark` is above or below the core, if it is near enough to be a part.
    fn distance_to(&self, mark: Rect) -> Option<i32> {
        let height = self.core.len() as i32;
        let is_beside = mark.right() + height * 3 / 2 >= self.area.x
            && mark.x <= self.area.right() + height * 3 / 2;
        let is_near = mark.y >= self.core.start - height * 3 / 4 - 1
            && mark.bottom() <= self.core.end + height / 2 + 1;
        let distance = (self.core.start - mark.bottom()).max(mark.y - self.core.end);
        (is_beside && is_near).then_some(distance)
    }
}

/// The lines that `blobs` form, each as one blob. Some may be no text.
pub fn join(mut blobs: Vec<Blob>, edges: &Edges) -> Vec<Blob> {
    blobs.retain(|blob| blob.area.height <= MAX_HEIGHT);
    blobs.sort_by_key(|blob| (blob.area.x, blob.area.y));
    let (marks, others): (Vec<_>, Vec<_>) =
        (blobs.into_iter()).partition(|blob| blob.area.height < MIN_HEIGHT);
    let mut lines = Vec::new();
    let mut forming: Vec<Forming> = Vec::new();
    for blob in others {
        lines.extend(forming.extract_if(.., |line| line.reach() < blob.area.x));
        let Some(line) = forming.iter_mut().find(|line| line.accepts(&blob, edges)) else {
            forming.push(Forming {
                area: blob.area,
                core: blob.core,
                widest: blob.area.width,
            });
            continue;
        };
        line.area = line.area.union(blob.area);
        if blob.area.width > line.widest {
            line.core = blob.core;
            line.widest = blob.area.width;
        }
    }
    lines.extend(forming);
    // A lone stroke is a cursor, or the outline of something.
    lines.retain(|line| line.area.width * 3 >= line.area.height * 2);
    add_marks(&mut lines, &marks, edges.height);
    let finish = |line: Forming| Blob {
        area: line.area,
        core: line.core,
    };
    lines.into_iter().map(finish).collect()
}

/// Gives each of `marks` to the nearest line.
fn add_marks(lines: &mut [Forming], marks: &[Blob], height: usize) {
    const BAND_ROWS: usize = 16;
    let mut near_band = vec![Vec::new(); height / BAND_ROWS + 1];
    for (index, line) in lines.iter().enumerate() {
        let reach = line.core.len() + 1;
        let first = (line.core.start as usize).saturating_sub(reach) / BAND_ROWS;
        let last = (line.core.end as usize + reach).min(height) / BAND_ROWS;
        for band in &mut near_band[first..=last] {
            band.push(index);
        }
    }
    for mark in marks {
        let near = near_band[mark.area.y as usize / BAND_ROWS].iter();
        let distances = near.filter_map(|&it| Some((lines[it].distance_to(mark.area)?, it)));
        if let Some((_, nearest)) = distances.min() {
            lines[nearest].area = lines[nearest].area.union(mark.area);
        }
    }
}
