//! Copies through wlr-screencopy, for compositors that lack its successor.

use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, WEnum, delegate_noop};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_frame_v1::{
    Event, Flags, ZwlrScreencopyFrameV1,
};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1;

use super::buffer::Layout;
use super::compositor::{Globals, State};
use super::copier::{Answer, Buffers, Copier, Requests, Subject};
use super::outputs::Output;
use crate::capture::CaptureError;
use crate::capture::mosaic::Orientation;
use crate::frame::Size;

/// A request that is out, and what has been heard of it.
struct Pending {
    frame: ZwlrScreencopyFrameV1,
    offer: Option<Result<Layout, CaptureError>>,
    /// Whether it is to be answered even if nothing changes.
    is_plain: bool,
    is_bottom_up: bool,
    answer: Answer,
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.frame.destroy();
    }
}

pub struct Screencopy {
    /// Each monitor has its own. niri serves one waiting request at a time for each manager, so
    /// with one for all, a still monitor would freeze a busy one.
    manager: ZwlrScreencopyManagerV1,
    output: WlOutput,
    orientation: Orientation,
    cursor: bool,
    pending: Option<Pending>,
    /// Whether the newest copy answered a change, which others may have followed.
    may_be_behind: bool,
}

impl Screencopy {
    pub fn new(
        output: &Output,
        cursor: bool,
        globals: &Globals,
        queue: &QueueHandle<State>,
    ) -> Option<Self> {
        Some(Self {
            manager: globals.bind(3, queue)?,
            output: output.handle.clone(),
            orientation: output.orientation,
            cursor,
            pending: None,
            may_be_behind: false,
        })
    }

    pub fn is_waiting(&self) -> bool {
        self.pending.is_some()
    }

    /// The compositor answers with the buffer that it takes, and we then name one.
    pub fn request(&mut self, subject: Subject, queue: &QueueHandle<State>) {
        let cursor = self.cursor.into();
        self.pending = Some(Pending {
            frame: self
                .manager
                .capture_output(cursor, &self.output, queue, subject),
            offer: None,
            is_plain: false,
            is_bottom_up: false,
            answer: Answer::default(),
        });
    }

    /// Replaces a request that went unanswered after a change with one that must be answered.
    /// niri reports what changed between two requests only when it next draws for another reason.
    pub fn catch_up(&mut self, subject: Subject, queue: &QueueHandle<State>) -> bool {
        let is_due = self.is_waiting() && std::mem::take(&mut self.may_be_behind);
        if is_due {
            self.pending = None;
            self.request(subject, queue);
            if let Some(pending) = &mut self.pending {
                pending.is_plain = true;
            }
        }
        is_due
    }

    fn hear(
        &mut self,
        event: Event,
        buffers: &mut Buffers,
        shm: &WlShm,
        queue: &QueueHandle<State>,
    ) -> Result<(), CaptureError> {
        let Some(pending) = &mut self.pending else {
            return Ok(());
        };
        match event {
            Event::Buffer {
                format,
                width,
                height,
                stride,
            } => {
                if !matches!(pending.offer, Some(Ok(_))) {
                    let size = Size::new(width, height);
                    pending.offer = Some(Layout::new(format, size, Some(stride)));
                }
                if pending.frame.version() < 3 {
                    return self.hear(Event::BufferDone, buffers, shm, queue);
                }
            }
            Event::BufferDone => {
                let layout = pending.offer.take().unwrap_or_else(Layout::none_offered)?;
                // Only a plain copy is sure to be answered on a still screen.
                pending.is_plain |= !buffers.has_picture_of(layout) || pending.frame.version() < 2;
                let back = buffers.back(layout, shm, queue)?;
                match pending.is_plain {
                    true => pending.frame.copy(back),
                    false => pending.frame.copy_with_damage(back),
                }
            }
            Event::Flags {
                flags: WEnum::Value(flags),
            } => pending.is_bottom_up = flags.contains(Flags::YInvert),
            Event::Damage {
                x,
                y,
                width,
                height,
            } => pending.answer.add_damage([x, y, width, height]),
            Event::Ready { .. } => {
                let mut answer = std::mem::take(&mut pending.answer);
                answer.orientation = self.orientation;
                if pending.is_bottom_up {
                    answer.orientation = self.orientation.bottom_up();
                    // The protocol does not say which way up the damage of such a copy is.
                    answer.damage.clear();
                }
                buffers.swap(answer);
                self.may_be_behind = !pending.is_plain;
                self.pending = None;
            }
            // As when the monitor is asleep. The next grab asks again.
            Event::Failed => {
                buffers.distrust();
                self.pending = None;
            }
            _ => {}
        }
        Ok(())
    }
}

impl Drop for Screencopy {
    fn drop(&mut self) {
        self.pending = None;
        self.manager.destroy();
    }
}

impl Dispatch<ZwlrScreencopyFrameV1, Subject> for State {
    fn event(
        state: &mut Self,
        frame: &ZwlrScreencopyFrameV1,
        event: Event,
        subject: &Subject,
        _: &Connection,
        queue: &QueueHandle<Self>,
    ) {
        // Events may still be queued for a request that we have given up.
        if let Some(shm) = state.shm.clone().filter(|_| frame.is_alive())
            && let Some(Copier {
                requests: Requests::Screencopy(requests),
                buffers,
                ..
            }) = state.copier(*subject)
            && let Err(failure) = requests.hear(event, buffers, &shm, queue)
        {
            state.failure = Some(failure);
        }
    }
}

delegate_noop!(State: ZwlrScreencopyManagerV1);
