//! Our copy of the server's tree of windows, and the log of what its events did to the screen.

use std::collections::HashMap;
use std::time::Instant;

use x11rb::protocol::Event;
use x11rb::protocol::xproto::Window;

use super::labels::Labels;
use crate::capture::x11::display::rect;
use crate::frame::{Point, Rect};

/// Ends a walk through parents that are out of date and form a loop.
const DEEPEST: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub parent: Window,
    /// With its border, in its parent.
    pub area: Rect,
    pub border: i32,
    pub is_mapped: bool,
    /// Unless it was mapped before we began to watch.
    pub mapped_at: Option<Instant>,
    pub is_override_redirect: bool,
    pub is_input_only: bool,
    /// Whether it began as a child of the root, as all do that a window manager puts into frames.
    pub began_on_top: bool,
    /// The parents that it has left since the last verdict.
    pub former_parents: Vec<Window>,
    /// `None` until they have been read.
    pub labels: Option<Labels>,
    /// The sequence number of the request for its exposures, once that is sent.
    pub watched_from: Option<u64>,
    /// Whether any labels that were read since the last verdict matched.
    pub has_matched: bool,
    /// It stays in the tree until the log has been gone through.
    pub is_destroyed: bool,
}

impl Node {
    /// From the fields that X gives, whose size leaves out the border.
    pub fn place(&mut self, inner: Rect, border: u16) {
        let both = 2 * u32::from(border);
        self.area = Rect::new(inner.x, inner.y, inner.width + both, inner.height + both);
        self.border = border.into();
    }

    fn move_to(&mut self, x: i16, y: i16) {
        self.area.x = x.into();
        self.area.y = y.into();
    }
}

/// One thing that happened. Areas are on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A request began to map, unmap, move or restack windows.
    Rearranged,
    Shown(Window, Rect),
    Withdrawn(Window, Rect),
    Moved(Window, Rect, Rect),
    /// A window was mapped or resized before the server had our request for its exposures.
    ShownUnwatched(Window, Rect),
    /// This part of a window came into view, and has whatever pixels were there.
    Exposed(Window, Rect),
    Painted(Rect),
}

pub struct Tree {
    pub root: Window,
    /// The bits of an id that differ among the windows of one client.
    id_mask: u32,
    pub nodes: HashMap<Window, Node>,
    pub log: Vec<Step>,
    /// The last request that the server had handled at the newest event.
    pub sequence: u64,
}

impl Tree {
    pub fn new(root: Window, id_mask: u32) -> Self {
        Self {
            root,
            id_mask,
            nodes: HashMap::new(),
            log: Vec::new(),
            sequence: 0,
        }
    }

    pub fn is_same_client(&self, a: Window, b: Window) -> bool {
        (a ^ b) & !self.id_mask == 0
    }

    /// `window` and its ancestors below the root.
    pub fn lineage(&self, window: Window) -> impl Iterator<Item = (Window, &Node)> {
        let entry = |id| Some((id, self.nodes.get(&id)?));
        std::iter::successors(entry(window), move |(_, node)| entry(node.parent)).take(DEEPEST)
    }

    pub fn is_inside(&self, window: Window, ancestor: Window) -> bool {
        self.lineage(window).any(|(id, _)| id == ancestor)
    }

    /// Where the pixel 0,0 of `window` is on the screen.
    pub fn origin(&self, window: Window) -> Point {
        self.lineage(window).fold(Point::default(), |sum, (_, it)| {
            let (x, y) = (it.area.x + it.border, it.area.y + it.border);
            sum + Point { x, y }
        })
    }

    /// Where `window` is on the screen, mapped or not.
    pub fn area(&self, window: Window) -> Option<Rect> {
        let node = self.nodes.get(&window)?;
        Some(node.area.moved(self.origin(node.parent)))
    }

    /// Where `window` is on the screen, if it and all its ancestors are mapped.
    pub fn shown_area(&self, window: Window) -> Option<Rect> {
        let mut area = self.area(window)?;
        let mut top = window;
        for (id, node) in self.lineage(window) {
            if !node.is_mapped {
                return None;
            }
            // A parent clips its children.
            area = area.intersection(self.area(id)?)?;
            top = node.parent;
        }
        (top == self.root).then_some(area)
    }

