//! The compositor's windows.
//!
//! ext-foreign-toplevel-list names those that can be captured, but not the active one. Only
//! wlr-foreign-toplevel-management tells that, and it has no ids, so both are listed.

use std::time::Instant;

use wayland_client::protocol::wl_output::WlOutput;
use wayland_protocols::ext::foreign_toplevel_list::v1::client::ext_foreign_toplevel_handle_v1::{
    self as ext_handle, ExtForeignToplevelHandleV1 as ExtHandle,
};
use wayland_protocols_wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_handle_v1::{
    self as wlr_handle, ZwlrForeignToplevelHandleV1 as WlrHandle,
};

use super::private_windows::PrivateWindows;
use crate::capture::hide::{self, HidePattern, NAMING_TIMEOUT};
use crate::capture::target::Window;

/// One window in one of the two lists. `H` is that protocol's handle.
pub struct Toplevel<H> {
    pub handle: H,
    pub window: Window,
    pub is_active: bool,
    /// The monitors that show a part of it.
    pub outputs: Vec<WlOutput>,
    is_minimised: bool,
    /// Whether it has ever matched a pattern, or been a dialog of one that has. It stays hidden,
    /// since nothing tells when it has drawn something else.
    is_private: bool,
    /// When it opened; `None` if it was open before we asked.
    opened_at: Option<Instant>,
    parent: Option<H>,
}

impl<H> Toplevel<H> {
    fn new(handle: H, opened_at: Option<Instant>) -> Self {
        Self {
            handle,
            window: Window::default(),
            is_active: false,
            outputs: Vec::new(),
            is_minimised: false,
            is_private: false,
            opened_at,
            parent: None,
        }
    }

    fn check_names(&mut self, patterns: &[HidePattern]) {
        let names = [&self.window.app, &self.window.title];
        self.is_private |= names.iter().any(|name| hide::matches(patterns, name));
    }

    fn if_private(&self) -> Option<Window> {
        self.is_private.then(|| self.window.clone())
    }

    fn is_nameless(&self) -> bool {
        self.window.app.is_empty() || self.window.title.is_empty()
    }

    fn is_hidden(&self, now: Instant) -> bool {
        let is_new = self
            .opened_at
            .is_some_and(|time| now < time + NAMING_TIMEOUT);
        self.is_private || is_new && self.is_nameless()
    }
}

/// Both lists of windows, and which of the windows are hidden.
#[derive(Default)]
pub struct Toplevels {
    /// From ext-foreign-toplevel-list. These have ids.
    pub capturable: Vec<Toplevel<ExtHandle>>,
    /// From wlr-foreign-toplevel-management. These have no ids, but have states and parents.
    pub managed: Vec<Toplevel<WlrHandle>>,
    /// Whether the windows that were open at the start have been listed.
    is_listed: bool,
    patterns: Vec<HidePattern>,
    /// Whether a hidden window has closed or been minimised since the last
    /// `take_hidden_window_seen`.
    has_left: bool,
    /// The private windows, for other captures to inherit. It is set once the windows are listed.
    shared: Option<PrivateWindows>,
}

impl Toplevels {
    /// Whether the windows that were open at the start have been listed.
    pub fn is_listed(&self) -> bool {
        self.is_listed
    }

    /// Call before the lists are asked for. Every window is then checked against `patterns`.
    pub fn begin_listing(&mut self, patterns: &[HidePattern]) {
        self.patterns = patterns.to_vec();
    }

    /// Call when the windows that were open have been listed. Any that come later are new.
    pub fn end_listing(&mut self) {
        self.is_listed = true;
        if self.has_patterns() {
            self.share_private_windows();
        }
    }

    /// Whether any window is to be hidden.
    pub fn has_patterns(&self) -> bool {
        !self.patterns.is_empty()
    }

    /// The window with this `id`, if it is open.
    pub fn find(&self, id: &str) -> Option<&Toplevel<ExtHandle>> {
        self.capturable.iter().find(|it| it.window.id == id)
    }

    /// The window with the focus, unless it is hidden or minimised.
    pub fn focused(&self, now: Instant) -> Option<&Toplevel<WlrHandle>> {
        let active = self.managed.iter().find(|it| it.is_active);
        active.filter(|it| !it.is_minimised && !it.is_hidden(now))
    }

    /// Whether a hidden window may have been on the screen since the last call.
    pub fn take_hidden_window_seen(&mut self, now: Instant) -> bool {
        let managed = self.managed.iter().filter(|it| it.is_hidden(now));
        let capturable = self.capturable.iter().filter(|it| it.is_hidden(now));
        // Only one of the lists tells what is minimised, and nothing links it to the other.
        std::mem::take(&mut self.has_left)
            || managed.clone().any(|it| !it.is_minimised)
            || capturable.count() > managed.count()
    }

    /// Whether the window with this `id` is hidden.
    pub fn hides(&self, id: &str, now: Instant) -> bool {
        let Some(found) = self.find(id).filter(|_| self.has_patterns()) else {
            return false;
        };
        let mut dialogs = self.managed.iter().filter(|it| it.parent.is_some());
        found.is_hidden(now)
            || dialogs.any(|it| it.is_private && it.window.has_same_names(&found.window))
    }

