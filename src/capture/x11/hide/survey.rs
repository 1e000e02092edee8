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

use super::labels::{Atoms, NAMES, Question};
use super::tree::{Node, Tree};
use crate::capture::x11::display::rect;
use crate::capture::x11::{Display, granted};
use crate::capture::{CaptureError, HidePattern};

/// Which names of a window have changed, and when they were last asked for.
#[derive(Default)]
struct Renaming {
    changed: [bool; NAMES],
    asked_at: u64,
}

pub struct Survey {
    pub tree: Tree,
    atoms: Atoms,
    patterns: Vec<HidePattern>,
    /// Windows whose events we have yet to ask for.
    unwatched: HashSet<Window>,
    /// Those of them that may have moved or been mapped before we watched their parent, which
    /// is where such events go.
    outdated: HashSet<Window>,
    /// Windows whose properties have yet to be read, or read again.
    unread: HashSet<Window>,
    renamings: HashMap<Window, Renaming>,
    /// Windows that had a name that we never saw, since the next came too soon.
    pub missed: HashSet<Window>,
}

/// Returns the request's sequence number.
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

impl Survey {
    pub fn new(display: &Display, patterns: &[HidePattern]) -> Result<Self, CaptureError> {
        let (connection, root) = (&display.connection, display.root);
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
            missed: HashSet::new(),
        })
    }

    /// The windows that [`Self::ask`] has yet to learn about.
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

    /// Whether `change` is one of a window's class or title.
    pub fn is_renaming(&self, change: &PropertyNotifyEvent) -> bool {
        self.atoms.watched()[..NAMES].contains(&change.atom)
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
        if index < NAMES && std::mem::replace(&mut renaming.changed[index], true) {
            self.missed.insert(change.window);
        }
        true
    }

    /// Asks about the unknown windows, whose children may then be unknown.
    pub fn ask(&mut self, display: &Display, now: Option<Instant>) -> Result<(), CaptureError> {
        let connection = &display.connection;
        let outdated = std::mem::take(&mut self.outdated);
        let mut shapes = Vec::new();
        for window in std::mem::take(&mut self.unwatched) {
            // First the events, so that no change falls between them and the answers.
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
        let mut questions = Vec::new();
        for window in self.unread.drain() {
            let question = Question::ask(connection, &self.atoms, window)?;
            self.renamings.entry(window).or_default().asked_at = question.sequence();
            questions.push((window, question));
        }

        let mut children = Vec::new();
        for (window, watched_from, family, shape, attributes) in shapes {
            let (Some(family), Some(shape), Some(attributes)) = (
                granted(family.reply())?,
                granted(shape.reply())?,
                granted(attributes.reply())?,
            ) else {
                continue;
            };
            let describe = |node: &mut Node| {
                let is_mapped = attributes.map_state != MapState::UNMAPPED;
                if is_mapped && !node.is_mapped {
                    node.mapped_at = now;
                }
                node.is_mapped = is_mapped;
                node.former_parents
                    .extend((node.parent != NONE).then_some(node.parent));
                node.parent = family.parent;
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
            children.extend(family.children);
        }
        self.outdated.extend(&children);
        self.unwatched.extend(children);

        for (window, question) in questions {
            let labels = question.answer(&self.atoms, &self.patterns)?;
            let Some(node) = self.tree.nodes.get_mut(&window) else {
                continue;
            };
            let Some(labels) = labels else {
                // It took its last name with it.
                if self.renamings[&window].changed.contains(&true) {
                    node.labels = None;
                }
                continue;
            };
            node.has_matched |= labels.matches;
            let old = node.labels.replace(labels);
            if old.is_some_and(|old| old.is_iconic != labels.is_iconic) {
                self.tree.note_change_of_state(window);
            }
        }
        Ok(())
    }

    /// Call after a verdict. Drops the destroyed windows, those inside them, and old names.
    pub fn forget_the_past(&mut self) {
        for node in self.tree.nodes.values_mut() {
            node.has_matched = node.labels.is_some_and(|labels| labels.matches);
            node.former_parents.clear();
        }
        let tree = &self.tree;
        let is_gone = |id: &Window| {
            let top = tree.lineage(*id).last().map(|(_, node)| node.parent);
            let is_orphan = top.is_some_and(|it| it != tree.root) && self.unwatched.is_empty();
            is_orphan || tree.lineage(*id).any(|(_, node)| node.is_destroyed)
        };
        for window in Vec::from_iter(tree.nodes.keys().copied().filter(is_gone)) {
            self.tree.nodes.remove(&window);
        }
        self.renamings
            .retain(|id, _| self.tree.nodes.contains_key(id));
    }
}
