//! All that is known of the compositor, and the routing of each event to the part that it is for.

use std::time::Instant;

use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::{
    Connection, Dispatch, Proxy, QueueHandle, delegate_noop, event_created_child,
};
use wayland_protocols::ext::foreign_toplevel_list::v1::client::{
    ext_foreign_toplevel_handle_v1::{self as ext_handle, ExtForeignToplevelHandleV1 as ExtHandle},
    ext_foreign_toplevel_list_v1::{self as ext_list, ExtForeignToplevelListV1 as ExtList},
};
use wayland_protocols::ext::image_capture_source::v1::client::{
    ext_foreign_toplevel_image_capture_source_manager_v1::ExtForeignToplevelImageCaptureSourceManagerV1,
    ext_image_capture_source_v1::ExtImageCaptureSourceV1,
    ext_output_image_capture_source_manager_v1::ExtOutputImageCaptureSourceManagerV1,
};
use wayland_protocols::ext::image_copy_capture::v1::client::{
    ext_image_copy_capture_frame_v1::{self as ext_frame, ExtImageCopyCaptureFrameV1 as ExtFrame},
    ext_image_copy_capture_manager_v1::ExtImageCopyCaptureManagerV1,
    ext_image_copy_capture_session_v1::{self as session, ExtImageCopyCaptureSessionV1 as Session},
};
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_manager_v1::ZxdgOutputManagerV1;
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_v1::{self, ZxdgOutputV1};
use wayland_protocols_wlr::foreign_toplevel::v1::client::{
    zwlr_foreign_toplevel_handle_v1::{
        self as wlr_handle, ZwlrForeignToplevelHandleV1 as WlrHandle,
    },
    zwlr_foreign_toplevel_manager_v1::{self as wlr_list, ZwlrForeignToplevelManagerV1 as WlrList},
};
use wayland_protocols_wlr::screencopy::v1::client::{
    zwlr_screencopy_frame_v1::{self as wlr_frame, ZwlrScreencopyFrameV1 as WlrFrame},
    zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1,
};

use super::buffer::BufferDispatch;
use super::copier::{Copier, Requests};
use super::copy_target::CopyTarget;
use super::globals::{Global, Globals};
use super::image_copy::ImageCopyDispatch;
use super::outputs::Output;
use super::screencopy::ScreencopyDispatch;
use super::toplevels::Toplevels;
use crate::capture::error::CaptureError;
use crate::capture::orientation::Orientation;

/// What the events of one connection have told so far.
pub struct State {
    pub globals: Globals,
    pub shm: Option<WlShm>,
    pub outputs: Vec<Output>,
    /// Whether monitors have come, gone or changed since the desktop was last described.
    pub rearranged: bool,
    pub toplevels: Toplevels,
    /// One for each monitor or window that is being copied.
    pub copiers: Vec<Copier>,
    /// An error in handling an event, for the call that dispatched it to return.
    pub failure: Option<CaptureError>,
}

impl State {
    /// The state before the first event of `registry`.
    pub fn new(registry: WlRegistry) -> Self {
        Self {
            globals: Globals::new(registry),
            shm: None,
            outputs: Vec::new(),
            rearranged: false,
            toplevels: Toplevels::default(),
            copiers: Vec::new(),
            failure: None,
        }
    }

    /// The copier that an event of `object` is for. `None` if we have destroyed the object, and
    /// the event was still queued.
    fn copier_of(&mut self, object: &impl Proxy, target: CopyTarget) -> Option<&mut Copier> {
        let copier = self.copiers.iter_mut().find(|it| it.target == target);
        copier.filter(|_| object.is_alive())
    }

    /// Applies a change to a monitor. If its size or orientation changes, its copier is dropped,
    /// since a copy from before would be misplaced.
    fn change_output(&mut self, global: u32, change: impl FnOnce(&mut Output)) {
        if let Some(output) = self.outputs.iter_mut().find(|it| it.global == global) {
            let before = (output.area.size(), output.orientation);
            change(output);
            if before != (output.area.size(), output.orientation) {
                self.copiers
                    .retain(|it| it.target != CopyTarget::Output(global));
            }
            self.rearranged = true;
        }
    }

    /// Fails a capture that hides windows, which it cannot do without their list.
    fn note_end_of_window_list(&mut self) {
        if self.toplevels.has_patterns() {
            let reason = "the compositor has stopped listing its windows";
            self.failure = Some(CaptureError::CannotHide(reason, None));
        }
    }
}

