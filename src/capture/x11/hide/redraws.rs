//! Tells when a window that no longer matches has replaced what it showed while it did.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::damage::{self, ConnectionExt as _, ReportLevel};
use x11rb::protocol::xproto::Window;

use super::region::Region;
use super::tree::{Step, Tree};
use super::verdict::Verdict;
use crate::capture::CaptureError;
use crate::capture::x11::Display;
use crate::frame::Rect;

/// For a program that has redrawn half of its window to finish, and a compositor to show it.
const FINISH: Duration = Duration::from_secs(1);

struct Redraw {
    damage: damage::Damage,
    /// A new damage object reports the whole window, which is no drawing.
    is_new: bool,
    /// Since its last name that matched.
    drawn: Region,
    ends: Option<Instant>,
}

#[derive(Default)]
pub struct Redraws(HashMap<Window, Redraw>);

fn matches(tree: &Tree, window: Window) -> bool {
    let labels = tree.nodes.get(&window).and_then(|node| node.labels);
    labels.is_some_and(|labels| labels.matches)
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

    pub fn note_renaming(&mut self, tree: &Tree, window: Window) {
        if let Some(redraw) = self.0.get_mut(&window).filter(|_| matches(tree, window)) {
            redraw.drawn = Region::default();
        }
    }

    /// The windows that may be shown again.
    pub fn finished(&mut self, tree: &Tree, now: Instant) -> Vec<Window> {
        for (window, redraw) in &mut self.0 {
            // The server reports a move as a drawing, though the pixels are the old ones.
            let is_move = |step: &Step| matches!(step, Step::Moved(id, ..) if id == window);
            let whole = tree.area(*window).unwrap_or_default().size().area();
            if matches(tree, *window) {
                redraw.ends = None;
            } else if tree.log.iter().any(is_move) {
                redraw.drawn = Region::default();
            } else if 2 * redraw.drawn.area() > whole {
                redraw.ends.get_or_insert(now + FINISH);
            }
        }
        let all = self.0.iter();
        all.filter(|(_, redraw)| redraw.ends.is_some_and(|time| time <= now))
            .map(|(window, _)| *window)
            .collect()
    }

    /// Watches each window from when it matches until it is hidden no more.
    pub fn follow(
        &mut self,
        display: &Display,
        tree: &Tree,
        verdict: &Verdict,
        finished: &[Window],
    ) -> Result<(), CaptureError> {
        let connection = &display.connection;
        let is_over = |id: &Window| !verdict.is_secret(*id) || finished.contains(id);
        for (_, redraw) in self.0.extract_if(|id, _| is_over(id)) {
            connection.damage_destroy(redraw.damage)?.ignore_error();
        }
        let has_matched = |id: &Window| tree.nodes.get(id).is_some_and(|node| node.has_matched);
        for window in verdict.hidden().filter(has_matched) {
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

    pub fn is_watching(&self, window: Window) -> bool {
        self.0.contains_key(&window)
    }

    /// The windows that no longer match.
    pub fn renamed(&self, tree: &Tree) -> impl Iterator<Item = Window> {
        self.0.keys().copied().filter(|id| !matches(tree, *id))
    }

    /// Takes over how far `other` has seen each window redraw itself.
    pub fn inherit(&mut self, other: &Self) {
        for (window, redraw) in &mut self.0 {
            if let Some(theirs) = other.0.get(window) {
                (redraw.drawn, redraw.ends) = (theirs.drawn.clone(), theirs.ends);
            }
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.0.values().filter_map(|redraw| redraw.ends).min()
    }
}
