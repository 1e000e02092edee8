//! Wayland ties an idle inhibitor to a surface that shows. Ours is one transparent pixel on the
//! wallpaper's layer, which takes no input.

use std::fs::File;
use std::io::ErrorKind;
use std::os::fd::AsFd;

use rustix::fs::{MemfdFlags, memfd_create};
use wayland_client::backend::WaylandError;
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_region::WlRegion;
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, QueueHandle, delegate_noop};
use wayland_protocols::wp::idle_inhibit::zv1::client::zwp_idle_inhibit_manager_v1::ZwpIdleInhibitManagerV1;
use wayland_protocols::wp::idle_inhibit::zv1::client::zwp_idle_inhibitor_v1::ZwpIdleInhibitorV1;
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_shell_v1::{
    Layer, ZwlrLayerShellV1,
};
use wayland_protocols_wlr::layer_shell::v1::client::zwlr_layer_surface_v1::{
    Event, ZwlrLayerSurfaceV1,
};

use crate::base::socket_watch::SocketWatch;

/// A connection to the compositor, which keeps the screen on until it is dropped.
pub struct Inhibitor {
    queue: EventQueue<State>,
    state: State,
}

/// The compositor's objects that the inhibitor takes.
struct State {
    compositor: WlCompositor,
    layers: ZwlrLayerShellV1,
    inhibitors: ZwpIdleInhibitManagerV1,
    pixel: WlBuffer,
    /// Absent while there is no monitor to show it.
    surface: Option<WlSurface>,
    inhibitor: Option<ZwpIdleInhibitorV1>,
}

impl Inhibitor {
    /// Shows the surface and inhibits idling. `None` if the compositor lacks a protocol for that.
    pub fn new() -> Option<Self> {
        let (globals, mut queue) = registry_queue_init(&Connection::connect_to_env().ok()?).ok()?;
        let handle = &queue.handle();
        let memory = File::from(memfd_create("deskreel", MemfdFlags::CLOEXEC).ok()?);
        memory.set_len(4).ok()?;
        let shm: WlShm = globals.bind(handle, 1..=1, ()).ok()?;
        let pool = shm.create_pool(memory.as_fd(), 4, handle, ());
        let mut state = State {
            compositor: globals.bind(handle, 1..=1, ()).ok()?,
            layers: globals.bind(handle, 1..=1, ()).ok()?,
            inhibitors: globals.bind(handle, 1..=1, ()).ok()?,
            pixel: pool.create_buffer(0, 1, 1, 4, Format::Argb8888, handle, ()),
            surface: None,
            inhibitor: None,
        };
        state.show(handle);
        // The first round trip brings the surface's size, and the second any protocol error.
        for _ in 0..2 {
            queue.roundtrip(&mut state).ok()?;
        }
        Some(Self { queue, state })
    }

    /// Shows the surface again whenever its monitor has gone. Returns when the compositor goes.
    pub async fn follow_monitors(mut self) -> Option<()> {
        let socket = SocketWatch::new(self.queue.as_fd()).ok()?;
        loop {
            socket.readable().await;
            if let Some(reader) = self.queue.prepare_read() {
                match reader.read() {
                    Err(WaylandError::Io(error)) if error.kind() == ErrorKind::WouldBlock => {}
                    read => drop(read.ok()?),
                }
            }
            self.queue.dispatch_pending(&mut self.state).ok()?;
            self.queue.flush().ok()?;
        }
    }
}

impl State {
    fn show(&mut self, queue: &QueueHandle<Self>) {
        let surface = self.compositor.create_surface(queue, ());
        let nowhere = self.compositor.create_region(queue, ());
        surface.set_input_region(Some(&nowhere));
        nowhere.destroy();
        let layers = &self.layers;
        let name = "deskreel".to_owned();
        let layer = layers.get_layer_surface(&surface, None, Layer::Background, name, queue, ());
        layer.set_size(1, 1);
        surface.commit();
        self.surface = Some(surface);
    }
}

impl Dispatch<ZwlrLayerSurfaceV1, ()> for State {
    fn event(
        state: &mut Self,
        layer: &ZwlrLayerSurfaceV1,
        event: Event,
        (): &(),
        _: &Connection,
        queue: &QueueHandle<Self>,
    ) {
        let Some(surface) = state.surface.clone() else {
            return;
        };
        match event {
            Event::Configure { serial, .. } => {
                layer.ack_configure(serial);
                surface.attach(Some(&state.pixel), 0, 0);
                surface.commit();
                let create = || state.inhibitors.create_inhibitor(&surface, queue, ());
                state.inhibitor.get_or_insert_with(create);
            }
            // Its monitor has gone, or there was none to begin with.
            Event::Closed => {
                let was_shown = state.inhibitor.is_some();
                if let Some(inhibitor) = state.inhibitor.take() {
                    inhibitor.destroy();
                }
                layer.destroy();
                surface.destroy();
                state.surface = None;
                if was_shown {
                    state.show(queue);
                }
            }
            _ => {}
        }
    }
}

impl Dispatch<WlRegistry, GlobalListContents> for State {
    fn event(
        state: &mut Self,
        _: &WlRegistry,
        event: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        queue: &QueueHandle<Self>,
    ) {
        if let wl_registry::Event::Global { interface, .. } = event
            && interface == "wl_output"
            && state.surface.is_none()
        {
            state.show(queue);
        }
    }
}

delegate_noop!(State: WlCompositor);
delegate_noop!(State: WlRegion);
delegate_noop!(State: WlShmPool);
delegate_noop!(State: ZwlrLayerShellV1);
delegate_noop!(State: ZwpIdleInhibitManagerV1);
delegate_noop!(State: ZwpIdleInhibitorV1);
delegate_noop!(State: ignore WlBuffer);
delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlSurface);
