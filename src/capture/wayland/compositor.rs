//! The connection, and the monitors behind it.

use std::io::ErrorKind;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use wayland_client::backend::WaylandError;
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop};
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_manager_v1::ZxdgOutputManagerV1;
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_v1::{self, ZxdgOutputV1};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_frame_v1::{
    self, ZwlrScreencopyFrameV1,
};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1;

use super::copier::Copier;
use crate::capture::CaptureError;
use crate::capture::mosaic::Orientation;
use crate::capture::target::Desktop;
use crate::frame::Rect;

pub struct Output {
    /// Its number in the registry, which is also the user data of its objects.
    global: u32,
    handle: WlOutput,
    described_by: Option<ZxdgOutputV1>,
    name: String,
    pub area: Rect,
    pub orientation: Orientation,
    pub copier: Copier,
}

#[derive(Default)]
pub struct State {
    shm: Option<WlShm>,
    screencopy: Option<ZwlrScreencopyManagerV1>,
    layout: Option<ZxdgOutputManagerV1>,
    pub outputs: Vec<Output>,
    /// Whether monitors have come, gone or changed.
    rearranged: bool,
    failure: Option<CaptureError>,
}

pub struct Compositor {
    queue: EventQueue<State>,
    pub state: State,
}

fn lost(cause: impl std::fmt::Display) -> CaptureError {
    tracing::debug!(%cause, "the Wayland connection failed");
    CaptureError::Lost("the compositor closed the connection".to_owned())
}

impl Compositor {
    /// Connects to the compositor that `WAYLAND_DISPLAY` names.
    pub fn connect() -> Result<Self, CaptureError> {
        let connection = Connection::connect_to_env().map_err(|_| CaptureError::NoCompositor)?;
        let mut compositor = Self {
            queue: connection.new_event_queue(),
            state: State::default(),
        };
        connection
            .display()
            .get_registry(&compositor.queue.handle(), ());
        compositor.roundtrip()?;
        match compositor.state {
            State {
                shm: Some(_),
                screencopy: Some(_),
                layout: Some(_),
                ..
            } => Ok(compositor),
            _ => Err(CaptureError::NoScreencopy),
        }
    }

    fn roundtrip(&mut self) -> Result<(), CaptureError> {
        self.queue.roundtrip(&mut self.state).map_err(lost)?;
        self.state.failure.take().map_or(Ok(()), Err)
    }

    /// Handles the events that have come, waiting up to `patience` for some.
    pub fn listen(&mut self, patience: Duration) -> Result<(), CaptureError> {
        self.queue.flush().map_err(lost)?;
        if let Some(reader) = self.queue.prepare_read() {
            let socket = PollFd::from_borrowed_fd(reader.connection_fd(), PollFlags::IN);
            if poll(&mut [socket], patience.try_into().ok().as_ref()).is_ok_and(|ready| ready > 0) {
                match reader.read() {
                    Err(WaylandError::Io(error)) if error.kind() == ErrorKind::WouldBlock => {}
                    read => drop(read.map_err(lost)?),
                }
            }
        }
        self.queue.dispatch_pending(&mut self.state).map_err(lost)?;
        self.state.failure.take().map_or(Ok(()), Err)
    }

    pub fn is_rearranged(&self) -> bool {
        self.state.rearranged
    }

    /// The monitors, once the compositor has finished describing them.
    pub fn desktop(&mut self) -> Result<Desktop, CaptureError> {
        while std::mem::take(&mut self.state.rearranged) {
            let State {
                layout, outputs, ..
            } = &mut self.state;
            for output in outputs
                .iter_mut()
                .filter(|output| output.described_by.is_none())
            {
                output.described_by = layout.as_ref().map(|layout| {
                    layout.get_xdg_output(&output.handle, &self.queue.handle(), output.global)
                });
            }
            self.roundtrip()?;
        }
        Ok(Desktop::around(
            self.state
                .outputs
                .iter()
                .map(|output| (output.name.clone(), output.area)),
        ))
    }

