//! Which windows are hidden: those that match, their menus and dialogs, and their frames.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use x11rb::protocol::xproto::Window;

use super::labels::Labels;
use super::tree::{Node, Tree};
use crate::capture::hide::NAMING_TIME;

#[derive(Default)]
pub struct Verdict {
    /// The programs' windows that are hidden.
    secret: HashSet<Window>,
    /// The window manager's frames around them.
    frames: HashSet<Window>,
    /// New windows that have no name yet, and their frames.
    nameless: HashSet<Window>,
    /// Hidden windows that were destroyed, and when. A dialog of theirs may yet appear.
    departed: HashMap<Window, Instant>,
    /// When the first of the nameless has had its time.
    pub deadline: Option<Instant>,
}

fn labels(node: &Node) -> Labels {
    node.labels.unwrap_or_default()
}

/// The parents that `window` has had since the last verdict.
fn parents_of(tree: &Tree, window: Window) -> impl Iterator<Item = Window> {
    let node = tree.nodes.get(&window).into_iter();
    node.flat_map(|node| node.former_parents.iter().copied().chain([node.parent]))
}

/// The window manager's windows that are around `window`, or have been since the last verdict.
/// A program that embeds it, as a panel does a tray icon, is none of them.
pub fn frames_of(tree: &Tree, window: Window) -> impl Iterator<Item = Window> {
    parents_of(tree, window).flat_map(|parent| {
        let ancestors = tree.lineage(parent);
        ancestors.map_while(|(id, node)| (!labels(node).is_managed).then_some(id))
    })
}

/// The windows that a person would call one: no parts of others, and no frames.
fn program_windows(tree: &Tree) -> Vec<(Window, &Node)> {
    let is_named = |node: &Node| labels(node).has_class || labels(node).has_title;
    let mut frames = HashSet::new();
    for (id, node) in &tree.nodes {
        if labels(node).is_managed || labels(node).has_class {
            frames.extend(frames_of(tree, *id).filter(|it| !labels(&tree.nodes[it]).has_class));
        }
    }
    let is_whole = |id: Window, node: &Node| {
        node.parent == tree.root || !tree.is_same_client(id, node.parent) || is_named(node)
    };
    let nodes = tree.nodes.iter().map(|(id, node)| (*id, node));
    nodes
        .filter(|(id, node)| is_whole(*id, node) && !node.is_input_only && !frames.contains(id))
        .collect()
}

/// Whether `window` may be a menu, tooltip or dialog of one of `secret`.
fn belongs_to(tree: &Tree, secret: &HashSet<Window>, window: Window, node: &Node) -> bool {
    let own = labels(node);
    match own.transient_for {
        Some(owner) if secret.contains(&owner) => return true,
        // It names an owner that is not hidden. An unmapped one only stands for a group.
        Some(owner) if tree.shown_area(owner).is_some() => return false,
        None if !node.is_override_redirect && !own.is_auxiliary => return false,
        _ => {}
    }
    let groups = own.leaders.into_iter().chain([own.transient_for]).flatten();
    secret.iter().any(|other| {
        let theirs = tree.nodes.get(other).map(labels).unwrap_or_default();
        let is_shared = |group| group == *other || theirs.leaders.contains(&Some(group));
        tree.is_same_client(window, *other) || groups.clone().any(is_shared)
    })
}

/// For how much longer a new window may yet get a name that matches.
fn time_to_be_named(tree: &Tree, window: Window, node: &Node, now: Instant) -> Option<Duration> {
    if labels(node).has_class && labels(node).has_title || !node.is_mapped {
        return None;
    }
    let left = NAMING_TIME.checked_sub(now - node.mapped_at?)?;
    // Many toolkits never name their menus, or the parts that they put into others' windows.
    let is_part = node.is_override_redirect || !node.began_on_top && !labels(node).is_managed;
    let is_known = |(id, other): (&Window, &Node)| {
        tree.is_same_client(window, *id) && labels(other).has_title && *id != window
    };
    let is_exempt = is_part && tree.nodes.iter().any(is_known);
    (!is_exempt && !left.is_zero()).then_some(left)
}

