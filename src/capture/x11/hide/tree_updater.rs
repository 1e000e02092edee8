//! Keeps the tree up to date: takes the server's events, and asks about the windows that they name.

use std::collections::{HashMap, HashSet};
use std::time::Instant;

use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConnectionExt as _, EventMask, MapState, PropertyNotifyEvent,
    Window, WindowClass,
};

use super::properties::{Atoms, NAME_COUNT, PropertiesRequest};
use super::tree::{Node, Tree};
use crate::capture::error::CaptureError;
use crate::capture::hide::HidePattern;
use crate::capture::x11::display::{Display, rect};
use crate::capture::x11::error::unless_refused;

/// Which names of a window have changed, and when they were last asked for.
#[derive(Default)]
struct Renaming {
    changed: [bool; NAME_COUNT],
    /// The sequence number of that request.
    asked_at: u64,
}

/// The tree, and the windows in it that the server must still be asked about.
pub struct TreeUpdater {
    pub tree: Tree,
    atoms: Atoms,
    patterns: Vec<HidePattern>,
    /// Windows whose events we have yet to ask for.
    unwatched: HashSet<Window>,
    /// The unwatched windows that may have moved or been mapped before we watched their parent,
    /// which is where such events go.
    outdated: HashSet<Window>,
    /// Windows whose properties have yet to be read, or read again.
    unread: HashSet<Window>,
    renamings: HashMap<Window, Renaming>,
    /// Windows that had a name that we never saw, since the next name came too soon.
    pub missed_names: HashSet<Window>,
}

/// Asks for the `events` of `window`, its exposures, and the changes to its children. Returns the
/// request's sequence number.
fn watch(display: &Display, window: Window, events: EventMask) -> Result<u64, CaptureError> {
    let events = events | EventMask::SUBSTRUCTURE_NOTIFY | EventMask::EXPOSURE;
    let events = ChangeWindowAttributesAux::new().event_mask(events);
    let request = display
        .connection
        .change_window_attributes(window, &events)?;
    let sequence = request.sequence_number();
    request.ignore_error();
    Ok(sequence)
}

impl TreeUpdater {
    /// Begins to watch the root. Its children are unknown until [`Self::query_unknown`].
    pub fn new(display: &Display, patterns: &[HidePattern]) -> Result<Self, CaptureError> {
        let connection = &display.connection;
        let root = display.root;
        watch(display, root, EventMask::NO_EVENT)?;
        let children = connection.query_tree(root)?.reply()?.children;
        Ok(Self {
            tree: Tree::new(root, connection.setup().resource_id_mask),
            atoms: Atoms::new(connection)?.reply()?,
            patterns: patterns.to_vec(),
            unwatched: children.into_iter().collect(),
            outdated: HashSet::new(),
            unread: HashSet::new(),
            renamings: HashMap::new(),
            missed_names: HashSet::new(),
        })
    }

    /// The windows that [`Self::query_unknown`] has yet to learn about.
    pub fn unknown(&self) -> impl Iterator<Item = Window> {
        self.unwatched.iter().chain(&self.unread).copied()
    }

    /// Takes an event that came after the request with the number `sequence`.
    /// True if it may change which windows are hidden, or where they are.
    pub fn apply(&mut self, event: &Event, sequence: u64, now: Instant) -> bool {
        self.tree.sequence = sequence;
        match event {
            Event::PropertyNotify(change) => return self.note_property(change, sequence),
            Event::Expose(it) => {
                let area = rect(it.x as i16, it.y as i16, it.width, it.height);
                self.tree.note_exposure(it.window, area);
            }
            Event::CreateNotify(it) => {
                self.unwatched.insert(it.window);
            }
            Event::ReparentNotify(it) => {
                let is_new =
                    |id: &Window| *id != self.tree.root && !self.tree.nodes.contains_key(id);
                let new = [it.window, it.parent].into_iter().filter(is_new);
                self.unwatched.extend(new);
            }
            _ => {}
        }
        self.tree.apply(event, now)
    }

    /// Whether `change` is to a window's class or title.
    pub fn is_renaming(&self, change: &PropertyNotifyEvent) -> bool {
        self.atoms.watched()[..NAME_COUNT].contains(&change.atom)
    }

