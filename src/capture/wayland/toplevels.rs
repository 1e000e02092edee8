//! The compositor's windows.
//!
//! ext-foreign-toplevel-list names those that can be captured, but not the active one. Only
//! wlr-foreign-toplevel-management tells that, and it has no ids, so both are listed.

use wayland_client::{Connection, Dispatch, QueueHandle, event_created_child};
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
use crate::capture::{CaptureError, Window};

#[derive(Default)]
pub struct Toplevels {
    pub capturable: Vec<(ExtHandle, Window)>,
    /// These have no ids, and `true` if active.
    pub managed: Vec<(WlrHandle, Window, bool)>,
}

impl Compositor {
    /// Asks for the windows, which are then kept up to date.
    pub fn list_windows(&mut self) -> Result<Vec<Window>, CaptureError> {
        let (globals, queue) = (&self.state.globals, self.handle());
        if !globals.has("ext_foreign_toplevel_image_capture_source_manager_v1")
            || globals.bind::<ExtList>(1, &queue).is_none()
        {
            return Err(CaptureError::NoWindows);
        }
        globals.bind::<WlrList>(1, &queue);
        self.roundtrip()?;
        let windows = self.state.toplevels.capturable.iter();
        Ok(windows.map(|(_, window)| window.clone()).collect())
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
        if let ext_list::Event::Toplevel { toplevel } = event {
            state
                .toplevels
                .capturable
                .push((toplevel, Window::default()));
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
        let windows = &mut state.toplevels.capturable;
        let Some(index) = windows.iter().position(|known| known.0 == *handle) else {
            return;
        };
        match event {
            ext_handle::Event::Identifier { identifier } => windows[index].1.id = identifier,
            ext_handle::Event::AppId { app_id } => windows[index].1.app = app_id,
            ext_handle::Event::Title { title } => windows[index].1.title = title,
            ext_handle::Event::Closed => windows.remove(index).0.destroy(),
            _ => {}
        }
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
        if let wlr_list::Event::Toplevel { toplevel } = event {
            state
                .toplevels
                .managed
                .push((toplevel, Window::default(), false));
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
        let windows = &mut state.toplevels.managed;
        let Some(index) = windows.iter().position(|known| known.0 == *handle) else {
            return;
        };
        match event {
            wlr_handle::Event::AppId { app_id } => windows[index].1.app = app_id,
            wlr_handle::Event::Title { title } => windows[index].1.title = title,
            wlr_handle::Event::State { state } => {
                let activated = u32::from(wlr_handle::State::Activated).to_ne_bytes();
                windows[index].2 = state.as_chunks().0.contains(&activated);
            }
            wlr_handle::Event::Closed => windows.remove(index).0.destroy(),
            _ => {}
        }
    }
}
