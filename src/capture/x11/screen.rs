//! A part of the screen, looked for again when the X server says that monitors changed.

use std::time::Instant;

use x11rb::protocol::randr::{ConnectionExt as _, NotifyMask};
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt as _, EventMask};

use super::display::Display;
use crate::capture::error::CaptureError;
use crate::capture::target::Target;
use crate::capture::tracker::Tracker;
use crate::frame::Rect;

/// A monitor, all of them, or a region of the root window.
pub struct ScreenPart {
    pub tracker: Tracker,
    /// The parts of the target that lie on no monitor.
    pub off_monitor: Vec<Rect>,
    /// Set by the caller when the monitors may have changed.
    pub is_outdated: bool,
}

impl ScreenPart {
    /// Finds `target`, and asks the server for events about changes of monitors.
    pub fn new(display: &Display, target: &Target) -> Result<Self, CaptureError> {
        let events = ChangeWindowAttributesAux::new().event_mask(EventMask::STRUCTURE_NOTIFY);
        (display.connection).change_window_attributes(display.root, &events)?;
        if display.has.randr {
            let changes = NotifyMask::SCREEN_CHANGE | NotifyMask::CRTC_CHANGE;
            display
                .connection
                .randr_select_input(display.root, changes)?;
        }
        let desktop = display.desktop()?;
        let tracker = Tracker::new(&desktop, target)?;
        let off_monitor = desktop.off_monitor_parts(tracker.area.unwrap_or_default());
        Ok(Self {
            tracker,
            off_monitor,
            is_outdated: false,
        })
    }

    /// Where the target is now; `None` while it is off the desktop.
    pub fn area(&mut self, display: &Display) -> Result<Option<Rect>, CaptureError> {
        if std::mem::take(&mut self.is_outdated) || self.tracker.is_missing() {
            let desktop = display.desktop()?;
            self.tracker.update(&desktop, Instant::now())?;
            self.off_monitor = desktop.off_monitor_parts(self.tracker.area.unwrap_or_default());
        }
        Ok(self.tracker.area)
    }
}