    /// Adds a window that ext-foreign-toplevel-list has announced.
    pub fn add_capturable(&mut self, handle: ExtHandle, now: Instant) {
        let opened_at = self.is_listed.then_some(now);
        self.capturable.push(Toplevel::new(handle, opened_at));
    }

    /// Adds a window that wlr-foreign-toplevel-management has announced.
    pub fn add_managed(&mut self, handle: WlrHandle, now: Instant) {
        let opened_at = self.is_listed.then_some(now);
        self.managed.push(Toplevel::new(handle, opened_at));
    }

    /// Takes an event about one of the `capturable` windows.
    pub fn handle_capturable_event(
        &mut self,
        handle: &ExtHandle,
        event: ext_handle::Event,
        now: Instant,
    ) {
        let Some(index) = self.capturable.iter().position(|it| it.handle == *handle) else {
            return;
        };
        let toplevel = &mut self.capturable[index];
        match event {
            ext_handle::Event::Identifier { identifier } => toplevel.window.id = identifier,
            ext_handle::Event::AppId { app_id } => toplevel.window.app = app_id,
            ext_handle::Event::Title { title } => toplevel.window.title = title,
            ext_handle::Event::Closed => {
                self.has_left |= toplevel.is_hidden(now);
                self.capturable.remove(index).handle.destroy();
                return self.update_shared();
            }
            _ => {}
        }
        toplevel.check_names(&self.patterns);
        self.update_shared();
    }

    /// Takes an event about one of the `managed` windows.
    pub fn handle_managed_event(
        &mut self,
        handle: &WlrHandle,
        event: wlr_handle::Event,
        now: Instant,
    ) {
        let Some(index) = self.managed.iter().position(|it| it.handle == *handle) else {
            return;
        };
        let toplevel = &mut self.managed[index];
        let was_showing = toplevel.is_hidden(now) && !toplevel.is_minimised;
        match event {
            wlr_handle::Event::AppId { app_id } => toplevel.window.app = app_id,
            wlr_handle::Event::Title { title } => toplevel.window.title = title,
            wlr_handle::Event::Parent { parent } => toplevel.parent = parent,
            wlr_handle::Event::OutputEnter { output } => toplevel.outputs.push(output),
            wlr_handle::Event::OutputLeave { output } => {
                toplevel.outputs.retain(|it| *it != output)
            }
            wlr_handle::Event::State { state } => {
                let has = |flag: wlr_handle::State| {
                    state.as_chunks().0.contains(&u32::from(flag).to_ne_bytes())
                };
                toplevel.is_active = has(wlr_handle::State::Activated);
                toplevel.is_minimised = has(wlr_handle::State::Minimized);
                self.has_left |= was_showing && toplevel.is_minimised && self.is_listed;
            }
            wlr_handle::Event::Closed => {
                self.has_left |= was_showing;
                self.managed.remove(index).handle.destroy();
                return self.update_shared();
            }
            _ => {}
        }
        toplevel.check_names(&self.patterns);
        self.make_dialogs_private();
        self.update_shared();
    }

    /// Hides what other captures hide, and from now on tells them the same.
    fn share_private_windows(&mut self) {
        let shared = PrivateWindows::register(&self.patterns);
        for toplevel in &mut self.capturable {
            toplevel.is_private |= shared.contains(&toplevel.window);
        }
        for toplevel in &mut self.managed {
            toplevel.is_private |= shared.contains(&toplevel.window);
        }
        self.make_dialogs_private();
        self.shared = Some(shared);
        self.update_shared();
    }

    fn update_shared(&self) {
        let capturable = self.capturable.iter().filter_map(Toplevel::if_private);
        let managed = self.managed.iter().filter_map(Toplevel::if_private);
        if let Some(shared) = &self.shared {
            shared.set(capturable.chain(managed).collect());
        }
    }

    fn make_dialogs_private(&mut self) {
        loop {
            let is_private = |handle: &WlrHandle| {
                (self.managed.iter()).any(|it| it.is_private && it.handle == *handle)
            };
            let mut all = self.managed.iter();
            match all.position(|it| !it.is_private && it.parent.as_ref().is_some_and(is_private)) {
                Some(index) => self.managed[index].is_private = true,
                None => return,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_new_window_is_hidden_until_it_has_names_or_has_had_two_seconds() {
        let start = Instant::now();
        let at = |millis| start + Duration::from_millis(millis);
        let mut new = Toplevel::new((), Some(start));
        new.window.app = "editor".to_owned();
        assert!(new.is_hidden(at(1999)) && !new.is_hidden(at(2000)));
        new.window.title = "notes".to_owned();
        assert!(!new.is_hidden(start));
        assert!(!Toplevel::new((), None).is_hidden(start));
    }

    #[test]
    fn a_window_that_has_matched_stays_hidden_under_another_title() {
        let patterns = ["bank".parse().unwrap()];
        let mut toplevel = Toplevel::new((), None);
        let hidden = ["News", "My Bank", "News"].map(|title| {
            toplevel.window.title = title.to_owned();
            toplevel.check_names(&patterns);
            toplevel.is_hidden(Instant::now())
        });
        assert_eq!(hidden, [false, true, true]);
    }
}
