//! Our copy of the server's tree of windows, and the log of what its events did to the screen.

use std::collections::HashMap;
use std::time::Instant;

use x11rb::protocol::Event;
use x11rb::protocol::xproto::Window;

use super::properties::Properties;
use crate::capture::x11::display::rect;
use crate::frame::{Point, Rect};

/// The most ancestors that are followed. Parents that are out of date may form a loop.
const MAX_DEPTH: usize = 64;

/// What is known of one window.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub parent: Window,
    /// With its border, in its parent's coordinates.
    pub area: Rect,
    pub border: i32,
    pub is_mapped: bool,
    /// When it was last mapped; `None` if that was before we began to watch.
    pub mapped_at: Option<Instant>,
    pub is_override_redirect: bool,
    pub is_input_only: bool,
    /// Whether it began as a child of the root, as all do that a window manager puts into frames.
    pub began_under_root: bool,
    /// The parents that it has left since windows were last classified.
    pub former_parents: Vec<Window>,
    /// `None` until the properties have been read.
    pub properties: Option<Properties>,
    /// The sequence number of the request for its exposures, once that is sent.
    pub watched_from: Option<u64>,
    /// Whether any name matched that was read since windows were last classified.
    pub has_matched: bool,
    /// A destroyed window stays in the tree until the log has been replayed.
    pub is_destroyed: bool,
}

impl Node {
    /// Sets the area from the fields that X gives, whose size leaves out the border.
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

/// One entry of the log. Areas are in the screen's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// A request began to map, unmap, move or restack windows.
    Rearranged,
    /// A window appeared here.
    Shown(Window, Rect),
    /// A window left this place, or was minimised or restored while it stayed mapped.
    Withdrawn(Window, Rect),
    /// A window moved or was resized, from the first area to the second.
    Moved(Window, Rect, Rect),
    /// A window was mapped or resized before the server had our request for its exposures.
    ShownUnwatched(Window, Rect),
    /// This part of a window came into view, and has whatever pixels were there.
    Exposed(Window, Rect),
    /// Something was drawn here.
    Painted(Rect),
}

/// All windows below the root, as of the last event that was applied.
pub struct Tree {
    pub root: Window,
    /// The bits of an id that differ among the windows of one client.
    id_mask: u32,
    pub nodes: HashMap<Window, Node>,
    /// What the events have done to the screen since the watcher last replayed them.
    pub log: Vec<Change>,
    /// The last request that the server had handled at the newest event.
    pub sequence: u64,
}

impl Tree {
    /// A tree with no windows yet. `id_mask` is the connection's `resource_id_mask`.
    pub fn new(root: Window, id_mask: u32) -> Self {
        Self {
            root,
            id_mask,
            nodes: HashMap::new(),
            log: Vec::new(),
            sequence: 0,
        }
    }

    /// Whether the same connection to the server made both windows.
    pub fn is_same_client(&self, a: Window, b: Window) -> bool {
        (a ^ b) & !self.id_mask == 0
    }

    /// `window` and its ancestors below the root.
    pub fn self_and_ancestors(&self, window: Window) -> impl Iterator<Item = (Window, &Node)> {
        let entry = |id| Some((id, self.nodes.get(&id)?));
        std::iter::successors(entry(window), move |(_, node)| entry(node.parent)).take(MAX_DEPTH)
    }

    /// Whether `window` is `ancestor`, or a descendant of it.
    pub fn is_inside(&self, window: Window, ancestor: Window) -> bool {
        self.self_and_ancestors(window)
            .any(|(id, _)| id == ancestor)
    }

    /// Where the pixel 0,0 of `window` is on the screen.
    pub fn origin(&self, window: Window) -> Point {
        self.self_and_ancestors(window)
            .fold(Point::default(), |sum, (_, it)| {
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
        for (id, node) in self.self_and_ancestors(window) {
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
    pub fn note_minimised_or_restored(&mut self, window: Window) {
        let shown = |(id, _)| Some(Change::Withdrawn(id, self.shown_area(id)?));
        let changes = Vec::from_iter(self.self_and_ancestors(window).filter_map(shown));
        self.log.extend(changes);
    }

    /// Logs that `area` of `window` came into view.
    pub fn note_exposure(&mut self, window: Window, area: Rect) {
        // Its place in a new frame may not be known yet, but the frame's place is.
        let top = self
            .self_and_ancestors(window)
            .last()
            .and_then(|(id, _)| self.shown_area(id));
        let area = top.and_then(|top| top.intersection(area.moved(self.origin(window))));
        self.log
            .extend(area.map(|area| Change::Exposed(window, area)));
    }

    /// Whether the server had our request for the exposures of `window` at the newest event.
    fn is_watched(&self, window: Window) -> bool {
        let request = self.nodes[&window].watched_from;
        request.is_some_and(|request| request <= self.sequence)
    }

    /// Logs the start of a request that rearranges windows, and then edits the node.
    fn rearrange(&mut self, window: Window, edit: impl FnOnce(&mut Node)) {
        self.log.push(Change::Rearranged);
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
                Some(old) => self.log.push(Change::Moved(id, old, area)),
                None => self.log.push(Change::Shown(id, area)),
            }
            // A window that only moves takes its pixels along.
            if old.is_none_or(|old| old.size() != area.size()) && !self.is_watched(id) {
                self.log.push(Change::ShownUnwatched(id, area));
            }
        }
        let gone = before.into_iter();
        self.log
            .extend(gone.map(|(id, area)| Change::Withdrawn(id, area)));
    }

    /// Applies an event about the tree. False if it is about something else.
    pub fn apply(&mut self, event: &Event, now: Instant) -> bool {
        match event {
            Event::CreateNotify(it) => {
                let node = self.nodes.entry(it.window).or_default();
                *node = Node {
                    parent: it.parent,
                    is_override_redirect: it.override_redirect,
                    began_under_root: it.parent == self.root,
                    ..Node::default()
                };
                node.place(rect(it.x, it.y, it.width, it.height), it.border_width);
            }
            Event::ConfigureNotify(it) => self.rearrange(it.window, |node| {
                node.place(rect(it.x, it.y, it.width, it.height), it.border_width)
            }),
            Event::GravityNotify(it) => self.rearrange(it.window, |node| node.move_to(it.x, it.y)),
            Event::ReparentNotify(it) => self.rearrange(it.window, |node| {
                node.former_parents.push(node.parent);
                node.parent = it.parent;
                node.move_to(it.x, it.y);
            }),
            Event::MapNotify(it) => self.rearrange(it.window, |node| {
                node.is_mapped = true;
                node.mapped_at = Some(now);
                node.is_override_redirect = it.override_redirect;
            }),
            Event::UnmapNotify(it) => self.rearrange(it.window, |node| node.is_mapped = false),
            Event::DestroyNotify(it) => self.rearrange(it.window, |node| {
                node.is_mapped = false;
                node.is_destroyed = true;
            }),
            Event::CirculateNotify(_) => self.log.push(Change::Rearranged),
            _ => return false,
        }
        true
    }
}
