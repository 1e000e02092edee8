//! Pixels of hidden windows that other windows have inherited.
//!
//! When a part of a window comes into view, the server paints its background there, and then
//! sends `Expose`. A window without a background keeps the pixels that were on the screen until
//! its program draws, which a frozen one never does.

use super::region::Region;
use crate::frame::{Point, Rect};

/// The places on the screen that may still have a hidden window's pixels, though it has left.
#[derive(Default)]
pub struct StalePixels {
    stale: Region,
    /// What was painted since windows were last rearranged, backgrounds among it.
    painted: Region,
    /// Stale pixels that moved with their window. The server reports that as painting.
    carried: Region,
}

impl StalePixels {
    /// What must be covered until it is painted.
    pub fn areas(&self) -> impl Iterator<Item = Rect> {
        let both = self.stale.pieces().iter().chain(self.carried.pieces());
        both.copied()
    }

    /// Whether no pixel is stale.
    pub fn is_empty(&self) -> bool {
        self.areas().next().is_none()
    }

    /// Adds the stale pixels of `other` that are in `area`.
    pub fn inherit(&mut self, other: &Self, area: Rect) {
        (self.stale).extend(other.areas().filter_map(|piece| piece.intersection(area)));
    }

    /// Notes that a request has begun to map, unmap, move or restack windows.
    pub fn rearranged(&mut self) {
        self.end_of_request();
        self.painted = Region::default();
    }

    /// Notes that `area` was painted, while hidden windows were or had just been at `hidden`.
    pub fn painted(&mut self, area: Rect, hidden: &Region) {
        self.stale.remove(area);
        if hidden.within(area).next().is_some() {
            self.painted.add_or_forget(area);
        }
    }

    /// Notes that `area` came into view, while hidden windows were or had just been at `hidden`.
    pub fn exposed(&mut self, area: Rect, hidden: &Region) {
        let inherited = Region::from_iter(hidden.within(area));
        self.stale.add_region(&inherited.without(&self.painted));
    }

    /// Notes that a window went from `old` to `new`, and took its pixels along.
    pub fn moved(&mut self, old: Rect, new: Rect) {
        let by: Point = new.origin() + -old.origin();
        let pieces = self.stale.within(old);
        self.carried
            .extend(pieces.filter_map(|piece| piece.moved(by).intersection(new)));
    }

    /// As [`Self::moved`], for a window that is all of the picture, so that nothing stays behind.
    pub fn moved_whole(&mut self, old: Rect, new: Rect) {
        let mut before = std::mem::take(self);
        before.end_of_request();
        let by = new.origin() + -old.origin();
        let pieces = before.stale.pieces().iter();
        self.carried = pieces
            .filter_map(|piece| piece.moved(by).intersection(new))
            .collect();
    }

    /// Call when all events of a request have been replayed. From then on, painting clears the
    /// pixels that a move carried along.
    pub fn end_of_request(&mut self) {
        let carried = std::mem::take(&mut self.carried);
        self.stale.add_region(&carried);
    }
}
