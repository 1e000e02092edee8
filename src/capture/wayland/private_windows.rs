//! The windows that the captures of this process hide, whatever they are called by now.
//!
//! A screenshot beside a recording, or a recording after a reload, has a connection of its own, and
//! has not seen the windows' earlier titles.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::base::threads::lock;
use crate::capture::hide::{self, HidePattern, KEEP_AFTER_CAPTURE};
use crate::capture::target::Window;

/// The windows that one capture hides, and its patterns.
struct List {
    patterns: Vec<HidePattern>,
    windows: Vec<Window>,
    /// When its capture ended.
    ended: Option<Instant>,
}

/// The lists of the captures that run, or have just ended.
static LISTS: Mutex<Vec<Arc<Mutex<List>>>> = Mutex::new(Vec::new());

/// One capture's list. It outlasts this handle by [`KEEP_AFTER_CAPTURE`].
pub struct PrivateWindows(Arc<Mutex<List>>);

impl PrivateWindows {
    /// Adds a list, which begins with the windows of the others that `patterns` would have
    /// hidden too.
    pub fn register(patterns: &[HidePattern]) -> Self {
        Self::register_in(&mut lock(&LISTS), patterns, Instant::now())
    }

    fn register_in(
        lists: &mut Vec<Arc<Mutex<List>>>,
        patterns: &[HidePattern],
        now: Instant,
    ) -> Self {
        lists.retain(|list| {
            lock(list)
                .ended
                .is_none_or(|at| now - at < KEEP_AFTER_CAPTURE)
        });
        let mut windows = Vec::new();
        for list in lists.iter().map(|list| lock(list)) {
            if hide::includes(patterns, &list.patterns) {
                windows.extend(list.windows.iter().cloned());
            }
        }
        let own = Arc::new(Mutex::new(List {
            patterns: patterns.to_vec(),
            windows,
            ended: None,
        }));
        lists.push(own.clone());
        Self(own)
    }

    /// Whether `window` is in the list. A window without an id is known by its names.
    pub fn contains(&self, window: &Window) -> bool {
        let is_same =
            |it: &Window| it.id == window.id && (!it.id.is_empty() || it.has_same_names(window));
        lock(&self.0).windows.iter().any(is_same)
    }

    /// Replaces the list's windows.
    pub fn set(&self, windows: Vec<Window>) {
        lock(&self.0).windows = windows;
    }
}

impl Drop for PrivateWindows {
    fn drop(&mut self) {
        lock(&self.0).ended = Some(Instant::now());
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// Whether a capture with `pattern` inherits from one with "bank" that ended `seconds` before.
    fn inherits(pattern: &str, seconds: u64) -> bool {
        let window = Window {
            id: "7".to_owned(),
            ..Window::default()
        };
        let mut lists = Vec::new();
        let first =
            PrivateWindows::register_in(&mut lists, &["bank".parse().unwrap()], Instant::now());
        first.set(vec![window.clone()]);
        drop(first);
        let now = lock(&lists[0]).ended.unwrap() + Duration::from_secs(seconds);
        PrivateWindows::register_in(&mut lists, &[pattern.parse().unwrap()], now).contains(&window)
    }

    #[test]
    fn a_list_is_inherited_for_five_seconds_by_captures_that_hide_at_least_as_much() {
        assert!(inherits("bank", 4) && inherits("ban", 4));
        assert!(!inherits("bank", 5));
        assert!(!inherits("banker", 0));
    }
}
