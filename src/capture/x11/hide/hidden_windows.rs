//! Which windows are hidden: those that match, their menus and dialogs, and their frames.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use x11rb::protocol::xproto::Window;

use super::properties::Properties;
use super::tree::{Node, Tree};
use crate::capture::hide::NAMING_TIMEOUT;

/// The windows that are hidden at one moment, by the reason why.
#[derive(Default)]
pub struct HiddenWindows {
    /// The programs' windows that match a pattern, and their menus and dialogs.
    private: HashSet<Window>,
    /// The window manager's frames around the private windows.
    frames: HashSet<Window>,
    /// New windows that have no name yet, and their frames.
    nameless: HashSet<Window>,
    /// Private windows that were destroyed, and when. A dialog of theirs may yet appear.
    destroyed_at: HashMap<Window, Instant>,
    /// When the first nameless window's [`NAMING_TIMEOUT`] ends.
    pub deadline: Option<Instant>,
}

fn properties(node: &Node) -> Properties {
    node.properties.unwrap_or_default()
}

/// The parents that `window` has had since windows were last classified.
fn parents_of(tree: &Tree, window: Window) -> impl Iterator<Item = Window> {
    let node = tree.nodes.get(&window).into_iter();
    node.flat_map(|node| node.former_parents.iter().copied().chain([node.parent]))
}

/// The window manager's windows that are around `window`, or have been since windows were last
/// classified. A program that embeds it, as a panel does a tray icon, is none of them.
pub fn frames_of(tree: &Tree, window: Window) -> impl Iterator<Item = Window> {
    parents_of(tree, window).flat_map(|parent| {
        let ancestors = tree.self_and_ancestors(parent);
        ancestors.map_while(|(id, node)| (!properties(node).is_managed).then_some(id))
    })
}

