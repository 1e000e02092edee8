//! The server's reports of where something was drawn, through the DAMAGE extension.

use std::time::Duration;

use x11rb::NONE;
use x11rb::connection::Connection;
use x11rb::cookie::Cookie;
use x11rb::protocol::damage::{self, ConnectionExt as _, ReportLevel};
use x11rb::protocol::xfixes::{ConnectionExt as _, FetchRegionReply, Region};
use x11rb::protocol::xproto::{Drawable, Rectangle};
use x11rb::rust_connection::RustConnection;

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

/// Bounds of up to this many rows cost less to read whole than a round trip to the server does.
const FEW_ROWS: u32 = 64;

/// Collects the areas of one drawable in which something was drawn.
pub struct Damage {
    id: damage::Damage,
    region: Region,
    /// The bounds of the drawing that events have reported since it was last set aside.
    reported: Option<Rect>,
    /// The bounds of the last areas, if those filled most of them.
    filled_bounds: Option<Rect>,
}

/// A question for the areas, whose answer may be on its way.
pub struct AreasRequest<'a>(Cookie<'a, RustConnection, FetchRegionReply>);

fn to_rect(area: &Rectangle) -> Rect {
    rect(area.x, area.y, area.width, area.height)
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
        connection.damage_create(id, drawable, ReportLevel::BOUNDING_BOX)?;
        connection.xfixes_create_region(region, &[])?;
        // A new object starts with the whole window damaged, and the first grab
        // reads all of it anyway.
        connection.damage_subtract(id, NONE, NONE)?;
        Ok(Some(Self {
            id,
            region,
            reported: None,
            filled_bounds: None,
        }))
    }

    /// Call on a `DamageNotify` event, which comes whenever the bounds of the drawing grow.
    pub fn note(&mut self, event: &damage::NotifyEvent) {
        self.reported = Some(to_rect(&event.area));
    }

    /// Whether an event has come since the drawing was last set aside.
    pub fn is_reported(&self) -> bool {
        self.reported.is_some()
    }

    /// The bounds of the drawing, if they are worth reading before its areas are known: they are
    /// small, or the same that the last frame filled, as in a scroll or a film.
    pub fn bounds_to_read_early(&self) -> Option<Rect> {
        self.reported
            .filter(|bounds| bounds.height <= FEW_ROWS || self.filled_bounds == Some(*bounds))
    }

    /// Sets aside what was drawn until now, and begins to collect anew. Pixels must be asked for
    /// after this, so that a drawing in between is seen twice and not never.
    pub fn set_aside(&mut self, display: &Display) -> Result<(), CaptureError> {
        self.reported = None;
        (display.connection).damage_subtract(self.id, NONE, self.region)?;
        Ok(())
    }

    /// Asks for the areas that were set aside.
    pub fn request<'a>(&self, display: &'a Display) -> Result<AreasRequest<'a>, CaptureError> {
        Ok(AreasRequest(
            display.connection.xfixes_fetch_region(self.region)?,
        ))
    }

    /// Waits for the answer to `request`.
    pub fn areas(&mut self, request: AreasRequest<'_>) -> Result<Vec<Rect>, CaptureError> {
        let reply = request.0.reply()?;
        let areas = Vec::from_iter(reply.rectangles.iter().map(to_rect));
        let drawn: usize = areas.iter().map(|area| area.size().area()).sum();
        let bounds = to_rect(&reply.extents);
        self.filled_bounds = (4 * drawn >= 3 * bounds.size().area()).then_some(bounds);
        Ok(areas)
    }

    /// Sets the drawing aside and returns its areas, whether or not an event has reported any.
    pub fn take(&mut self, display: &Display) -> Result<Vec<Rect>, CaptureError> {
        self.set_aside(display)?;
        let request = self.request(display)?;
        self.areas(request)
    }

    /// Waits briefly until the drawing stops. The connection's other events are dropped meanwhile.
    pub fn wait_until_painted(&mut self, display: &Display) -> Result<(), CaptureError> {
        let clock = Clock::system();
        let mut last_drawn = None;
        display.connection.flush()?;
        UNTIL_PAINTED.run(&clock, || {
            while display.connection.poll_for_event()?.is_some() {}
            if !self.take(display)?.is_empty() {
                last_drawn = Some(clock.now());
            }
            Ok(last_drawn)
        })?;
        Ok(())
    }
}