impl Verdict {
    /// The verdict that follows this one. A window that was hidden stays so while it is shown,
    /// since it may keep its pixels, unless it is among the `redrawn`.
    pub fn next(&self, tree: &Tree, redrawn: &[Window], now: Instant) -> Self {
        let stays = |id: &Window| {
            tree.shown_area(*id).is_some() && !redrawn.iter().any(|it| tree.is_inside(*it, *id))
        };
        let mut next = Self {
            secret: self.secret.iter().copied().filter(stays).collect(),
            frames: self.frames.iter().copied().filter(stays).collect(),
            ..Self::default()
        };
        let matching = tree.nodes.iter().filter(|(_, node)| node.has_matched);
        next.secret.extend(matching.map(|(id, _)| *id));

        next.departed = self.departed_after(&next.secret, tree, now);
        let mut owners = next.secret.clone();
        owners.extend(next.departed.keys());
        let windows = program_windows(tree);
        loop {
            let is_new = |(id, node): &&(Window, &Node)| {
                !next.secret.contains(id) && belongs_to(tree, &owners, *id, node)
            };
            let Some((id, _)) = windows.iter().find(is_new) else {
                break;
            };
            next.secret.insert(*id);
            owners.insert(*id);
        }
        for id in &next.secret {
            next.frames.extend(frames_of(tree, *id));
        }

        for (id, node) in windows {
            let left = time_to_be_named(tree, id, node, now);
            if left.is_some() || node.labels.is_none() {
                next.nameless.insert(id);
                next.nameless.extend(frames_of(tree, id));
            }
            let ends = left.map(|left| now + left);
            next.deadline = next.deadline.into_iter().chain(ends).min();
        }
        next
    }

    /// The departed that still matter, and those that have just joined them.
    fn departed_after(
        &self,
        secret: &HashSet<Window>,
        tree: &Tree,
        now: Instant,
    ) -> HashMap<Window, Instant> {
        let is_an_owner = |id| (tree.nodes.values()).any(|it| labels(it).transient_for == Some(id));
        let mut departed = self.departed.clone();
        departed.retain(|id, time| {
            !tree.nodes.contains_key(id) && (now < *time + NAMING_TIME || is_an_owner(*id))
        });
        let is_destroyed = |id: &&Window| tree.nodes.get(id).is_some_and(|it| it.is_destroyed);
        let destroyed = self.secret.union(secret).filter(is_destroyed);
        departed.extend(destroyed.map(|id| (*id, now)));
        departed
    }

    /// Hides what `other` hides.
    pub fn inherit(&mut self, other: &Self) {
        self.secret.extend(&other.secret);
        self.frames.extend(&other.frames);
        self.departed.extend(&other.departed);
    }

    /// Whether it is hidden for what it is, and not just until it has a name.
    pub fn is_secret(&self, window: Window) -> bool {
        self.secret.contains(&window) || self.frames.contains(&window)
    }

    pub fn is_frame(&self, window: Window) -> bool {
        self.frames.contains(&window)
    }

    pub fn hides(&self, window: Window) -> bool {
        self.is_secret(window) || self.nameless.contains(&window)
    }

    pub fn hidden(&self) -> impl Iterator<Item = Window> {
        let all = self.secret.iter().chain(&self.frames).chain(&self.nameless);
        all.copied()
    }

    /// Whether a hidden window has been in a frame that was gone before we learnt its place.
    pub fn has_lost_track(&self, tree: &Tree) -> bool {
        let mut parents = self.hidden().flat_map(|id| parents_of(tree, id));
        parents.any(|id| id != tree.root && !tree.nodes.contains_key(&id))
    }

    /// The hidden windows, with their frames, that are minimised and yet mapped. Mutter keeps
    /// them so, and does not draw them.
    pub fn minimised(&self, tree: &Tree) -> HashSet<Window> {
        let is_minimised = |id: &Window| {
            let node = tree.nodes.get(id);
            node.is_some_and(|node| node.is_mapped && labels(node).is_iconic)
        };
        let windows = self.secret.iter().copied().filter(is_minimised);
        windows
            .flat_map(|id| frames_of(tree, id).chain([id]))
            .collect()
    }
}
