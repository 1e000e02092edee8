//! Joins ranges that overlap or touch.

use std::ops::{Add, Range};

use crate::archive::{Millis, Stretch};

/// `ranges` in order, with those that are at most `max_gap` apart joined.
pub fn joined<T>(ranges: impl Iterator<Item = Range<T>>, max_gap: T) -> Vec<Range<T>>
where
    T: Copy + Ord + Add<Output = T>,
{
    let mut all = Vec::from_iter(ranges);
    all.sort_by_key(|range| range.start);
    all.dedup_by(|next, last| {
        let touches = next.start <= last.end + max_gap;
        if touches {
            last.end = last.end.max(next.end);
        }
        touches
    });
    all
}

/// The same for stretches of time.
pub fn joined_stretches(stretches: impl Iterator<Item = Stretch>, max_gap: Millis) -> Vec<Stretch> {
    let ranges = joined(stretches.map(|it| it.from..it.to), max_gap);
    Vec::from_iter(ranges.iter().map(|it| Stretch::new(it.start, it.end)))
}
