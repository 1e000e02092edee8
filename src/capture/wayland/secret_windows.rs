//! The windows that other captures of this process hide, whatever they are called by now.
//!
//! A screenshot beside a recording, or a recording after a reload, has a connection of its own, and
//! has not seen their earlier titles.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::base::threads::lock;
use crate::capture::hide::{self, MEMORY};
use crate::capture::{HidePattern, Window};

struct List {
    patterns: Vec<HidePattern>,
    windows: Vec<Window>,
    /// When its capture ended.
    ended: Option<Instant>,
}

static LISTS: Mutex<Vec<Arc<Mutex<List>>>> = Mutex::new(Vec::new());

/// One capture's list.
pub struct SecretWindows(Arc<Mutex<List>>);

impl SecretWindows {
    /// Begins with the windows of the others that `patterns` would have hidden too.
    pub fn new(patterns: &[HidePattern]) -> Self {
        let mut lists = lock(&LISTS);
        lists.retain(|list| lock(list).ended.is_none_or(|at| at.elapsed() < MEMORY));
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

    /// A window without an id is known by its names.
    pub fn contains(&self, window: &Window) -> bool {
        let is_alike = |it: &Window| it.app == window.app && it.title == window.title;
        let is_same = |it: &Window| it.id == window.id && (!it.id.is_empty() || is_alike(it));
        lock(&self.0).windows.iter().any(is_same)
    }

    pub fn set(&self, windows: Vec<Window>) {
        lock(&self.0).windows = windows;
    }
}

impl Drop for SecretWindows {
    fn drop(&mut self) {
        lock(&self.0).ended = Some(Instant::now());
    }
}
