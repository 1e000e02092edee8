//! Copies through wlr-screencopy, for compositors that lack its successor.

use wayland_client::protocol::wl_output::WlOutput;
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::{Dispatch, Proxy, QueueHandle, WEnum};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_frame_v1::{
    Event, Flags, ZwlrScreencopyFrameV1,
};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_manager_v1::ZwlrScreencopyManagerV1;

use super::buffer::{BufferDispatch, Layout};
use super::copy_target::CopyTarget;
use super::double_buffer::{CopyInfo, DoubleBuffer};
use super::globals::Globals;
use super::outputs::Output;
use crate::capture::cursor::CursorMode;
use crate::capture::error::CaptureError;
use crate::capture::orientation::Orientation;
use crate::frame::Size;

/// The state of an event queue on which wlr-screencopy can be used.
pub trait ScreencopyDispatch:
    BufferDispatch + Dispatch<ZwlrScreencopyManagerV1, ()> + Dispatch<ZwlrScreencopyFrameV1, CopyTarget>
{
}

/// A request that is out, and what the compositor has said of it so far.
struct Pending {
    frame: ZwlrScreencopyFrameV1,
    /// The layout that the compositor has offered for it.
    offer: Option<Result<Layout, CaptureError>>,
    /// Whether it is to be answered even if nothing changes.
    is_forced: bool,
    is_bottom_up: bool,
    info: CopyInfo,
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.frame.destroy();
    }
}

/// Asks for copies of one monitor.
pub struct Screencopy {
    /// Each monitor has its own manager. niri serves one waiting request at a time for each
    /// manager, so with one for all, a still monitor would freeze a busy one.
    manager: ZwlrScreencopyManagerV1,
    output: WlOutput,
    orientation: Orientation,
    cursor: CursorMode,
    pending: Option<Pending>,
    /// Whether the newest copy answered a change, which others may have followed.
    may_be_behind: bool,
}

impl Screencopy {
    /// `None` if the compositor lacks the protocol.
    pub fn new(
        output: &Output,
        cursor: CursorMode,
        globals: &Globals,
        queue: &QueueHandle<impl ScreencopyDispatch>,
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

    /// Whether a request is out.
    pub fn is_waiting(&self) -> bool {
        self.pending.is_some()
    }

    /// Asks for a copy. The compositor first says which layouts it accepts, and
    /// [`Self::handle_event`] then gives it a buffer.
    pub fn request(&mut self, target: CopyTarget, queue: &QueueHandle<impl ScreencopyDispatch>) {
        let cursor = (self.cursor == CursorMode::Shown).into();
        self.pending = Some(Pending {
            frame: self
                .manager
                .capture_output(cursor, &self.output, queue, target),
            offer: None,
            is_forced: false,
            is_bottom_up: false,
            info: CopyInfo::default(),
        });
    }

    /// Replaces a request that went unanswered after a change with one that must be answered, and
    /// returns whether it did. niri reports what changed between two requests only when it next
    /// draws for another reason.
    pub fn catch_up(
        &mut self,
        target: CopyTarget,
        queue: &QueueHandle<impl ScreencopyDispatch>,
    ) -> bool {
        let is_due = self.is_waiting() && std::mem::take(&mut self.may_be_behind);
        if is_due {
            self.pending = None;
            self.request(target, queue);
            if let Some(pending) = &mut self.pending {
                pending.is_forced = true;
            }
        }
        is_due
    }

    /// Takes an event of the request that is out.
    pub fn handle_event(
        &mut self,
        event: Event,
        buffers: &mut DoubleBuffer,
        shm: &WlShm,
        queue: &QueueHandle<impl ScreencopyDispatch>,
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
                    return self.handle_event(Event::BufferDone, buffers, shm, queue);
                }
            }
            Event::BufferDone => {
                let layout = pending.offer.take().unwrap_or_else(Layout::none_offered)?;
                // Only `copy`, without damage, is sure to be answered on a still screen.
                pending.is_forced |= !buffers.has_picture_of(layout) || pending.frame.version() < 2;
                let back = buffers.back(layout, shm, queue)?;
                match pending.is_forced {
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
            } => pending.info.add_damage([x, y, width, height]),
            Event::Ready { .. } => {
                let mut info = std::mem::take(&mut pending.info);
                info.orientation = self.orientation;
                if pending.is_bottom_up {
                    info.orientation = self.orientation.bottom_up();
                    // The protocol does not say which way up the damage of such a copy is.
                    info.damage.clear();
                }
                buffers.swap(info);
                self.may_be_behind = !pending.is_forced;
                self.pending = None;
            }
            // A copy fails while the monitor is asleep, for one. The next grab asks again.
            Event::Failed => {
                buffers.note_failed_copy();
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
