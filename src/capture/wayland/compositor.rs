//! The connection to the compositor, and the questions that can be put to it.

use std::io::ErrorKind;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use wayland_client::backend::WaylandError;
use wayland_client::{Connection, EventQueue, Proxy, QueueHandle};
use wayland_protocols::ext::foreign_toplevel_list::v1::client::ext_foreign_toplevel_list_v1::ExtForeignToplevelListV1 as ExtList;
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_manager_v1::ZxdgOutputManagerV1;
use wayland_protocols_wlr::foreign_toplevel::v1::client::zwlr_foreign_toplevel_manager_v1::ZwlrForeignToplevelManagerV1 as WlrList;

use super::state::State;
use crate::capture::error::CaptureError;
use crate::capture::hide::HidePattern;
use crate::capture::target::{Desktop, Window};

const IMAGE_COPY: &str = "ext_image_copy_capture_manager_v1";
const OUTPUT_SOURCES: &str = "ext_output_image_capture_source_manager_v1";
const WINDOW_SOURCES: &str = "ext_foreign_toplevel_image_capture_source_manager_v1";
const SCREENCOPY: &str = "zwlr_screencopy_manager_v1";

/// How monitors are copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// ext-image-copy-capture.
    ImageCopy,
    /// wlr-screencopy.
    Screencopy,
}

/// A connection to a compositor, and what its events have told.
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
        let state = State::new(connection.display().get_registry(&queue.handle(), ()));
        let mut compositor = Self { queue, state };
        compositor.roundtrip()?;
        compositor.state.shm = compositor.state.globals.bind(1, &compositor.queue_handle());
        Ok(compositor)
    }

    /// Whether the compositor says where its monitors are.
    pub fn has_monitor_layout(&self) -> bool {
        self.state.globals.has("zxdg_output_manager_v1")
    }

    /// The best protocol that the compositor has for copying monitors. Fails if it has none.
    pub fn protocol(&self) -> Result<Protocol, CaptureError> {
        let has = |name| self.state.globals.has(name);
        if !has("wl_shm") || !self.has_monitor_layout() {
            Err(CaptureError::NoScreencopy)
        } else if has(IMAGE_COPY) && has(OUTPUT_SOURCES) {
            Ok(Protocol::ImageCopy)
        } else if has(SCREENCOPY) {
            Ok(Protocol::Screencopy)
        } else {
            Err(CaptureError::NoScreencopy)
        }
    }

    /// Whether [`Self::desktop`] may have something new to say.
    pub fn is_rearranged(&self) -> bool {
        self.state.rearranged
    }

    /// The monitors, once the compositor has finished describing them.
    pub fn desktop(&mut self) -> Result<Desktop, CaptureError> {
        let queue = self.queue_handle();
        while std::mem::take(&mut self.state.rearranged) {
            if let Some(manager) = self.state.globals.bind::<ZxdgOutputManagerV1>(3, &queue) {
                for output in &mut self.state.outputs {
                    output.request_description(&manager, &queue);
                }
                manager.destroy();
            }
            self.roundtrip()?;
        }
        let outputs = self.state.outputs.iter();
        Ok(Desktop::around(
            outputs.map(|it| (it.name.clone(), it.area)),
        ))
    }

    /// Whether the compositor lists its windows, through either protocol.
    pub fn has_window_list(&self) -> bool {
        let lists = [ExtList::interface(), WlrList::interface()];
        lists.iter().any(|list| self.state.globals.has(list.name))
    }

    /// Whether the compositor says which window has the focus.
    pub fn tells_focus(&self) -> bool {
        self.state.globals.has(WlrList::interface().name)
    }

    /// Asks for the windows, unless that has been done. They are then kept up to date, and
    /// checked against `patterns`.
    pub fn watch_windows(&mut self, patterns: &[HidePattern]) -> Result<(), CaptureError> {
        if !self.state.toplevels.is_listed() {
            self.state.toplevels.begin_listing(patterns);
            let queue = self.queue_handle();
            self.state.globals.bind::<ExtList>(1, &queue);
            self.state.globals.bind::<WlrList>(3, &queue);
            self.roundtrip()?;
            self.state.toplevels.end_listing();
        }
        Ok(())
    }

    /// The windows that can be captured.
    pub fn list_windows(&mut self) -> Result<Vec<Window>, CaptureError> {
        let globals = &self.state.globals;
        if !globals.has(WINDOW_SOURCES) || !globals.has(ExtList::interface().name) {
            return Err(CaptureError::NoWindows);
        }
        self.watch_windows(&[])?;
        let windows = self.state.toplevels.capturable.iter();
        Ok(windows.map(|it| it.window.clone()).collect())
    }

    /// The queue on which new objects are to get their events.
    pub(super) fn queue_handle(&self) -> QueueHandle<State> {
        self.queue.handle()
    }

    /// A descriptor that is readable when [`Self::dispatch`] has something to do.
    pub fn socket(&self) -> BorrowedFd<'_> {
        self.queue.as_fd()
    }

    /// Waits until the compositor has handled every request so far, and handles its events.
    pub fn roundtrip(&mut self) -> Result<(), CaptureError> {
        self.queue.roundtrip(&mut self.state).map_err(lost)?;
        self.queue.flush().map_err(lost)?;
        self.state.failure.take().map_or(Ok(()), Err)
    }

    /// Handles the events that have come, waiting up to `timeout` for some.
    pub fn dispatch(&mut self, timeout: Duration) -> Result<(), CaptureError> {
        self.queue.flush().map_err(lost)?;
        if let Some(reader) = self.queue.prepare_read() {
            let socket = PollFd::from_borrowed_fd(reader.connection_fd(), PollFlags::IN);
            if poll(&mut [socket], timeout.try_into().ok().as_ref()).is_ok_and(|ready| ready > 0) {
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
