//! Pixels of hidden windows that other windows have inherited.
//!
//! When a part of a window comes into view, the server paints its background there, and then
//! sends `Expose`. A window without a background keeps the pixels that were on the screen until
//! its program draws, which a frozen one never does.

use super::region::Region;
use crate::frame::{Point, Rect};

#[derive(Default)]
pub struct StalePixels {
    stale: Region,
    /// What was painted since windows were last rearranged, backgrounds among it.
    painted: Region,
    /// Stale pixels that moved with their window. The server reports that as painting.
    carried: Region,
}

impl StalePixels {
    pub fn areas(&self) -> impl Iterator<Item = Rect> {
        let both = self.stale.pieces().iter().chain(self.carried.pieces());
        both.copied()
    }

    pub fn is_empty(&self) -> bool {
        self.areas().next().is_none()
    }

    /// Adds those of `other` that are in `area`.
    pub fn inherit(&mut self, other: &Self, area: Rect) {
        (self.stale).extend(other.areas().filter_map(|piece| piece.intersection(area)));
    }

    pub fn rearranged(&mut self) {
        self.end_of_request();
        self.painted = Region::default();
    }

    /// `area` was painted, while hidden windows were or had just been at `hidden`.
    pub fn painted(&mut self, area: Rect, hidden: &Region) {
        self.stale.remove(area);
        if hidden.within(area).next().is_some() {
            self.painted.add_or_forget(area);
        }
    }

    /// `area` came into view, while hidden windows were or had just been at `hidden`.
    pub fn exposed(&mut self, area: Rect, hidden: &Region) {
        let inherited = Region::from_iter(hidden.within(area));
        self.stale
            .extend(inherited.without(&self.painted).pieces().iter().copied());
    }

    /// A window went from `old` to `new`, and took its pixels along.
    pub fn moved(&mut self, old: Rect, new: Rect) {
        let by: Point = new.origin() + -old.origin();
        let pieces = self.stale.within(old);
        self.carried
            .extend(pieces.filter_map(|piece| piece.moved(by).intersection(new)));
    }

    /// The same for a window that is all of the picture, so that nothing stays behind.
    pub fn moved_whole(&mut self, old: Rect, new: Rect) {
        let mut before = std::mem::take(self);
        before.end_of_request();
        let by = new.origin() + -old.origin();
        let pieces = before.stale.pieces().iter();
        self.carried = pieces
            .filter_map(|piece| piece.moved(by).intersection(new))
            .collect();
    }

    /// Call when all events of a request have been gone through.
    pub fn end_of_request(&mut self) {
        let carried = std::mem::take(&mut self.carried);
        self.stale.extend(carried.pieces().iter().copied());
    }
}