    fn note_property(&mut self, change: &PropertyNotifyEvent, sequence: u64) -> bool {
        let watched = self.atoms.watched();
        let Some(index) = watched.iter().position(|atom| *atom == change.atom) else {
            return false;
        };
        let renaming = self.renamings.entry(change.window).or_default();
        if self.unread.insert(change.window) && sequence >= renaming.asked_at {
            renaming.changed = Default::default();
        }
        if index < NAME_COUNT && std::mem::replace(&mut renaming.changed[index], true) {
            self.missed_names.insert(change.window);
        }
        true
    }

    /// Asks the server about the unknown windows, whose children may then be unknown. Those that
    /// turn out to be mapped count as mapped at `now`, which is `None` for the windows that were
    /// there before we began to watch.
    pub fn query_unknown(
        &mut self,
        display: &Display,
        now: Option<Instant>,
    ) -> Result<(), CaptureError> {
        let connection = &display.connection;
        let outdated = std::mem::take(&mut self.outdated);
        let mut shapes = Vec::new();
        for window in std::mem::take(&mut self.unwatched) {
            // Events are asked for first, so that no change falls between them and the replies.
            let watched_from = watch(display, window, EventMask::PROPERTY_CHANGE)?;
            shapes.push((
                window,
                watched_from,
                connection.query_tree(window)?,
                connection.get_geometry(window)?,
                connection.get_window_attributes(window)?,
            ));
            self.unread.insert(window);
        }
        let mut requests = Vec::new();
        for window in self.unread.drain() {
            let request = PropertiesRequest::send(connection, &self.atoms, window)?;
            self.renamings.entry(window).or_default().asked_at = request.sequence();
            requests.push((window, request));
        }

        let mut children = Vec::new();
        for (window, watched_from, relatives, shape, attributes) in shapes {
            let (Some(relatives), Some(shape), Some(attributes)) = (
                unless_refused(relatives.reply())?,
                unless_refused(shape.reply())?,
                unless_refused(attributes.reply())?,
            ) else {
                continue;
            };
            let describe = |node: &mut Node| {
                let is_mapped = attributes.map_state != MapState::UNMAPPED;
                if is_mapped && !node.is_mapped {
                    node.mapped_at = now;
                }
                node.is_mapped = is_mapped;
                if node.parent != NONE {
                    node.former_parents.push(node.parent);
                }
                node.parent = relatives.parent;
                node.is_override_redirect = attributes.override_redirect;
                let inner = rect(shape.x, shape.y, shape.width, shape.height);
                node.place(inner, shape.border_width);
            };
            if !self.tree.nodes.contains_key(&window) {
                describe(self.tree.nodes.entry(window).or_default());
            } else if outdated.contains(&window) {
                self.tree.edit(window, describe);
            }
            if let Some(node) = self.tree.nodes.get_mut(&window) {
                node.watched_from.get_or_insert(watched_from);
                node.is_input_only = attributes.class == WindowClass::INPUT_ONLY;
            }
            children.extend(relatives.children);
        }
        self.outdated.extend(&children);
        self.unwatched.extend(children);

        for (window, request) in requests {
            let properties = request.reply(&self.atoms, &self.patterns)?;
            let Some(node) = self.tree.nodes.get_mut(&window) else {
                continue;
            };
            let Some(properties) = properties else {
                // The window is gone. If it had been renamed, its last name is unknown.
                if self.renamings[&window].changed.contains(&true) {
                    node.properties = None;
                }
                continue;
            };
            node.has_matched |= properties.matches;
            let old = node.properties.replace(properties);
            if old.is_some_and(|old| old.is_iconic != properties.is_iconic) {
                self.tree.note_minimised_or_restored(window);
            }
        }
        Ok(())
    }

    /// Drops the destroyed windows, those inside them, and the record of earlier names and parents.
    /// Call it after the windows have been classified.
    pub fn prune(&mut self) {
        for node in self.tree.nodes.values_mut() {
            node.has_matched = node.properties.is_some_and(|properties| properties.matches);
            node.former_parents.clear();
        }
        let tree = &self.tree;
        let is_gone = |id: &Window| {
            let top = tree
                .self_and_ancestors(*id)
                .last()
                .map(|(_, node)| node.parent);
            let is_orphan = top.is_some_and(|it| it != tree.root) && self.unwatched.is_empty();
            is_orphan
                || tree
                    .self_and_ancestors(*id)
                    .any(|(_, node)| node.is_destroyed)
        };
        for window in Vec::from_iter(tree.nodes.keys().copied().filter(is_gone)) {
            self.tree.nodes.remove(&window);
        }
        self.renamings
            .retain(|id, _| self.tree.nodes.contains_key(id));
    }
}
