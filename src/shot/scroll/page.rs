//! What is held of the page: views at known offsets, a few for each screenful.

use std::rc::Rc;

use super::landmarks::{IndexedView, Landmarks};
use super::view::View;
use crate::frame::Rect;

/// How many views show each row, if the page was scrolled slowly enough. They outvote a hover
/// effect, and fill in what a floating button hides.
const VIEWS_PER_ROW: u32 = 4;
/// Views are not kept closer together than this, however little a cover leaves free.
const MIN_SPACING: u32 = 8;

/// A view with its place.
#[derive(Clone)]
pub struct Held {
    pub view: Rc<View>,
    /// The row of the page at its top. The first view is at zero.
    pub offset: i32,
    /// Later views have higher numbers.
    pub number: u64,
}

/// The views that make up the picture.
pub struct Page {
    /// The first view. It has no notice that capture has begun, so it is kept when a later one
    /// takes its place among the `views`.
    pub start: Held,
    /// From the top, one for each offset.
    pub views: Vec<Held>,
    /// The cells that have been seen to scroll.
    pub area: Option<Rect>,
    pub landmarks: Landmarks,
    added: u64,
}

impl Page {
    /// A page of one view.
    pub fn new(first: &IndexedView) -> Self {
        let start = Held {
            view: first.view.clone(),
            offset: 0,
            number: 0,
        };
        let mut landmarks = Landmarks::default();
        landmarks.add(&first.landmarks, 0);
        Self {
            views: vec![start.clone()],
            start,
            area: None,
            landmarks,
            added: 0,
        }
    }

    /// The view that is highest on the page.
    pub fn top(&self) -> &Held {
        &self.views[0]
    }

    /// The view that is lowest on the page.
    pub fn bottom(&self) -> &Held {
        &self.views[self.views.len() - 1]
    }

    /// How many rows have been added to the first view's.
    pub fn scrolled(&self) -> u32 {
        self.bottom().offset.abs_diff(self.top().offset)
    }

    /// Whether `offset` lies outside the views, even with one more at `other`.
    pub fn is_beyond(&self, offset: i32, other: i32) -> bool {
        offset < self.top().offset.min(other) || offset > self.bottom().offset.max(other)
    }

    /// The views, from the nearest to `offset`.
    pub fn nearest(&self, offset: i32) -> Vec<&Held> {
        let mut views = Vec::from_iter(&self.views);
        views.sort_by_key(|held| held.offset.abs_diff(offset));
        views
    }

    /// Adds a view at `offset`, which has shown `area` to scroll, and drops those that it makes
    /// needless. A view that is held there already stays if covers hide less of it.
    pub fn add(&mut self, new: &IndexedView, offset: i32, area: Option<Rect>) {
        self.area = self.area.into_iter().chain(area).reduce(Rect::union);
        self.landmarks.add(&new.landmarks, offset);
        self.added += 1;
        let held = Held {
            view: new.view.clone(),
            offset,
            number: self.added,
        };
        match self.views.binary_search_by_key(&offset, |held| held.offset) {
            Ok(index) if held.view.is_more_covered_than(&self.views[index].view) => {}
            Ok(index) => self.views[index] = held,
            Err(index) => self.views.insert(index, held),
        }
        while let Some(index) = self.oldest_needless() {
            self.views.remove(index);
        }
    }

    fn oldest_needless(&self) -> Option<usize> {
        let area = self.area?;
        let needless = (1..self.views.len() - 1).filter(|&index| {
            let [above, held, below] = [index - 1, index, index + 1].map(|it| &self.views[it]);
            let covers = [above, below].map(|it| it.view.covers.as_slice()).concat();
            held.number != self.added
                && above.offset.abs_diff(below.offset) <= spacing(area, &covers)
        });
        needless.min_by_key(|&index| self.views[index].number)
    }
}

/// How far apart views may be, for each row to be seen clear of the `covers`.
fn spacing(area: Rect, covers: &[Rect]) -> u32 {
    let free = covers.iter().map(|cover| {
        let widest = (cover.y - area.y).max(area.bottom() - cover.bottom());
        // A cover as high as the area hides its columns in any case.
        u32::try_from(widest).ok().filter(|&rows| rows > 0)
    });
    let for_covers = free.flatten().min().unwrap_or(u32::MAX);
    (area.height / VIEWS_PER_ROW).min(for_covers.max(MIN_SPACING))
}
