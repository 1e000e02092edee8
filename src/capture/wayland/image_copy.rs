//! Copies through ext-image-copy-capture, of a monitor or of a window.

use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, WEnum, delegate_noop};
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

use super::buffer::Layout;
use super::compositor::{Globals, State};
use super::copier::{Answer, Buffers, Copier, Requests, Subject};
use crate::capture::CaptureError;
use crate::capture::mosaic::Orientation;
use crate::frame::Size;

pub struct ImageCopy {
    source: CaptureSource,
    session: Session,
    /// The size and the formats of the offer that is being made.
    offered: (Size, Vec<WEnum<Format>>),
    /// The last whole offer.
    layout: Option<Result<Layout, CaptureError>>,
    pending: Option<(Frame, Answer)>,
    /// The monitor is off, or the window closed.
    pub is_stopped: bool,
}

impl ImageCopy {
    pub fn of_output(
        output: &WlOutput,
        subject: Subject,
        cursor: bool,
        globals: &Globals,
        queue: &QueueHandle<State>,
    ) -> Option<Self> {
        let sources: OutputSources = globals.bind(1, queue)?;
        let source = sources.create_source(output, queue, ());
        sources.destroy();
        Self::new(source, subject, cursor, globals, queue)
    }

    pub fn of_window(
        window: &ExtForeignToplevelHandleV1,
        cursor: bool,
        globals: &Globals,
        queue: &QueueHandle<State>,
    ) -> Option<Self> {
        let sources: WindowSources = globals.bind(1, queue)?;
        let source = sources.create_source(window, queue, ());
        sources.destroy();
        Self::new(source, Subject::Window, cursor, globals, queue)
    }

    fn new(
        source: CaptureSource,
        subject: Subject,
        cursor: bool,
        globals: &Globals,
        queue: &QueueHandle<State>,
    ) -> Option<Self> {
        let manager: Manager = globals.bind(1, queue)?;
        let options = match cursor {
            true => Options::PaintCursors,
            false => Options::empty(),
        };
        let session = manager.create_session(&source, options, queue, subject);
        manager.destroy();
        Some(Self {
            source,
            session,
            offered: (Size::new(0, 0), Vec::new()),
            layout: None,
            pending: None,
            is_stopped: false,
        })
    }

    pub fn is_waiting(&self) -> bool {
        self.pending.is_some()
    }

    /// False if the compositor has not yet said which buffers it takes.
    pub fn request(
        &mut self,
        subject: Subject,
        buffers: &mut Buffers,
        shm: &WlShm,
        queue: &QueueHandle<State>,
    ) -> Result<bool, CaptureError> {
        let Some(layout) = self.layout.clone().filter(|_| !self.is_stopped) else {
            return Ok(false);
        };
        let layout = layout?;
        let back = buffers.back(layout, shm, queue)?;
        let frame = self.session.create_frame(queue, subject);
        frame.attach_buffer(back);
        // The buffer is two copies old, and damage is only a hint, so all of it is to be renewed.
        frame.damage_buffer(0, 0, layout.size.width as i32, layout.size.height as i32);
        frame.capture();
        self.pending = Some((frame, Answer::default()));
        Ok(true)
    }

    fn finish(&mut self) -> Option<Answer> {
        let (frame, answer) = self.pending.take()?;
        frame.destroy();
        Some(answer)
    }

    fn hear_session(&mut self, event: session::Event) {
        match event {
            session::Event::BufferSize { width, height } => {
                self.offered.0 = Size::new(width, height)
            }
            session::Event::ShmFormat { format } => self.offered.1.push(format),
            session::Event::Done => {
                let (size, formats) = (self.offered.0, self.offered.1.drain(..));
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

    fn hear_frame(&mut self, event: frame::Event, buffers: &mut Buffers) {
        match (event, &mut self.pending) {
            (frame::Event::Transform { transform }, Some((_, answer))) => {
                answer.orientation = Orientation::of_transform(transform.into());
            }
            (
                frame::Event::Damage {
                    x,
                    y,
                    width,
                    height,
                },
                Some((_, answer)),
            ) => answer.add_damage([x, y, width, height].map(|value| value.max(0) as u32)),
            (frame::Event::Ready, _) => {
                if let Some(answer) = self.finish() {
                    buffers.swap(answer);
                }
            }
            // As when the size has changed. The next grab asks again.
            (frame::Event::Failed { reason }, _) => {
                tracing::debug!(?reason, "a copy failed");
                buffers.distrust();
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

/// `object`'s copier, unless we have destroyed it and this is an event that was still queued.
fn copier_of<'a>(
    state: &'a mut State,
    object: &impl Proxy,
    subject: Subject,
) -> Option<(&'a mut ImageCopy, &'a mut Buffers)> {
    match state.copier(subject).filter(|_| object.is_alive())? {
        Copier {
            requests: Requests::ImageCopy(requests),
            buffers,
            ..
        } => Some((requests, buffers)),
        _ => None,
    }
}

impl Dispatch<Session, Subject> for State {
    fn event(
        state: &mut Self,
        session: &Session,
        event: session::Event,
        subject: &Subject,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let Some((requests, _)) = copier_of(state, session, *subject) {
            requests.hear_session(event);
        }
    }
}

impl Dispatch<Frame, Subject> for State {
    fn event(
        state: &mut Self,
        frame: &Frame,
        event: frame::Event,
        subject: &Subject,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let Some((requests, buffers)) = copier_of(state, frame, *subject) {
            requests.hear_frame(event, buffers);
        }
    }
}

delegate_noop!(State: Manager);
delegate_noop!(State: CaptureSource);
delegate_noop!(State: OutputSources);
delegate_noop!(State: WindowSources);
