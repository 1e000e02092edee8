//! A monitor, all of them, or a region, followed through changes of resolution.

use std::time::{Duration, Instant};

use x11rb::protocol::randr::{ConnectionExt as _, NotifyMask};
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt as _, EventMask};

use super::Display;
use crate::capture::{CaptureError, Target};
use crate::frame::Rect;

/// A monitor vanishes for a moment when its mode changes.
const GRACE: Duration = Duration::from_secs(3);

pub struct ScreenPart {
    pub target: Target,
    pub subject: String,
    area: Option<Rect>,
    pub unseen: Vec<Rect>,
    /// Set by the caller when the monitors may have changed.
    pub stale: bool,
    missing_since: Option<Instant>,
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
        let located = desktop.locate(target)?;
        Ok(Self {
            target: located.target,
            subject: located.subject,
            area: Some(located.area),
            unseen: desktop.unseen(located.area),
            stale: false,
            missing_since: None,
        })
    }

    /// Where the target is now. A region shrinks to what is left of it.
    pub fn area(&mut self, display: &Display) -> Result<Option<Rect>, CaptureError> {
        if !std::mem::take(&mut self.stale) {
            return Ok(self.area);
        }
        let desktop = display.desktop()?;
        let area = match (&self.target, desktop.locate(&self.target)) {
            (Target::Region(region), _) => region.intersection(desktop.area),
            (_, Ok(located)) => Some(located.area),
            (_, Err(CaptureError::UnknownMonitor { wanted, .. })) => {
                if self
                    .missing_since
                    .get_or_insert_with(Instant::now)
                    .elapsed()
                    > GRACE
                {
                    return Err(CaptureError::MonitorGone(wanted));
                }
                self.stale = true;
                None
            }
            (_, Err(other)) => return Err(other),
        };
        if let Some(area) = area {
            (self.unseen, self.missing_since) = (desktop.unseen(area), None);
        } else if self.area.is_some() {
            tracing::warn!(
                "{} has left the desktop; its last picture stays",
                self.subject
            );
        }
        self.area = area;
        Ok(area)
    }
}
