//! Tells when a window that no longer matches has replaced what it showed while it did.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::damage::{self, ConnectionExt as _, ReportLevel};
use x11rb::protocol::xproto::Window;

use super::hidden_windows::HiddenWindows;
use super::region::Region;
use super::tree::{Change, Tree};
use crate::capture::error::CaptureError;
use crate::capture::x11::display::Display;
use crate::frame::Rect;

/// The time for a program that has redrawn half of its window to finish, and for a compositor to
/// show it.
const FINISH_TIME: Duration = Duration::from_secs(1);

/// How far one window has redrawn itself.
struct Redraw {
    damage: damage::Damage,
    /// Whether the damage object's first report is still to come. That covers the whole window, and
    /// is no drawing.
    is_new: bool,
    /// What the window has drawn since its last name that matched.
    drawn: Region,
    /// When the window may be shown again.
    ends: Option<Instant>,
}

/// The drawing of each window that matches, or did and is still hidden.
#[derive(Default)]
pub struct Redraws(HashMap<Window, Redraw>);

fn matches(tree: &Tree, window: Window) -> bool {
    let properties = tree.nodes.get(&window).and_then(|node| node.properties);
    properties.is_some_and(|properties| properties.matches)
}

impl Redraws {
    /// Notes that `area` of a window was drawn.
    /// True if it may bring a window's release nearer.
    pub fn note_drawing(&mut self, tree: &Tree, event: &damage::NotifyEvent, area: Rect) -> bool {
        const MORE: u8 = 0x80;
        let Some(redraw) = self.0.get_mut(&event.drawable) else {
            return false;
        };
        if redraw.is_new {
            redraw.is_new = u8::from(event.level) & MORE != 0;
            return false;
        }
        redraw.drawn.add_or_forget(area);
        !matches(tree, event.drawable)
    }

    /// Notes that the class or title of `window` has changed. If it matched until now, what it has
    /// drawn so far is private, and does not count.
    pub fn note_renaming(&mut self, tree: &Tree, window: Window) {
        if let Some(redraw) = self.0.get_mut(&window).filter(|_| matches(tree, window)) {
            redraw.drawn = Region::default();
        }
    }

    /// The windows that may be shown again.
    pub fn finished(&mut self, tree: &Tree, now: Instant) -> Vec<Window> {
        for (window, redraw) in &mut self.0 {
            // The server reports a move as a drawing, though the pixels are the old ones.
            let is_move = |change: &Change| matches!(change, Change::Moved(id, ..) if id == window);
            let whole = tree.area(*window).unwrap_or_default().size().area();
            if matches(tree, *window) {
                redraw.ends = None;
            } else if tree.log.iter().any(is_move) {
                redraw.drawn = Region::default();
            } else if 2 * redraw.drawn.area() > whole {
                redraw.ends.get_or_insert(now + FINISH_TIME);
            }
        }
        let all = self.0.iter();
        all.filter(|(_, redraw)| redraw.ends.is_some_and(|time| time <= now))
            .map(|(window, _)| *window)
            .collect()
    }

    /// Watches each window from when it matches until it is hidden no more.
    pub fn update_watches(
        &mut self,
        display: &Display,
        tree: &Tree,
        hidden: &HiddenWindows,
        finished: &[Window],
    ) -> Result<(), CaptureError> {
        let connection = &display.connection;
        let is_over = |id: &Window| !hidden.is_private(*id) || finished.contains(id);
        for (_, redraw) in self.0.extract_if(|id, _| is_over(id)) {
            connection.damage_destroy(redraw.damage)?.ignore_error();
        }
        let has_matched = |id: &Window| tree.nodes.get(id).is_some_and(|node| node.has_matched);
        for window in hidden.all().filter(has_matched) {
            if !self.0.contains_key(&window) && tree.shown_area(window).is_some() {
                let damage = connection.generate_id()?;
                let level = ReportLevel::RAW_RECTANGLES;
                (connection.damage_create(damage, window, level)?).ignore_error();
                let redraw = Redraw {
                    damage,
                    is_new: true,
                    drawn: Region::default(),
                    ends: None,
                };
                self.0.insert(window, redraw);
            }
        }
        Ok(connection.flush()?)
    }

    /// Whether `window` matches, or did and is still hidden.
    pub fn is_watching(&self, window: Window) -> bool {
        self.0.contains_key(&window)
    }

    /// The watched windows that no longer match.
    pub fn renamed(&self, tree: &Tree) -> impl Iterator<Item = Window> {
        self.0.keys().copied().filter(|id| !matches(tree, *id))
    }

    /// Takes over how far `other` has seen each window redraw itself.
    pub fn inherit(&mut self, other: &Self) {
        for (window, redraw) in &mut self.0 {
            if let Some(inherited) = other.0.get(window) {
                redraw.drawn = inherited.drawn.clone();
                redraw.ends = inherited.ends;
            }
        }
    }

    /// When the next window may be shown again.
    pub fn deadline(&self) -> Option<Instant> {
        self.0.values().filter_map(|redraw| redraw.ends).min()
    }
}

#[cfg(test)]
mod tests {
    use super::super::properties::Properties;
    use super::super::tree::Node;
    use super::*;

    const WINDOW: Window = 0x100;
    const AREA: Rect = Rect::new(0, 0, 100, 100);

    /// The tenth of a second in which a window that has drawn `rows` of its 100 is released.
    fn released_at(properties: Properties, rows: u32, log: &[Change]) -> Option<u32> {
        let mut tree = Tree::new(1, 0xFF);
        let node = Node {
            area: AREA,
            properties: Some(properties),
            ..Node::default()
        };
        tree.nodes.insert(WINDOW, node);
        tree.log = log.to_vec();
        let redraw = Redraw {
            damage: 0,
            is_new: false,
            drawn: Region::from_iter([Rect::new(0, 0, 100, rows)]),
            ends: None,
        };
        let mut redraws = Redraws(HashMap::from([(WINDOW, redraw)]));
        let start = Instant::now();
        (0..100).find(|tenth| {
            let now = start + Duration::from_millis(100) * *tenth;
            redraws.finished(&tree, now) == [WINDOW]
        })
    }

    #[test]
    fn a_renamed_window_is_released_a_second_after_it_has_redrawn_more_than_half() {
        let renamed = Properties::default();
        let matching = Properties {
            matches: true,
            ..renamed
        };
        assert_eq!(released_at(renamed, 51, &[]), Some(10));
        assert_eq!(released_at(renamed, 50, &[]), None);
        assert_eq!(released_at(matching, 100, &[]), None);
        let moved = Change::Moved(WINDOW, AREA, AREA);
        assert_eq!(released_at(renamed, 100, &[moved]), None);
    }
}
