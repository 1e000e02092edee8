//! The compositor's windows.
//!
//! ext-foreign-toplevel-list names those that can be captured, but not the active one. Only
//! wlr-foreign-toplevel-management tells that, and it has no ids, so both are listed.

use std::time::Instant;

use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, event_created_child};
use wayland_protocols::ext::foreign_toplevel_list::v1::client::{
    ext_foreign_toplevel_handle_v1::{self as ext_handle, ExtForeignToplevelHandleV1 as ExtHandle},
    ext_foreign_toplevel_list_v1::{self as ext_list, ExtForeignToplevelListV1 as ExtList},
};
use wayland_protocols_wlr::foreign_toplevel::v1::client::{
    zwlr_foreign_toplevel_handle_v1::{
        self as wlr_handle, ZwlrForeignToplevelHandleV1 as WlrHandle,
    },
    zwlr_foreign_toplevel_manager_v1::{self as wlr_list, ZwlrForeignToplevelManagerV1 as WlrList},
};

use super::compositor::{Compositor, State};
use super::secret_windows::SecretWindows;
use crate::capture::hide::{self, NAMING_TIME};
use crate::capture::{CaptureError, HidePattern, Window};

pub struct Toplevel<H> {
    pub handle: H,
    pub window: Window,
    pub is_active: bool,
    is_minimised: bool,
    /// Whether it has ever matched a pattern, or been a dialog of one that has. It stays hidden,
    /// since nothing tells when it has drawn something else.
    is_secret: bool,
    /// Unless it was open before we asked.
    opened: Option<Instant>,
    parent: Option<H>,
}

impl<H> Toplevel<H> {
    fn new(handle: H, opened: Option<Instant>) -> Self {
        Self {
            handle,
            window: Window::default(),
            is_active: false,
            is_minimised: false,
            is_secret: false,
            opened,
            parent: None,
        }
    }

    fn check_names(&mut self, patterns: &[HidePattern]) {
        let names = [&self.window.app, &self.window.title];
        self.is_secret |= names.iter().any(|name| hide::matches(patterns, name));
    }

    fn if_secret(&self) -> Option<Window> {
        self.is_secret.then(|| self.window.clone())
    }

    fn is_nameless(&self) -> bool {
        self.window.app.is_empty() || self.window.title.is_empty()
    }

    fn is_hidden(&self, now: Instant) -> bool {
        let is_new = self.opened.is_some_and(|time| now < time + NAMING_TIME);
        self.is_secret || is_new && self.is_nameless()
    }
}

#[derive(Default)]
pub struct Toplevels {
    pub capturable: Vec<Toplevel<ExtHandle>>,
    /// These have no ids, but have states and parents.
    pub managed: Vec<Toplevel<WlrHandle>>,
    /// Whether the windows that were open at the start have been listed.
    is_listed: bool,
    patterns: Vec<HidePattern>,
    /// Whether a hidden window has closed or been minimised since the last `take_sighting`.
    has_left: bool,
    /// For other captures to know, once the windows are listed.
    shared: Option<SecretWindows>,
}

impl Toplevels {
    /// Whether a hidden window may have been on the screen since the last call.
    pub fn take_sighting(&mut self, now: Instant) -> bool {
        let managed = self.managed.iter().filter(|it| it.is_hidden(now));
        let capturable = self.capturable.iter().filter(|it| it.is_hidden(now));
        // Only one of the lists tells what is minimised, and nothing links it to the other.
        std::mem::take(&mut self.has_left)
            || managed.clone().any(|it| !it.is_minimised)
            || capturable.count() > managed.count()
    }

    /// Whether the window with this `id` is hidden.
    pub fn hides(&self, id: &str, now: Instant) -> bool {
        let found = self.capturable.iter().find(|it| it.window.id == id);
        let Some(found) = found.filter(|_| !self.patterns.is_empty()) else {
            return false;
        };
        let is_alike = |it: &Window| it.app == found.window.app && it.title == found.window.title;
        let mut dialogs = self.managed.iter().filter(|it| it.parent.is_some());
        found.is_hidden(now) || dialogs.any(|it| it.is_secret && is_alike(&it.window))
    }

    /// Hides what other captures hide, and from now on tells them the same.
    fn share_secrets(&mut self) {
        let shared = SecretWindows::new(&self.patterns);
        for toplevel in &mut self.capturable {
            toplevel.is_secret |= shared.contains(&toplevel.window);
        }
        for toplevel in &mut self.managed {
            toplevel.is_secret |= shared.contains(&toplevel.window);
        }
        self.pass_secrecy_to_dialogs();
        self.shared = Some(shared);
        self.update_shared();
    }

    fn update_shared(&self) {
        let capturable = self.capturable.iter().filter_map(Toplevel::if_secret);
        let managed = self.managed.iter().filter_map(Toplevel::if_secret);
        if let Some(shared) = &self.shared {
            shared.set(capturable.chain(managed).collect());
        }
    }

    fn pass_secrecy_to_dialogs(&mut self) {
        loop {
            let is_secret = |handle: &WlrHandle| {
                (self.managed.iter()).any(|it| it.is_secret && it.handle == *handle)
            };
            let mut all = self.managed.iter();
            match all.position(|it| !it.is_secret && it.parent.as_ref().is_some_and(is_secret)) {
                Some(index) => self.managed[index].is_secret = true,
                None => return,
            }
        }
    }
}