/// What a user would call windows: neither the parts of other windows, nor frames.
fn program_windows(tree: &Tree) -> Vec<(Window, &Node)> {
    let is_named = |node: &Node| properties(node).has_class || properties(node).has_title;
    let mut frames = HashSet::new();
    for (id, node) in &tree.nodes {
        if properties(node).is_managed || properties(node).has_class {
            frames.extend(frames_of(tree, *id).filter(|it| !properties(&tree.nodes[it]).has_class));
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

/// Whether `window` may be a menu, tooltip or dialog of one of `private`.
fn belongs_to(tree: &Tree, private: &HashSet<Window>, window: Window, node: &Node) -> bool {
    let own = properties(node);
    match own.transient_for {
        Some(owner) if private.contains(&owner) => return true,
        // It names an owner that is not hidden. An unmapped one only stands for a group.
        Some(owner) if tree.shown_area(owner).is_some() => return false,
        None if !node.is_override_redirect && !own.is_auxiliary => return false,
        _ => {}
    }
    let groups = own.leaders.into_iter().chain([own.transient_for]).flatten();
    private.iter().any(|other| {
        let other_properties = tree.nodes.get(other).map(properties).unwrap_or_default();
        let is_shared = |group| group == *other || other_properties.leaders.contains(&Some(group));
        tree.is_same_client(window, *other) || groups.clone().any(is_shared)
    })
}

/// For how much longer a new window may yet get a name that matches.
fn time_to_be_named(tree: &Tree, window: Window, node: &Node, now: Instant) -> Option<Duration> {
    if properties(node).has_class && properties(node).has_title || !node.is_mapped {
        return None;
    }
    let left = NAMING_TIMEOUT.checked_sub(now - node.mapped_at?)?;
    // Many toolkits never name their menus, or the parts that they put into others' windows.
    let is_part =
        node.is_override_redirect || !node.began_under_root && !properties(node).is_managed;
    let is_known = |(id, other): (&Window, &Node)| {
        tree.is_same_client(window, *id) && properties(other).has_title && *id != window
    };
    let is_exempt = is_part && tree.nodes.iter().any(is_known);
    (!is_exempt && !left.is_zero()).then_some(left)
}

impl HiddenWindows {
    /// Classifies the windows of `tree` anew. A window that was hidden stays so while it is shown,
    /// since it may keep its pixels, unless it is among the `redrawn`.
    pub fn next(&self, tree: &Tree, redrawn: &[Window], now: Instant) -> Self {
        let stays = |id: &Window| {
            tree.shown_area(*id).is_some() && !redrawn.iter().any(|it| tree.is_inside(*it, *id))
        };
        let mut next = Self {
            private: self.private.iter().copied().filter(stays).collect(),
            frames: self.frames.iter().copied().filter(stays).collect(),
            ..Self::default()
        };
        let matching = tree.nodes.iter().filter(|(_, node)| node.has_matched);
        next.private.extend(matching.map(|(id, _)| *id));

        next.destroyed_at = self.destroyed_windows_after(&next.private, tree, now);
        let mut owners = next.private.clone();
        owners.extend(next.destroyed_at.keys());
        let windows = program_windows(tree);
        loop {
            let is_new = |(id, node): &&(Window, &Node)| {
                !next.private.contains(id) && belongs_to(tree, &owners, *id, node)
            };
            let Some((id, _)) = windows.iter().find(is_new) else {
                break;
            };
            next.private.insert(*id);
            owners.insert(*id);
        }
        for id in &next.private {
            next.frames.extend(frames_of(tree, *id));
        }

        for (id, node) in windows {
            let left = time_to_be_named(tree, id, node, now);
            if left.is_some() || node.properties.is_none() {
                next.nameless.insert(id);
                next.nameless.extend(frames_of(tree, id));
            }
            let ends = left.map(|left| now + left);
            next.deadline = next.deadline.into_iter().chain(ends).min();
        }
        next
    }

    /// The destroyed private windows that may still get a dialog or have one, and those that have
    /// just been destroyed.
    fn destroyed_windows_after(
        &self,
        private: &HashSet<Window>,
        tree: &Tree,
        now: Instant,
    ) -> HashMap<Window, Instant> {
        let is_an_owner =
            |id| (tree.nodes.values()).any(|it| properties(it).transient_for == Some(id));
        let mut destroyed_at = self.destroyed_at.clone();
        destroyed_at.retain(|id, time| {
            !tree.nodes.contains_key(id) && (now < *time + NAMING_TIMEOUT || is_an_owner(*id))
        });
        let is_destroyed = |id: &&Window| tree.nodes.get(id).is_some_and(|it| it.is_destroyed);
        let destroyed = self.private.union(private).filter(is_destroyed);
        destroyed_at.extend(destroyed.map(|id| (*id, now)));
        destroyed_at
    }

    /// Hides what `other` hides.
    pub fn inherit(&mut self, other: &Self) {
        self.private.extend(&other.private);
        self.frames.extend(&other.frames);
        self.destroyed_at.extend(&other.destroyed_at);
    }

    /// Whether `window` is private or the frame of a private one, and not just hidden until it has
    /// a name.
    pub fn is_private(&self, window: Window) -> bool {
        self.private.contains(&window) || self.frames.contains(&window)
    }

    /// Whether `window` is the frame of a private window.
    pub fn is_frame(&self, window: Window) -> bool {
        self.frames.contains(&window)
    }

    /// Whether `window` is hidden, for any reason.
    pub fn hides(&self, window: Window) -> bool {
        self.is_private(window) || self.nameless.contains(&window)
    }

    /// Every hidden window. One may come more than once.
    pub fn all(&self) -> impl Iterator<Item = Window> {
        let all = self
            .private
            .iter()
            .chain(&self.frames)
            .chain(&self.nameless);
        all.copied()
    }

    /// Whether a hidden window has been in a frame that was gone before we learnt its place.
    pub fn has_lost_track(&self, tree: &Tree) -> bool {
        let mut parents = self.all().flat_map(|id| parents_of(tree, id));
        parents.any(|id| id != tree.root && !tree.nodes.contains_key(&id))
    }

    /// The hidden windows, with their frames, that are minimised and yet mapped. Mutter keeps
    /// them so, and does not draw them.
    pub fn minimised(&self, tree: &Tree) -> HashSet<Window> {
        let is_minimised = |id: &Window| {
            let node = tree.nodes.get(id);
            node.is_some_and(|node| node.is_mapped && properties(node).is_iconic)
        };
        let windows = self.private.iter().copied().filter(is_minimised);
        windows
            .flat_map(|id| frames_of(tree, id).chain([id]))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Rect;

    const ROOT: Window = 1;
    /// Windows of two clients.
    const FIRST: Window = 0x100;
    const SECOND: Window = 0x200;

    fn tree_with(window: Window, properties: Properties, mapped_at: Instant) -> Tree {
        let node = Node {
            parent: ROOT,
            area: Rect::new(0, 0, 100, 100),
            is_mapped: true,
            mapped_at: Some(mapped_at),
            began_under_root: true,
            properties: Some(properties),
            has_matched: properties.matches,
            ..Node::default()
        };
        let mut tree = Tree::new(ROOT, 0xFF);
        tree.nodes.insert(window, node);
        tree
    }

    fn named() -> Properties {
        Properties {
            has_class: true,
            has_title: true,
            ..Properties::default()
        }
    }

    #[test]
    fn a_new_window_is_hidden_until_it_has_names_or_has_had_two_seconds() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let classify = |properties, now| {
            let tree = tree_with(FIRST, properties, start);
            let hidden = HiddenWindows::default().next(&tree, &[], now);
            (hidden.hides(FIRST), hidden.deadline)
        };
        assert_eq!(
            classify(Properties::default(), at(1999)),
            (true, Some(at(2000)))
        );
        assert_eq!(classify(Properties::default(), at(2000)), (false, None));
        assert_eq!(classify(named(), at(1)), (false, None));
    }

    #[test]
    fn a_dialog_is_hidden_if_it_appears_soon_after_its_private_owner_was_destroyed() {
        let start = Instant::now();
        let owner = Properties {
            matches: true,
            ..named()
        };
        let dialog = Properties {
            transient_for: Some(FIRST),
            ..named()
        };
        let mut tree = tree_with(FIRST, owner, start);
        tree.nodes.get_mut(&FIRST).unwrap().is_destroyed = true;
        let destroyed = HiddenWindows::default().next(&tree, &[], start);
        let is_dialog_hidden_after = |millis| {
            let now = start + Duration::from_millis(millis);
            let before = destroyed.next(&Tree::new(ROOT, 0xFF), &[], now);
            before
                .next(&tree_with(SECOND, dialog, now), &[], now)
                .hides(SECOND)
        };
        assert!(is_dialog_hidden_after(1999));
        assert!(!is_dialog_hidden_after(2000));
    }
}