    /// Sees to it that each monitor in `area` has a request out, and no other holds
    /// memory. True if one was sent.
    pub fn request(&mut self, area: Rect, cursor: bool) -> Result<bool, CaptureError> {
        let (
            State {
                screencopy,
                outputs,
                ..
            },
            mut sent,
        ) = (&mut self.state, false);
        for output in outputs {
            if output.area.intersection(area).is_none() {
                output.copier = Copier::default();
            } else if let Some(screencopy) =
                screencopy.as_ref().filter(|_| !output.copier.is_waiting())
            {
                output.copier.wait_for(screencopy.capture_output(
                    cursor.into(),
                    &output.handle,
                    &self.queue.handle(),
                    output.global,
                ));
                sent = true;
            }
        }
        if sent {
            // The answer says which buffer it takes, and the copier then names one.
            self.roundtrip()?;
            self.queue.flush().map_err(lost)?;
        }
        Ok(sent)
    }
}

impl State {
    /// Applies a change to a monitor. A copy from before it would be misplaced.
    fn describe(&mut self, global: u32, change: impl FnOnce(&mut Output)) {
        if let Some(output) = self
            .outputs
            .iter_mut()
            .find(|output| output.global == global)
        {
            let before = (output.area.size(), output.orientation);
            change(output);
            if before != (output.area.size(), output.orientation) {
                output.copier = Copier::default();
            }
            self.rearranged = true;
        }
    }
}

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
                name: global,
                interface,
                version,
            } => match &*interface {
                "wl_shm" => state.shm = Some(registry.bind(global, 1, queue, ())),
                "zwlr_screencopy_manager_v1" => {
                    state.screencopy = Some(registry.bind(global, version.min(3), queue, ()))
                }
                "zxdg_output_manager_v1" => {
                    state.layout = Some(registry.bind(global, version.min(3), queue, ()))
                }
                "wl_output" => {
                    state.rearranged = true;
                    state.outputs.push(Output {
                        global,
                        handle: registry.bind(global, version.min(3), queue, global),
                        described_by: None,
                        name: format!("output-{global}"),
                        area: Rect::default(),
                        orientation: Orientation::default(),
                        copier: Copier::default(),
                    });
                }
                _ => {}
            },
            wl_registry::Event::GlobalRemove { name } => {
                for output in state.outputs.extract_if(.., |output| output.global == name) {
                    state.rearranged = true;
                    output
                        .described_by
                        .inspect(|described_by| described_by.destroy());
                    if output.handle.version() >= 3 {
                        output.handle.release();
                    }
                }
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
            // Quarter turns to the left, after a flip from side to side if bit 2 is set.
            let (turns, is_flipped) = (u32::from(transform) & 3, u32::from(transform) & 4 != 0);
            let orientation = Orientation {
                mirror_x: matches!(turns, 1 | 2) != is_flipped,
                mirror_y: turns >= 2,
                transposed: turns % 2 == 1,
            };
            state.describe(*global, |output| output.orientation = orientation);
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
        use zxdg_output_v1::Event::{LogicalPosition, LogicalSize, Name};
        state.describe(*global, |output| match event {
            LogicalPosition { x, y } => (output.area.x, output.area.y) = (x, y),
            LogicalSize { width, height } => {
                (output.area.width, output.area.height) =
                    (width.max(0) as u32, height.max(0) as u32)
            }
            Name { name } => output.name = name,
            _ => {}
        });
    }
}

impl Dispatch<ZwlrScreencopyFrameV1, u32> for State {
    fn event(
        state: &mut Self,
        _: &ZwlrScreencopyFrameV1,
        event: zwlr_screencopy_frame_v1::Event,
        global: &u32,
        _: &Connection,
        queue: &QueueHandle<Self>,
    ) {
        let output = state
            .outputs
            .iter_mut()
            .find(|output| output.global == *global);
        if let Some((output, shm)) = output.zip(state.shm.as_ref())
            && let Err(failure) = output.copier.hear(event, shm, queue)
        {
            state.failure = Some(failure);
        }
    }
}

delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlBuffer);
delegate_noop!(State: WlShmPool);
delegate_noop!(State: ZxdgOutputManagerV1);
delegate_noop!(State: ZwlrScreencopyManagerV1);
