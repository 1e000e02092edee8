//! A part of the screen, looked for again when the X server says that monitors changed.

use x11rb::protocol::randr::{ConnectionExt as _, NotifyMask};
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt as _, EventMask};

use super::Display;
use crate::capture::tracker::Tracker;
use crate::capture::{CaptureError, Target};
use crate::frame::Rect;

pub struct ScreenPart {
    pub tracker: Tracker,
    pub unseen: Vec<Rect>,
    /// Set by the caller when the monitors may have changed.
    pub stale: bool,
}

impl ScreenPart {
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
        let unseen = desktop.unseen(tracker.area.unwrap_or_default());
        Ok(Self {
            tracker,
            unseen,
            stale: false,
        })
    }

    /// Where the target is now.
    pub fn area(&mut self, display: &Display) -> Result<Option<Rect>, CaptureError> {
        if std::mem::take(&mut self.stale) || self.tracker.is_missing() {
            let desktop = display.desktop()?;
            self.tracker.update(&desktop)?;
            self.unseen = desktop.unseen(self.tracker.area.unwrap_or_default());
        }
        Ok(self.tracker.area)
    }
}
