//! One monitor's series of copies.

use std::time::Instant;

use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::{Proxy, QueueHandle, WEnum};
use wayland_protocols_wlr::screencopy::v1::client::zwlr_screencopy_frame_v1::{
    Event, Flags, ZwlrScreencopyFrameV1 as Request,
};

use super::buffer::{Buffer, Layout};
use super::compositor::State;
use crate::capture::{CaptureError, DISTRUST};
use crate::frame::{RawImage, Rect, Size};

/// A request that is out, and what has been heard of it.
struct Pending {
    request: Request,
    offer: Option<Result<Layout, CaptureError>>,
    bottom_up: bool,
    damage: Vec<Rect>,
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.request.destroy();
    }
}

#[derive(Default)]
pub struct Copier {
    pending: Option<Pending>,
    /// The newest copy, and whether its rows run from the bottom.
    front: Option<(Buffer, bool)>,
    back: Option<Buffer>,
    /// Since the caller last cleared it.
    pub damage: Vec<Rect>,
    compared_whole: Option<Instant>,
}

impl Copier {
    pub fn is_waiting(&self) -> bool {
        self.pending.is_some()
    }

    pub fn picture(&self) -> Option<(RawImage<'_>, bool)> {
        self.front
            .as_ref()
            .map(|(buffer, bottom_up)| (buffer.image(), *bottom_up))
    }

    pub fn wait_for(&mut self, request: Request) {
        self.pending = Some(Pending {
            request,
            offer: None,
            bottom_up: false,
            damage: Vec::new(),
        });
    }

    pub fn hear(
        &mut self,
        event: Event,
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
                    pending.offer = Some(Layout::new(format, Size::new(width, height), stride));
                }
                if pending.request.version() < 3 {
                    return self.hear(Event::BufferDone, shm, queue);
                }
            }
            Event::BufferDone => {
                let none = || {
                    Err(CaptureError::Refused(
                        "it copies to GPU buffers only".to_owned(),
                    ))
                };
                let layout = pending.offer.take().unwrap_or_else(none)?;
                let kept = self.back.take().filter(|back| back.layout == layout);
                let back = self
                    .back
                    .insert(kept.map_or_else(|| Buffer::new(layout, shm, queue), Ok)?);
                // Only a plain copy is sure to be answered on a still screen.
                let is_followed = self
                    .front
                    .as_ref()
                    .is_some_and(|(front, _)| front.layout == layout);
                if is_followed && pending.request.version() >= 2 {
                    pending.request.copy_with_damage(&back.handle);
                } else {
                    pending.request.copy(&back.handle);
                    self.compared_whole = None;
                }
            }
            Event::Flags {
                flags: WEnum::Value(flags),
            } => pending.bottom_up = flags.contains(Flags::YInvert),
            Event::Damage {
                x,
                y,
                width,
                height,
            } => {
                let [x, y, width, height] = [x, y, width, height].map(|value| value.min(1 << 16));
                pending
                    .damage
                    .push(Rect::new(x as i32, y as i32, width, height));
            }
            Event::Ready { .. } => self.swap(),
            // As when the monitor is asleep. The next grab asks again.
            Event::Failed => (self.pending, self.compared_whole) = (None, None),
            _ => {}
        }
        Ok(())
    }

    fn swap(&mut self) {
        let (Some(mut pending), Some(back)) = (self.pending.take(), self.back.take()) else {
            return;
        };
        // The protocol does not say which way up the damage of an inverted copy is.
        let is_hinted = !pending.damage.is_empty() && !pending.bottom_up;
        if is_hinted
            && self
                .compared_whole
                .is_some_and(|time| time.elapsed() < DISTRUST)
        {
            self.damage.append(&mut pending.damage);
        } else {
            self.damage.push(back.image().size().rect());
            self.compared_whole = is_hinted.then(Instant::now);
        }
        self.back = self
            .front
            .replace((back, pending.bottom_up))
            .map(|(old, _)| old);
    }
}
