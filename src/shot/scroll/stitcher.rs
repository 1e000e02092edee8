//! Follows the page from frame to frame. It is given the frames, and knows no clock.

use std::rc::Rc;

use super::cells::{Cell, CellStore};
use super::compose::compose;
use super::hashing::most_common;
use super::landmarks::{Edge, IndexedView, Landmarks};
use super::limits::Limits;
use super::movement::{self, Context, Movement};
use super::page::Page;
use super::stillness::{self, Stillness};
use super::view::View;
use crate::frame::{Picture, Pixels, Rect, Size};

/// After so many frames without a place, the page may be anywhere. Fewer may just be torn.
const LOST_AFTER_FRAMES: u32 = 3;
/// What scrolls first must be this part of the frame's height, and so be no caret or spinner.
const MIN_AREA_DIVISOR: u32 = 8;
/// A terminal that prints a few lines scrolls by no more than this.
const STRAY_SCROLL_ROWS: u32 = 100;
/// So many fixed landmarks that the first frame lacks show that another window has come up.
const NEW_WINDOW_LANDMARKS: usize = 64;
/// How much more a waiting view may differ from the next one than the view before it does.
const FLAW_TOLERANCE: f64 = 0.02;
/// Cells are freed when their number has doubled, and grown by this many.
const MIN_CELLS_TO_FREE: usize = 50_000;
/// The bytes of a cell or a landmark in a map, with the map's spare room.
const MAP_ENTRY_BYTES: usize = 40;

/// Where the last frame belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tracking {
    /// This many rows below the first.
    At(i32),
    /// It shares nothing certain with what is held, or covers hide the page.
    Lost,
    /// It has another size than the first.
    Resized,
}

/// A view whose place is known.
#[derive(Clone)]
struct Placed {
    seen: Rc<IndexedView>,
    offset: i32,
    movement: Movement,
}

/// Makes one tall picture of the frames of a page that scrolls.
pub struct Stitcher {
    limits: Limits,
    store: CellStore,
    page: Page,
    /// The view that was last added to the page.
    current: Placed,
    /// A later view that did not fit perfectly. It may be torn or half painted, so it waits until
    /// the next one bears it out, or the screen comes to rest.
    waiting: Option<Placed>,
    /// The last view, wherever it belongs.
    last: Rc<IndexedView>,
    /// The cells of a low pane whose first step left no overlap.
    jumped_pane: Option<Rect>,
    tracking: Tracking,
    frames_without_place: u32,
    restarts: u32,
    /// How many cells were left when they were last freed.
    cells_in_use: usize,
}

/// No movement, with this share of rows changed.
fn still(flaws: f64) -> Movement {
    Movement {
        distance: 0,
        area: None,
        is_near: true,
        flaws,
    }
}

fn first(seen: &Rc<IndexedView>) -> Placed {
    Placed {
        seen: seen.clone(),
        offset: 0,
        movement: still(0.0),
    }
}

impl Stitcher {
    /// Begins with the frame `pixels`, in which `covers` are blacked out.
    pub fn new(pixels: Pixels<'_>, covers: &[Rect], limits: Limits) -> Self {
        let mut store = CellStore::default();
        let seen = IndexedView::new(View::new(pixels, covers, &mut store).into());
        Self {
            limits,
            cells_in_use: store.len(),
            store,
            page: Page::new(&seen),
            current: first(&seen),
            waiting: None,
            last: seen,
            jumped_pane: None,
            tracking: Tracking::At(0),
            frames_without_place: 0,
            restarts: 0,
        }
    }

    /// Where the last frame belongs.
    pub fn tracking(&self) -> Tracking {
        self.tracking
    }

    /// How often it has dropped a false start, because something else began to scroll.
    pub fn restarts(&self) -> u32 {
        self.restarts
    }

    /// The size of the picture so far.
    pub fn size(&self) -> Size {
        let Size { width, height } = self.page.start.view.size;
        let rows = (height + self.page.scrolled()).min(self.limits.rows.max(height));
        Size::new(width, rows)
    }

    /// Whether the picture is higher than a frame.
    pub fn has_scrolled(&self) -> bool {
        self.page.scrolled() > 0
    }

    /// Whether a limit is reached, so that it takes no more frames.
    pub fn is_full(&self) -> bool {
        self.has_scrolled() && self.size().height >= self.limits.rows
            || self.bytes(self.cells_in_use) > self.limits.bytes
    }

    /// About how much memory it holds with so many `cells`.
    fn bytes(&self, cells: usize) -> usize {
        let grid = self.page.start.view.bounds().size().area() * size_of::<u32>();
        cells * (size_of::<Cell>() + MAP_ENTRY_BYTES)
            + self.page.landmarks.len() * MAP_ENTRY_BYTES
            + self.page.views.len() * grid
    }

