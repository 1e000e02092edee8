//! One monitor's or window's series of copies, whichever protocol makes them.

use std::time::Instant;

use wayland_client::QueueHandle;
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_shm::WlShm;

use super::buffer::{Buffer, Layout};
use super::compositor::State;
use super::image_copy::ImageCopy;
use super::screencopy::Screencopy;
use crate::capture::mosaic::Orientation;
use crate::capture::{CaptureError, DISTRUST};
use crate::frame::{RawImage, Rect};

/// What is copied. It is the user data of the objects that do it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// By its number in the registry.
    Output(u32),
    Window,
}

pub enum Requests {
    ImageCopy(ImageCopy),
    Screencopy(Screencopy),
}

pub struct Copier {
    pub subject: Subject,
    pub requests: Requests,
    pub buffers: Buffers,
}

impl Copier {
    pub fn new(subject: Subject, requests: Requests) -> Self {
        Self {
            subject,
            requests,
            buffers: Buffers::default(),
        }
    }

    pub fn is_waiting(&self) -> bool {
        match &self.requests {
            Requests::ImageCopy(requests) => requests.is_waiting(),
            Requests::Screencopy(requests) => requests.is_waiting(),
        }
    }

    /// Sends a request for the next copy, unless one is out. True if it did.
    pub fn request(
        &mut self,
        shm: &WlShm,
        queue: &QueueHandle<State>,
    ) -> Result<bool, CaptureError> {
        if self.is_waiting() {
            return Ok(false);
        }
        match &mut self.requests {
            Requests::ImageCopy(requests) => {
                requests.request(self.subject, &mut self.buffers, shm, queue)
            }
            Requests::Screencopy(requests) => {
                requests.request(self.subject, queue);
                Ok(true)
            }
        }
    }
}

/// What the compositor has said of the copy that it is making.
#[derive(Default)]
pub struct Answer {
    pub orientation: Orientation,
    /// Empty if it is not known.
    pub damage: Vec<Rect>,
}

impl Answer {
    pub fn add_damage(&mut self, edges: [u32; 4]) {
        let [x, y, width, height] = edges.map(|value| value.min(1 << 16));
        self.damage
            .push(Rect::new(x as i32, y as i32, width, height));
    }
}

/// The newest copy, and the buffer for the next.
#[derive(Default)]
pub struct Buffers {
    front: Option<(Buffer, Orientation)>,
    back: Option<Buffer>,
    /// Since the caller last cleared it.
    pub damage: Vec<Rect>,
    /// Whether a copy has come since the caller last cleared it.
    pub is_new: bool,
    compared_whole: Option<Instant>,
}

impl Buffers {
    pub fn picture(&self) -> Option<(RawImage<'_>, Orientation)> {
        let (buffer, orientation) = self.front.as_ref()?;
        Some((buffer.image(), *orientation))
    }

    pub fn has_picture_of(&self, layout: Layout) -> bool {
        matches!(&self.front, Some((front, _)) if front.layout == layout)
    }

    /// The buffer for the next copy.
    pub fn back(
        &mut self,
        layout: Layout,
        shm: &WlShm,
        queue: &QueueHandle<State>,
    ) -> Result<&WlBuffer, CaptureError> {
        let back = match self.back.take().filter(|back| back.layout == layout) {
            Some(kept) => kept,
            None => Buffer::new(layout, shm, queue)?,
        };
        Ok(&self.back.insert(back).handle)
    }

    /// Notes a copy that failed, whose damage is lost with it.
    pub fn distrust(&mut self) {
        self.compared_whole = None;
    }

    /// Makes the back buffer, which the compositor has filled, the newest copy.
    pub fn swap(&mut self, mut answer: Answer) {
        let Some(back) = self.back.take() else {
            return;
        };
        let is_hinted = !answer.damage.is_empty() && self.has_picture_of(back.layout);
        let is_trusted = self
            .compared_whole
            .is_some_and(|time| time.elapsed() < DISTRUST);
        if is_hinted && is_trusted {
            self.damage.append(&mut answer.damage);
        } else {
            self.damage.push(back.image().size().rect());
            self.compared_whole = is_hinted.then(Instant::now);
        }
        self.is_new = true;
        let old = self.front.replace((back, answer.orientation));
        self.back = old.map(|(buffer, _)| buffer);
    }
}
