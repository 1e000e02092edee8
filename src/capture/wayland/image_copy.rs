//! Copies through ext-image-copy-capture, of a monitor or of a window.

use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::{Dispatch, QueueHandle, WEnum};
use wayland_protocols::ext::foreign_toplevel_list::v1::client::ext_foreign_toplevel_handle_v1::ExtForeignToplevelHandleV1;
use wayland_protocols::ext::image_capture_source::v1::client::{
    ext_foreign_toplevel_image_capture_source_manager_v1::ExtForeignToplevelImageCaptureSourceManagerV1 as WindowSources,
    ext_image_capture_source_v1::ExtImageCaptureSourceV1 as CaptureSource,
    ext_output_image_capture_source_manager_v1::ExtOutputImageCaptureSourceManagerV1 as OutputSources,
};
use wayland_protocols::ext::image_copy_capture::v1::client::{
    ext_image_copy_capture_frame_v1::{self as frame, ExtImageCopyCaptureFrameV1 as Frame},
    ext_image_copy_capture_manager_v1::{ExtImageCopyCaptureManagerV1 as Manager, Options},
    ext_image_copy_capture_session_v1::{self as session, ExtImageCopyCaptureSessionV1 as Session},
};

use super::buffer::{BufferDispatch, Layout};
use super::copy_target::CopyTarget;
use super::double_buffer::{CopyInfo, DoubleBuffer};
use super::globals::Globals;
use crate::capture::cursor::CursorMode;
use crate::capture::error::CaptureError;
use crate::capture::orientation::Orientation;
use crate::frame::Size;

/// The state of an event queue on which ext-image-copy-capture can be used.
pub trait ImageCopyDispatch:
    BufferDispatch
    + Dispatch<Manager, ()>
    + Dispatch<CaptureSource, ()>
    + Dispatch<OutputSources, ()>
    + Dispatch<WindowSources, ()>
    + Dispatch<Session, CopyTarget>
    + Dispatch<Frame, CopyTarget>
{
}

/// A capture session for one monitor or window, through which copies are asked for.
pub struct ImageCopy {
    source: CaptureSource,
    session: Session,
    /// The size and the formats of the offer that is being made.
    offered_size: Size,
    offered_formats: Vec<WEnum<Format>>,
    /// The best layout of the last complete offer.
    layout: Option<Result<Layout, CaptureError>>,
    /// The request that is out.
    pending: Option<(Frame, CopyInfo)>,
    /// Whether the session has ended, because the monitor is off or the window closed.
    pub is_stopped: bool,
}

impl ImageCopy {
    /// Starts a session for a monitor; `None` if the compositor lacks the protocol.
    pub fn of_output(
        output: &WlOutput,
        target: CopyTarget,
        cursor: CursorMode,
        globals: &Globals,
        queue: &QueueHandle<impl ImageCopyDispatch>,
    ) -> Option<Self> {
        let sources: OutputSources = globals.bind(1, queue)?;
        let source = sources.create_source(output, queue, ());
        sources.destroy();
        Self::new(source, target, cursor, globals, queue)
    }

    /// Starts a session for a window; `None` if the compositor cannot capture windows.
    pub fn of_window(
        window: &ExtForeignToplevelHandleV1,
        cursor: CursorMode,
        globals: &Globals,
        queue: &QueueHandle<impl ImageCopyDispatch>,
    ) -> Option<Self> {
        let sources: WindowSources = globals.bind(1, queue)?;
        let source = sources.create_source(window, queue, ());
        sources.destroy();
        Self::new(source, CopyTarget::Window, cursor, globals, queue)
    }

    fn new(
        source: CaptureSource,
        target: CopyTarget,
        cursor: CursorMode,
        globals: &Globals,
        queue: &QueueHandle<impl ImageCopyDispatch>,
    ) -> Option<Self> {
        let manager: Manager = globals.bind(1, queue)?;
        let options = match cursor {
            CursorMode::Shown => Options::PaintCursors,
            CursorMode::Hidden => Options::empty(),
        };
        let session = manager.create_session(&source, options, queue, target);
        manager.destroy();
        Some(Self {
            source,
            session,
            offered_size: Size::new(0, 0),
            offered_formats: Vec::new(),
            layout: None,
            pending: None,
            is_stopped: false,
        })
    }

    /// Whether a request is out.
    pub fn is_waiting(&self) -> bool {
        self.pending.is_some()
    }

    /// Asks for a copy into the back buffer. False if the session has stopped, or the compositor
    /// has not yet said which layouts it accepts.
    pub fn request(
        &mut self,
        target: CopyTarget,
        buffers: &mut DoubleBuffer,
        shm: &WlShm,
        queue: &QueueHandle<impl ImageCopyDispatch>,
    ) -> Result<bool, CaptureError> {
        let Some(layout) = self.layout.clone().filter(|_| !self.is_stopped) else {
            return Ok(false);
        };
        let layout = layout?;
        let back = buffers.back(layout, shm, queue)?;
        let frame = self.session.create_frame(queue, target);
        frame.attach_buffer(back);
        // The buffer is two copies old, and damage is only a hint, so all of it is to be renewed.
        frame.damage_buffer(0, 0, layout.size.width as i32, layout.size.height as i32);
        frame.capture();
        self.pending = Some((frame, CopyInfo::default()));
        Ok(true)
    }

    /// Ends the request that is out, and returns what was said of it.
    fn finish(&mut self) -> Option<CopyInfo> {
        let (frame, info) = self.pending.take()?;
        frame.destroy();
        Some(info)
    }

    /// Takes an event of the session: an offer of layouts, or its end.
    pub fn handle_session_event(&mut self, event: session::Event) {
        match event {
            session::Event::BufferSize { width, height } => {
                self.offered_size = Size::new(width, height)
            }
            session::Event::ShmFormat { format } => self.offered_formats.push(format),
            session::Event::Done => {
                let size = self.offered_size;
                let formats = self.offered_formats.drain(..);
                let layouts = formats.map(|format| Layout::new(format, size, None));
                let best = layouts.min_by_key(|it| it.as_ref().map_or(u8::MAX, Layout::cost));
                // A window has no size until it has drawn itself.
                self.layout = (size.area() > 0).then(|| best.unwrap_or_else(Layout::none_offered));
            }
            session::Event::Stopped => {
                self.is_stopped = true;
                self.finish();
            }
            _ => {}
        }
    }

    /// Takes an event of the request that is out.
    pub fn handle_frame_event(&mut self, event: frame::Event, buffers: &mut DoubleBuffer) {
        match (event, &mut self.pending) {
            (frame::Event::Transform { transform }, Some((_, info))) => {
                info.orientation = Orientation::of_transform(transform.into());
            }
            (
                frame::Event::Damage {
                    x,
                    y,
                    width,
                    height,
                },
                Some((_, info)),
            ) => info.add_damage([x, y, width, height].map(|value| value.max(0) as u32)),
            (frame::Event::Ready, _) => {
                if let Some(info) = self.finish() {
                    buffers.swap(info);
                }
            }
            // A copy fails when the size has changed, for one. The next grab asks again.
            (frame::Event::Failed { reason }, _) => {
                tracing::debug!(?reason, "a copy failed");
                buffers.note_failed_copy();
                self.finish();
            }
            _ => {}
        }
    }
}

impl Drop for ImageCopy {
    fn drop(&mut self) {
        self.finish();
        self.session.destroy();
        self.source.destroy();
    }
}