impl Compositor {
    pub fn tells_of_windows(&self) -> bool {
        let lists = [ExtList::interface(), WlrList::interface()];
        lists.iter().any(|list| self.state.globals.has(list.name))
    }

    /// Asks for the windows, unless that has been done. They are then kept up to date, and
    /// checked against `patterns`.
    pub fn watch_windows(&mut self, patterns: &[HidePattern]) -> Result<(), CaptureError> {
        if !self.state.toplevels.is_listed {
            self.state.toplevels.patterns = patterns.to_vec();
            let (globals, queue) = (&self.state.globals, self.handle());
            globals.bind::<ExtList>(1, &queue);
            globals.bind::<WlrList>(3, &queue);
            self.roundtrip()?;
            self.state.toplevels.is_listed = true;
            if !patterns.is_empty() {
                self.state.toplevels.share_secrets();
            }
        }
        Ok(())
    }

    /// The windows that can be captured.
    pub fn list_windows(&mut self) -> Result<Vec<Window>, CaptureError> {
        let globals = &self.state.globals;
        if !globals.has("ext_foreign_toplevel_image_capture_source_manager_v1")
            || !globals.has(ExtList::interface().name)
        {
            return Err(CaptureError::NoWindows);
        }
        self.watch_windows(&[])?;
        let windows = self.state.toplevels.capturable.iter();
        Ok(windows.map(|it| it.window.clone()).collect())
    }
}

impl State {
    /// Without the list, no window can be hidden.
    fn end_of_list(&mut self) {
        if !self.toplevels.patterns.is_empty() {
            let reason = "the compositor has stopped listing its windows";
            self.failure = Some(CaptureError::CannotHide(reason, None));
        }
    }
}

impl Dispatch<ExtList, ()> for State {
    fn event(
        state: &mut Self,
        _: &ExtList,
        event: ext_list::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let opened = state.toplevels.is_listed.then(Instant::now);
        match event {
            ext_list::Event::Toplevel { toplevel } => state
                .toplevels
                .capturable
                .push(Toplevel::new(toplevel, opened)),
            ext_list::Event::Finished => state.end_of_list(),
            _ => {}
        }
    }

    event_created_child!(State, ExtList, [ext_list::EVT_TOPLEVEL_OPCODE => (ExtHandle, ())]);
}

impl Dispatch<ExtHandle, ()> for State {
    fn event(
        state: &mut Self,
        handle: &ExtHandle,
        event: ext_handle::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let all = &mut state.toplevels;
        let Some(index) = all.capturable.iter().position(|it| it.handle == *handle) else {
            return;
        };
        let toplevel = &mut all.capturable[index];
        match event {
            ext_handle::Event::Identifier { identifier } => toplevel.window.id = identifier,
            ext_handle::Event::AppId { app_id } => toplevel.window.app = app_id,
            ext_handle::Event::Title { title } => toplevel.window.title = title,
            ext_handle::Event::Closed => {
                all.has_left |= toplevel.is_hidden(Instant::now());
                all.capturable.remove(index).handle.destroy();
                return all.update_shared();
            }
            _ => {}
        }
        toplevel.check_names(&all.patterns);
        all.update_shared();
    }
}

impl Dispatch<WlrList, ()> for State {
    fn event(
        state: &mut Self,
        _: &WlrList,
        event: wlr_list::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let opened = state.toplevels.is_listed.then(Instant::now);
        match event {
            wlr_list::Event::Toplevel { toplevel } => state
                .toplevels
                .managed
                .push(Toplevel::new(toplevel, opened)),
            wlr_list::Event::Finished => state.end_of_list(),
            _ => {}
        }
    }

    event_created_child!(State, WlrList, [wlr_list::EVT_TOPLEVEL_OPCODE => (WlrHandle, ())]);
}

impl Dispatch<WlrHandle, ()> for State {
    fn event(
        state: &mut Self,
        handle: &WlrHandle,
        event: wlr_handle::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        let all = &mut state.toplevels;
        let Some(index) = all.managed.iter().position(|it| it.handle == *handle) else {
            return;
        };
        let toplevel = &mut all.managed[index];
        let was_showing = toplevel.is_hidden(Instant::now()) && !toplevel.is_minimised;
        match event {
            wlr_handle::Event::AppId { app_id } => toplevel.window.app = app_id,
            wlr_handle::Event::Title { title } => toplevel.window.title = title,
            wlr_handle::Event::Parent { parent } => toplevel.parent = parent,
            wlr_handle::Event::State { state } => {
                let has = |flag: wlr_handle::State| {
                    state.as_chunks().0.contains(&u32::from(flag).to_ne_bytes())
                };
                toplevel.is_active = has(wlr_handle::State::Activated);
                toplevel.is_minimised = has(wlr_handle::State::Minimized);
                all.has_left |= was_showing && toplevel.is_minimised && all.is_listed;
            }
            wlr_handle::Event::Closed => {
                all.has_left |= was_showing;
                all.managed.remove(index).handle.destroy();
                return all.update_shared();
            }
            _ => {}
        }
        toplevel.check_names(&all.patterns);
        all.pass_secrecy_to_dialogs();
        all.update_shared();
    }
}