    /// Takes the next frame, in which `covers` are blacked out.
    pub fn push(&mut self, pixels: Pixels<'_>, covers: &[Rect]) {
        if self.is_full() {
            return;
        }
        if pixels.size() != self.page.start.view.size {
            self.tracking = Tracking::Resized;
            return self.settle();
        }
        let seen = IndexedView::new(View::new(pixels, covers, &mut self.store).into());
        let area = self.page.area.unwrap_or(seen.view.bounds());
        if stillness::is_hidden(&self.current.seen.view, &seen.view, area) {
            self.tracking = Tracking::Lost;
            return self.free_cells();
        }
        let mut placed = self.follow(&seen).or_else(|| self.find_again(&seen));
        if let Some(pane) = placed.as_ref().and_then(|it| self.find_jumped_pane(it)) {
            self.start_with(&IndexedView::new(self.page.start.view.clone()));
            self.jumped_pane = Some(pane);
            placed = None;
        }
        if placed.as_ref().is_none_or(|it| it.movement.distance == 0)
            && let Some(movement) = self.find_other_scrolling(&seen, placed.is_some())
        {
            self.start_with(&self.last.clone());
            self.restarts += 1;
            placed = Some(Placed {
                seen: seen.clone(),
                offset: movement.distance,
                movement,
            });
        }
        self.last = seen;
        match placed {
            Some(placed) => {
                self.tracking = Tracking::At(placed.offset);
                self.frames_without_place = 0;
                self.consider(placed);
            }
            None => {
                self.tracking = Tracking::Lost;
                self.frames_without_place = self.frames_without_place.saturating_add(1);
            }
        }
        self.free_cells();
    }

    /// Notes that the screen has come to rest, so that the last frame is neither torn nor half
    /// painted.
    pub fn settle(&mut self) {
        if let Some(waiting) = self.waiting.take() {
            self.accept(waiting);
        }
        if !matches!(self.tracking, Tracking::At(_)) {
            self.frames_without_place = LOST_AFTER_FRAMES;
        }
    }

    /// The picture. At the limit it is cut off at the end where it grew last.
    pub fn finish(mut self) -> Picture {
        self.settle();
        let rows = self.size().height;
        let whole = self.page.start.view.size.height + self.page.scrolled();
        let top = match self.current.offset == self.page.top().offset {
            true => whole - rows,
            false => 0,
        };
        compose(&self.page, &self.store, top as usize..(top + rows) as usize)
    }

    /// Drops what is held, and makes `seen` the first view.
    fn start_with(&mut self, seen: &Rc<IndexedView>) {
        self.page = Page::new(seen);
        self.current = first(seen);
        self.jumped_pane = None;
    }

    /// Accepts `placed`, lets it wait, or drops it if it only adds a cover to the current view.
    fn consider(&mut self, placed: Placed) {
        // The page may move under the cover, which only the clear view would show afterwards.
        if placed.offset == self.current.offset
            && (placed.seen.view).is_more_covered_than(&self.current.seen.view)
        {
            return;
        }
        // Until the area is known, a part that lags behind looks like a fixed one.
        match placed.movement.flaws == 0.0 && self.page.area.is_some() {
            true => self.accept(placed),
            false => self.waiting = Some(placed),
        }
    }

    fn accept(&mut self, placed: Placed) {
        self.page
            .add(&placed.seen, placed.offset, placed.movement.area);
        self.current = placed;
    }

