//! The server's reports of where something was drawn, through the DAMAGE extension.

use std::time::Duration;

use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::damage::{self, ConnectionExt as _, ReportLevel};
use x11rb::protocol::xfixes::{ConnectionExt as _, Region};
use x11rb::protocol::xproto::Drawable;

use super::display::{Display, rect};
use super::quiet::QuietWait;
use crate::base::clock::Clock;
use crate::capture::error::CaptureError;
use crate::frame::Rect;

/// A drawable counts as painted once nothing has been drawn for a few frames.
const UNTIL_PAINTED: QuietWait = QuietWait {
    quiet: Duration::from_millis(60),
    timeout: Duration::from_millis(300),
    poll_interval: Duration::from_millis(10),
};

/// Collects the areas of one drawable in which something was drawn.
pub struct Damage {
    id: damage::Damage,
    region: Region,
    /// Set by the caller on `DamageNotify`, which comes once until the next `take`.
    pub reported: bool,
}

impl Damage {
    /// Begins to watch `drawable`, if the server can.
    pub fn watch(display: &Display, drawable: Drawable) -> Result<Option<Self>, CaptureError> {
        if !display.has.damage {
            return Ok(None);
        }
        let connection = &display.connection;
        let id = connection.generate_id()?;
        let region = connection.generate_id()?;
        connection.damage_create(id, drawable, ReportLevel::NON_EMPTY)?;
        connection.xfixes_create_region(region, &[])?;
        // A new object starts with the whole window damaged, and the first grab
        // reads all of it anyway.
        connection.damage_subtract(id, NONE, NONE)?;
        Ok(Some(Self {
            id,
            region,
            reported: false,
        }))
    }

    /// What was drawn since the last call. Pixels must be read after this, so
    /// that a drawing in between is seen twice and not never.
    pub fn take(&mut self, display: &Display) -> Result<Vec<Rect>, CaptureError> {
        if !std::mem::take(&mut self.reported) {
            return Ok(Vec::new());
        }
        let connection = &display.connection;
        connection.damage_subtract(self.id, NONE, self.region)?;
        let areas = connection.xfixes_fetch_region(self.region)?.reply()?;
        let areas = areas.rectangles.iter();
        Ok(areas.map(|r| rect(r.x, r.y, r.width, r.height)).collect())
    }

    /// Waits briefly until the drawing stops. The connection's other events are dropped meanwhile.
    pub fn wait_until_painted(&mut self, display: &Display) -> Result<(), CaptureError> {
        let clock = Clock::system();
        let mut last_drawn = None;
        display.connection.flush()?;
        UNTIL_PAINTED.run(&clock, || {
            while let Some(event) = display.connection.poll_for_event()? {
                self.reported |= matches!(event, Event::DamageNotify(_));
            }
            if !self.take(display)?.is_empty() {
                last_drawn = Some(clock.now());
            }
            Ok(last_drawn)
        })?;
        Ok(())
    }
}