    /// The windows inside `window`, and itself, that are shown.
    fn shown_inside(&self, window: Window) -> Vec<(Window, Rect)> {
        if self.shown_area(window).is_none() {
            return Vec::new();
        }
        let inside = self.nodes.keys().filter(|id| self.is_inside(**id, window));
        inside
            .filter_map(|id| Some((*id, self.shown_area(*id)?)))
            .collect()
    }

    /// Logs `window` and its frames as leaving their places, though they stay mapped.
    pub fn note_change_of_state(&mut self, window: Window) {
        let shown = |(id, _)| Some(Step::Withdrawn(id, self.shown_area(id)?));
        let steps = Vec::from_iter(self.lineage(window).filter_map(shown));
        self.log.extend(steps);
    }

    /// Logs that `area` of `window` came into view.
    pub fn note_exposure(&mut self, window: Window, area: Rect) {
        // Its place in a new frame may not be known yet, but the frame's place is.
        let top = self
            .lineage(window)
            .last()
            .and_then(|(id, _)| self.shown_area(id));
        let area = top.and_then(|top| top.intersection(area.moved(self.origin(window))));
        self.log
            .extend(area.map(|area| Step::Exposed(window, area)));
    }

    /// Whether the server had our request for the exposures of `window` at the newest event.
    fn is_watched(&self, window: Window) -> bool {
        let request = self.nodes[&window].watched_from;
        request.is_some_and(|request| request <= self.sequence)
    }

    fn change(&mut self, window: Window, edit: impl FnOnce(&mut Node)) {
        self.log.push(Step::Rearranged);
        self.edit(window, edit);
    }

    /// Changes a node, and logs what that does to it and to the windows inside it.
    pub fn edit(&mut self, window: Window, edit: impl FnOnce(&mut Node)) {
        let mut before: HashMap<_, _> = self.shown_inside(window).into_iter().collect();
        let Some(node) = self.nodes.get_mut(&window) else {
            return;
        };
        edit(node);
        for (id, area) in self.shown_inside(window) {
            let old = before.remove(&id);
            match old {
                Some(old) if old == area => {}
                Some(old) => self.log.push(Step::Moved(id, old, area)),
                None => self.log.push(Step::Shown(id, area)),
            }
            // A window that only moves takes its pixels along.
            if old.is_none_or(|old| old.size() != area.size()) && !self.is_watched(id) {
                self.log.push(Step::ShownUnwatched(id, area));
            }
        }
        let gone = before.into_iter();
        self.log
            .extend(gone.map(|(id, area)| Step::Withdrawn(id, area)));
    }

    /// Takes an event about the tree. False if it is about something else.
    pub fn apply(&mut self, event: &Event, now: Instant) -> bool {
        match event {
            Event::CreateNotify(it) => {
                let node = self.nodes.entry(it.window).or_default();
                *node = Node {
                    parent: it.parent,
                    is_override_redirect: it.override_redirect,
                    began_on_top: it.parent == self.root,
                    ..Node::default()
                };
                node.place(rect(it.x, it.y, it.width, it.height), it.border_width);
            }
            Event::ConfigureNotify(it) => self.change(it.window, |node| {
                node.place(rect(it.x, it.y, it.width, it.height), it.border_width)
            }),
            Event::GravityNotify(it) => self.change(it.window, |node| node.move_to(it.x, it.y)),
            Event::ReparentNotify(it) => self.change(it.window, |node| {
                node.former_parents.push(node.parent);
                node.parent = it.parent;
                node.move_to(it.x, it.y);
            }),
            Event::MapNotify(it) => self.change(it.window, |node| {
                node.is_mapped = true;
                node.mapped_at = Some(now);
                node.is_override_redirect = it.override_redirect;
            }),
            Event::UnmapNotify(it) => self.change(it.window, |node| node.is_mapped = false),
            Event::DestroyNotify(it) => self.change(it.window, |node| {
                node.is_mapped = false;
                node.is_destroyed = true;
            }),
            Event::CirculateNotify(_) => self.log.push(Step::Rearranged),
            _ => return false,
        }
        true
    }
}
