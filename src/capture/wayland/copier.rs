//! One monitor's or window's series of copies, whichever protocol makes them.

use wayland_client::QueueHandle;
use wayland_client::protocol::wl_shm::WlShm;

use super::copy_target::CopyTarget;
use super::double_buffer::DoubleBuffer;
use super::image_copy::{ImageCopy, ImageCopyDispatch};
use super::screencopy::{Screencopy, ScreencopyDispatch};
use crate::capture::error::CaptureError;

/// The protocol objects through which copies are asked for.
pub enum Requests {
    ImageCopy(ImageCopy),
    Screencopy(Screencopy),
}

/// The requests and the buffers for one monitor or window.
pub struct Copier {
    pub target: CopyTarget,
    pub requests: Requests,
    pub buffers: DoubleBuffer,
}

impl Copier {
    /// A copier that has asked for nothing yet.
    pub fn new(target: CopyTarget, requests: Requests) -> Self {
        Self {
            target,
            requests,
            buffers: DoubleBuffer::default(),
        }
    }

    /// Whether a request is out.
    pub fn is_waiting(&self) -> bool {
        match &self.requests {
            Requests::ImageCopy(requests) => requests.is_waiting(),
            Requests::Screencopy(requests) => requests.is_waiting(),
        }
    }

    /// Whether the compositor will make no more copies: the monitor is off, or the window closed.
    pub fn is_stopped(&self) -> bool {
        matches!(&self.requests, Requests::ImageCopy(requests) if requests.is_stopped)
    }

    /// Sends a request for the next copy, unless one is out. True if it did.
    pub fn request(
        &mut self,
        shm: &WlShm,
        queue: &QueueHandle<impl ImageCopyDispatch + ScreencopyDispatch>,
    ) -> Result<bool, CaptureError> {
        if self.is_waiting() {
            return Ok(false);
        }
        match &mut self.requests {
            Requests::ImageCopy(requests) => {
                requests.request(self.target, &mut self.buffers, shm, queue)
            }
            Requests::Screencopy(requests) => {
                requests.request(self.target, queue);
                Ok(true)
            }
        }
    }
}