    fn context(&self) -> Context<'_> {
        Context {
            store: &self.store,
            page: &self.page.landmarks,
            area: self.page.area,
            is_lost: self.frames_without_place >= LOST_AFTER_FRAMES,
        }
    }

    /// Places `seen` by the views just before it, and decides about the one that waits.
    fn follow(&mut self, seen: &Rc<IndexedView>) -> Option<Placed> {
        let direct = self.place(&self.current.seen, self.current.offset, None, seen);
        let Some(waiting) = self.waiting.take() else {
            return direct;
        };
        if direct
            .as_ref()
            .is_some_and(|it| it.offset == waiting.offset)
        {
            return direct;
        }
        let areas = (direct.iter().chain([&waiting])).filter_map(|it| it.movement.area);
        let through = self.place(
            &waiting.seen,
            waiting.offset,
            areas.reduce(Rect::union),
            seen,
        );
        let is_borne_out = match (&direct, &through) {
            (None, _) => true,
            // The page has turned back, so no later view shows what this one does.
            (Some(direct), _) if self.page.is_beyond(waiting.offset, direct.offset) => true,
            (Some(_), None) => false,
            (Some(direct), Some(through)) if direct.offset == through.offset => {
                through.movement.flaws <= direct.movement.flaws + FLAW_TOLERANCE
            }
            (Some(direct), Some(through)) => through.movement.is_near && !direct.movement.is_near,
        };
        if !is_borne_out {
            return direct;
        }
        self.accept(waiting);
        match (direct, through) {
            (Some(direct), Some(through)) if !through.movement.is_near => Some(direct),
            (direct, through) => through.or(direct),
        }
    }

    /// Places `seen` by the view `old` at `offset`, which has shown `more_area` to scroll.
    fn place(
        &self,
        old: &IndexedView,
        offset: i32,
        more_area: Option<Rect>,
        seen: &Rc<IndexedView>,
    ) -> Option<Placed> {
        let mut context = self.context();
        context.area = context
            .area
            .into_iter()
            .chain(more_area)
            .reduce(Rect::union);
        let find = || movement::find(context, old, offset, seen);
        let elsewhere = (self.page.nearest(offset).into_iter()).find(|it| it.offset != offset);
        let movement = match context.area.zip(elsewhere) {
            Some((area, elsewhere)) => {
                match stillness::judge(&self.store, old, &seen.view, &elsewhere.view, area) {
                    (Stillness::Certain, flaws) => still(flaws),
                    (Stillness::Likely, flaws) => find().unwrap_or(still(flaws)),
                    (Stillness::No, _) => find()?,
                }
            }
            None => match find().filter(|movement| is_large(movement, &seen.view)) {
                Some(movement) => movement,
                None if self.is_replaced(&old.view, &seen.view) => return None,
                None => still(0.0),
            },
        };
        Some(Placed {
            seen: seen.clone(),
            offset: offset + movement.distance,
            movement,
        })
    }

    /// Before anything has scrolled: whether `new` shows something else than `old`.
    fn is_replaced(&self, old: &View, new: &View) -> bool {
        let mut parts = self.jumped_pane.into_iter().chain([new.bounds()]);
        parts.any(|part| stillness::is_replaced(old, new, part))
    }

    /// The pane that `placed` is the first to show scrolling, if that had already left the first
    /// view behind. In a low pane such a step looks like a notice or a film, and is taken as still.
    fn find_jumped_pane(&self, placed: &Placed) -> Option<Rect> {
        let pane = placed.movement.area.filter(|_| self.page.area.is_none())?;
        let start = &self.page.start.view;
        let shares_nothing = || {
            let start = IndexedView::new(start.clone());
            movement::find(self.context(), &start, 0, &placed.seen).is_none()
        };
        let has_jumped = pane.height * 3 < start.size.height
            && stillness::is_replaced(start, &self.current.seen.view, pane)
            && shares_nothing();
        has_jumped.then_some(pane)
    }

    /// Looks for `seen` in all that is held.
    fn find_again(&self, seen: &Rc<IndexedView>) -> Option<Placed> {
        self.page.area?;
        let votes = (seen.landmarks.iter())
            .filter_map(|(edge, y)| Some(self.page.landmarks.row_of(edge)? - y));
        let votes: Vec<_> = votes.map(i32::cast_unsigned).collect();
        if votes.is_empty() {
            return None;
        }
        let offset = most_common(votes.into_iter()).cast_signed();
        let nearest = self.page.nearest(offset)[0];
        let old = IndexedView::new(nearest.view.clone());
        (self.place(&old, nearest.offset, None, seen)).filter(|placed| placed.offset == offset)
    }

    /// The movement since the last frame, if it shows that what is held was a false start: a
    /// terminal that printed a line, an animation, or the window that was in front at first.
    fn find_other_scrolling(&self, seen: &IndexedView, is_placed: bool) -> Option<Movement> {
        let held = self.page.area;
        let scrolled = self.page.scrolled();
        if held.map_or(is_placed, |area| scrolled > area.height) {
            return None;
        }
        let context = Context {
            page: &Landmarks::default(),
            area: None,
            is_lost: false,
            store: &self.store,
        };
        let movement = movement::find(context, &self.last, 0, seen)?;
        let area = movement.area.filter(|_| is_large(&movement, &seen.view))?;
        let start = &self.page.start.view;
        let strips = Vec::from_iter(area.columns());
        let is_new_and_fixed = |&(edge, y): &(Edge, i32)| {
            self.last.landmarks.row_of(edge) == Some(y)
                && !seen.is_repeated(y as usize, &strips)
                && seen
                    .view
                    .has_edge_unlike(start, &self.store, edge.strip as usize, y as usize)
        };
        let is_other_window =
            || seen.landmarks.iter().filter(is_new_and_fixed).count() >= NEW_WINDOW_LANDMARKS;
        let is_other = match held {
            None => is_other_window(),
            Some(held) if is_placed => {
                area.size().area() > 4 * held.size().area()
                    || scrolled <= STRAY_SCROLL_ROWS && area.intersection(held).is_none()
            }
            Some(_) => scrolled <= STRAY_SCROLL_ROWS && is_other_window(),
        };
        is_other.then_some(movement)
    }

    /// Frees the cells of the views that were dropped, once there may be many.
    fn free_cells(&mut self) {
        let cells = self.store.len();
        if cells < 2 * self.cells_in_use + MIN_CELLS_TO_FREE
            && self.bytes(cells) <= self.limits.bytes
        {
            return;
        }
        let held = (self.page.views.iter().chain([&self.page.start])).map(|held| &held.view);
        let recent = (self.waiting.iter().chain([&self.current])).map(|it| &it.seen.view);
        let views = held.chain(recent).chain([&self.last.view]);
        let is_kept = self.store.keep_only(views.flat_map(|view| view.ids()));
        self.page.landmarks.keep_only(&is_kept);
        self.cells_in_use = self.store.len();
    }
}

fn is_large(movement: &Movement, view: &View) -> bool {
    (movement.area).is_some_and(|area| area.height * MIN_AREA_DIVISOR >= view.size.height)
}