impl BufferDispatch for State {}
impl ImageCopyDispatch for State {}
impl ScreencopyDispatch for State {}

impl Dispatch<WlRegistry, ()> for State {
    fn event(
        state: &mut Self,
        registry: &WlRegistry,
        event: wl_registry::Event,
        (): &(),
        _: &Connection,
        queue: &QueueHandle<Self>,
    ) {
        match event {
            wl_registry::Event::Global {
                name: number,
                interface,
                version,
            } => {
                if interface == "wl_output" {
                    let handle = registry.bind(number, version.min(3), queue, number);
                    state.outputs.push(Output::new(number, handle));
                    state.rearranged = true;
                }
                state.globals.add(Global {
                    number,
                    interface,
                    version,
                });
            }
            wl_registry::Event::GlobalRemove { name: number } => {
                state.globals.remove(number);
                state
                    .copiers
                    .retain(|it| it.target != CopyTarget::Output(number));
                state.rearranged |= state.outputs.iter().any(|it| it.global == number);
                state.outputs.retain(|output| output.global != number);
            }
            _ => {}
        }
    }
}

impl Dispatch<WlOutput, u32> for State {
    fn event(
        state: &mut Self,
        _: &WlOutput,
        event: wl_output::Event,
        global: &u32,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_output::Event::Geometry { transform, .. } = event {
            let orientation = Orientation::of_transform(transform.into());
            state.change_output(*global, |output| output.orientation = orientation);
        }
    }
}

impl Dispatch<ZxdgOutputV1, u32> for State {
    fn event(
        state: &mut Self,
        _: &ZxdgOutputV1,
        event: zxdg_output_v1::Event,
        global: &u32,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        state.change_output(*global, |output| output.handle_xdg_event(event));
    }
}

impl Dispatch<Session, CopyTarget> for State {
    fn event(
        state: &mut Self,
        session: &Session,
        event: session::Event,
        target: &CopyTarget,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let Some(copier) = state.copier_of(session, *target)
            && let Requests::ImageCopy(requests) = &mut copier.requests
        {
            requests.handle_session_event(event);
        }
    }
}

impl Dispatch<ExtFrame, CopyTarget> for State {
    fn event(
        state: &mut Self,
        frame: &ExtFrame,
        event: ext_frame::Event,
        target: &CopyTarget,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let Some(copier) = state.copier_of(frame, *target)
            && let Requests::ImageCopy(requests) = &mut copier.requests
        {
            requests.handle_frame_event(event, &mut copier.buffers);
        }
    }
}

impl Dispatch<WlrFrame, CopyTarget> for State {
    fn event(
        state: &mut Self,
        frame: &WlrFrame,
        event: wlr_frame::Event,
        target: &CopyTarget,
        _: &Connection,
        queue: &QueueHandle<Self>,
    ) {
        if let Some(shm) = state.shm.clone()
            && let Some(copier) = state.copier_of(frame, *target)
            && let Requests::Screencopy(requests) = &mut copier.requests
            && let Err(failure) = requests.handle_event(event, &mut copier.buffers, &shm, queue)
        {
            state.failure = Some(failure);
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
        match event {
            ext_list::Event::Toplevel { toplevel } => {
                state.toplevels.add_capturable(toplevel, Instant::now());
            }
            ext_list::Event::Finished => state.note_end_of_window_list(),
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
        state
            .toplevels
            .handle_capturable_event(handle, event, Instant::now());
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
        match event {
            wlr_list::Event::Toplevel { toplevel } => {
                state.toplevels.add_managed(toplevel, Instant::now());
            }
            wlr_list::Event::Finished => state.note_end_of_window_list(),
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
        state
            .toplevels
            .handle_managed_event(handle, event, Instant::now());
    }
}

delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlBuffer);
delegate_noop!(State: WlShmPool);
delegate_noop!(State: ZxdgOutputManagerV1);
delegate_noop!(State: ExtImageCopyCaptureManagerV1);
delegate_noop!(State: ExtImageCaptureSourceV1);
delegate_noop!(State: ExtOutputImageCaptureSourceManagerV1);
delegate_noop!(State: ExtForeignToplevelImageCaptureSourceManagerV1);
delegate_noop!(State: ZwlrScreencopyManagerV1);
