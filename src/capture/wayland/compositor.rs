//! The connection, and what the compositor offers on it.

use std::io::ErrorKind;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use wayland_client::backend::WaylandError;
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop};

use super::copier::{Copier, Subject};
use super::outputs::Output;
use super::toplevels::Toplevels;
use crate::capture::CaptureError;

const IMAGE_COPY: &str = "ext_image_copy_capture_manager_v1";
const OUTPUT_SOURCES: &str = "ext_output_image_capture_source_manager_v1";
const SCREENCOPY: &str = "zwlr_screencopy_manager_v1";

/// How monitors are copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    ImageCopy,
    Screencopy,
}

/// The registry, and the number, name and version of everything in it.
pub struct Globals {
    registry: WlRegistry,
    listed: Vec<(u32, String, u32)>,
}

impl Globals {
    pub fn has(&self, name: &str) -> bool {
        self.listed.iter().any(|global| global.1 == name)
    }

    /// A new object of the global `T`, of at most version `newest`.
    pub fn bind<T: Proxy + 'static>(&self, newest: u32, queue: &QueueHandle<State>) -> Option<T>
    where
        State: Dispatch<T, ()>,
    {
        let (number, _, version) = self.listed.iter().find(|it| it.1 == T::interface().name)?;
        Some(self.registry.bind(*number, newest.min(*version), queue, ()))
    }
}

pub struct State {
    pub(super) globals: Globals,
    pub(super) shm: Option<WlShm>,
    pub(super) outputs: Vec<Output>,
    /// Whether monitors have come, gone or changed.
    pub(super) rearranged: bool,
    pub(super) toplevels: Toplevels,
    /// One for each monitor or window that is being copied.
    pub(super) copiers: Vec<Copier>,
    pub(super) failure: Option<CaptureError>,
}

impl State {
    pub(super) fn copier(&mut self, subject: Subject) -> Option<&mut Copier> {
        self.copiers.iter_mut().find(|it| it.subject == subject)
    }
}

pub struct Compositor {
    queue: EventQueue<State>,
    pub(super) state: State,
}

fn lost(cause: impl std::fmt::Display) -> CaptureError {
    tracing::debug!(%cause, "the Wayland connection failed");
    CaptureError::Lost("the compositor closed the connection".to_owned())
}

impl Compositor {
    /// Connects to the compositor that `WAYLAND_DISPLAY` names.
    pub fn connect() -> Result<Self, CaptureError> {
        let connection = Connection::connect_to_env().map_err(|_| CaptureError::NoCompositor)?;
        let queue = connection.new_event_queue();
        let state = State {
            globals: Globals {
                registry: connection.display().get_registry(&queue.handle(), ()),
                listed: Vec::new(),
            },
            shm: None,
            outputs: Vec::new(),
            rearranged: false,
            toplevels: Toplevels::default(),
            copiers: Vec::new(),
            failure: None,
        };
        let mut compositor = Self { queue, state };
        compositor.roundtrip()?;
        compositor.state.shm = compositor.state.globals.bind(1, &compositor.handle());
        Ok(compositor)
    }

    /// Whether it says where its monitors are.
    pub fn tells_layout(&self) -> bool {
        self.state.globals.has("zxdg_output_manager_v1")
    }

    /// The best protocol that it has for monitors.
    pub fn protocol(&self) -> Result<Protocol, CaptureError> {
        let has = |name| self.state.globals.has(name);
        if !has("wl_shm") || !self.tells_layout() {
            Err(CaptureError::NoScreencopy)
        } else if has(IMAGE_COPY) && has(OUTPUT_SOURCES) {
            Ok(Protocol::ImageCopy)
        } else if has(SCREENCOPY) {
            Ok(Protocol::Screencopy)
        } else {
            Err(CaptureError::NoScreencopy)
        }
    }

    pub(super) fn handle(&self) -> QueueHandle<State> {
        self.queue.handle()
    }

    /// Has something to read when [`Self::listen`] has something to do.
    pub fn socket(&self) -> BorrowedFd<'_> {
        self.queue.as_fd()
    }

    /// Handles all that the compositor has to say to the requests so far.
    pub fn roundtrip(&mut self) -> Result<(), CaptureError> {
        self.queue.roundtrip(&mut self.state).map_err(lost)?;
        self.queue.flush().map_err(lost)?;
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
            } => {
                if interface == "wl_output" {
                    let handle = registry.bind(global, version.min(3), queue, global);
                    state.outputs.push(Output::new(global, handle));
                    state.rearranged = true;
                }
                state.globals.listed.push((global, interface, version));
            }
            wl_registry::Event::GlobalRemove { name: global } => {
                state.globals.listed.retain(|listed| listed.0 != global);
                state
                    .copiers
                    .retain(|it| it.subject != Subject::Output(global));
                state.rearranged |= state.outputs.iter().any(|it| it.global == global);
                state.outputs.retain(|output| output.global != global);
            }
            _ => {}
        }
    }
}

delegate_noop!(State: ignore WlShm);
delegate_noop!(State: ignore WlBuffer);
delegate_noop!(State: WlShmPool);
