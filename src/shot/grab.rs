//! The frame of a screenshot: the selection, the delay and the grab.

use std::sync::Arc;
use std::time::Duration;

use crate::base::clock::Clock;
use crate::capture::{self, Backend, CaptureError, Target, WindowChoice};
use crate::frame::Frame;
use crate::pipeline::{Capture, CaptureSettings};

/// What a screenshot shows, and when.
#[derive(Clone, Debug)]
pub struct Grab {
    pub capture: CaptureSettings,
    /// Whether the user picks the target with the mouse.
    pub select: bool,
    /// The wait between the user's choice and the grab.
    pub delay: Option<Duration>,
}

impl Grab {
    /// Whether the user has to choose or wait before there is a frame.
    pub fn takes_time(&self) -> bool {
        self.select || self.delay.is_some()
    }

    /// The frame, once the user has chosen and the delay is over.
    pub fn frame(&self, clock: &Clock) -> Result<Arc<Frame>, CaptureError> {
        self.ready_capture(clock)?.snapshot()
    }

    /// Lets the user choose first, and then waits out the delay.
    pub fn ready_capture(&self, clock: &Clock) -> Result<Capture, CaptureError> {
        let mut settings = self.capture.clone();
        let Some(delay) = self.delay else {
            if self.select {
                settings.select()?;
            }
            return Capture::start(settings);
        };
        settings.source.check_hiding()?;
        let is_portal = settings.source.backend.resolve()? == Backend::Portal;
        if self.select && is_portal {
            // The desktop's own tool takes the picture as it opens, so the delay comes first.
            clock.sleep(delay);
            settings.select()?;
            return Capture::start(settings);
        }
        if self.select {
            settings.select()?;
        }
        let capture = Capture::start(settings.clone())?;
        // Brings up any dialog, and any failure to reach the display, before the delay.
        match settings.source.target {
            // A capture keeps the window that was picked for its first picture.
            Target::Window(choice) if is_portal || choice == WindowChoice::Pick => {
                drop(capture.snapshot()?)
            }
            _ => drop(capture::monitors(settings.source.backend)?),
        }
        clock.sleep(delay);
        Ok(capture)
    }
}
