//! Follows words whose pixels change a little from one frame to the next.
//!
//! In a JPEG, or on a scaled screen, a word gets other pixels wherever it is scrolled to. Without
//! this it would be read again at each place, and never while it moves.

use std::collections::{HashMap, HashSet};

use super::words::{Word, with_margin};
use crate::codec::pixel::luma;
use crate::frame::{Pixels, Point};

/// How far the sides of a word may seem to move, in pixels.
const MAX_DRIFT: u32 = 2;
/// How much one pixel may differ, in percent of the word's contrast. Moving by half a pixel makes 50.
const MAX_PIXEL_CHANGE: u32 = 70;
/// The same for the sum of a column, which neither that nor a JPEG's noise changes much.
const MAX_COLUMN_CHANGE: u32 = 60;

/// Gives each of the `new` words, which are in `now`, the digest of the one among the `old` words
/// of the frame `before` that looks the same, straight above or below.
pub fn inherit_digests(new: &mut [&mut Word], now: Pixels<'_>, old: &[Word], before: Pixels<'_>) {
    let exact = HashMap::<u64, u64>::from_iter(old.iter().map(|it| (it.pixels_digest, it.digest)));
    let present = HashSet::<u64>::from_iter(new.iter().map(|it| it.pixels_digest));
    let mut gone = Vec::from_iter(old.iter().filter(|it| !present.contains(&it.pixels_digest)));
    gone.sort_by_key(|word| word.area.x);
    for word in new {
        let similar = || {
            let first = gone.partition_point(|it| it.area.x + (MAX_DRIFT as i32) < word.area.x);
            let is_in_line = |it: &&&Word| it.area.x.abs_diff(word.area.x) <= MAX_DRIFT;
            let mut candidates = gone[first..].iter().take_while(is_in_line);
            let same = candidates.find(|old| looks_the_same(word, now, old, before));
            same.map(|old| old.digest)
        };
        let inherited = exact.get(&word.pixels_digest).copied().or_else(similar);
        word.digest = inherited.unwrap_or(word.digest);
    }
}

fn looks_the_same(word: &Word, now: Pixels<'_>, old: &Word, before: Pixels<'_>) -> bool {
    if word.area.right().abs_diff(old.area.right()) > MAX_DRIFT
        || word.area.height.abs_diff(old.area.height) > MAX_DRIFT
    {
        return false;
    }
    let area = with_margin(word.area, now);
    let background = luma(word.background);
    let contrasts = now
        .crop(area)
        .rows()
        .flatten()
        .map(|it| luma(*it).abs_diff(background));
    let contrast = u32::from(contrasts.max().unwrap_or(0));
    [0, -1, 1].into_iter().any(|error| {
        let y = old.area.bottom() - word.area.bottom() + error;
        let then = area.moved(Point { x: 0, y });
        before.size().rect().contains(then)
            && are_alike(now.crop(area), before.crop(then), contrast)
    })
}

fn are_alike(one: Pixels<'_>, other: Pixels<'_>, contrast: u32) -> bool {
    (0..one.size().width as usize).all(|x| {
        let rows = one.rows().zip(other.rows());
        let changes = rows.map(|(one, other)| i32::from(luma(one[x])) - i32::from(luma(other[x])));
        let (sum, most) = changes.fold((0, 0), |(sum, most), change: i32| {
            (sum + change, change.unsigned_abs().max(most))
        });
        most * 100 <= contrast * MAX_PIXEL_CHANGE
            && sum.unsigned_abs() * 100 <= contrast * MAX_COLUMN_CHANGE
    })
}
