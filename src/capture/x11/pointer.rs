//! The cursor's shape and place.
//!
//! Moving it raises no damage, and asking where it is wakes the server, which
//! would be most of the cost of a still screen. So it is asked for at every grab
//! only while it moves. XInput says when a device starts to move it; a program
//! that warps it raises no event, and is noticed by a slow poll.

use std::sync::Once;
use std::time::{Duration, Instant};

use x11rb::cookie::Cookie;
use x11rb::errors::ReplyError;
use x11rb::protocol::ErrorKind;
use x11rb::protocol::xfixes::{ConnectionExt as _, CursorNotifyMask};
use x11rb::protocol::xinput::{ConnectionExt as _, Device, EventMask, XIEventMask};
use x11rb::protocol::xproto::{ConnectionExt as _, QueryPointerReply};
use x11rb::rust_connection::RustConnection;

use super::display::Display;
use super::error::unless_refused;
use crate::capture::cursor::Cursor;
use crate::capture::error::CaptureError;
use crate::frame::{Point, Rect};

/// How often a pointer at rest is asked for its position.
const IDLE_POLL_INTERVAL: Duration = Duration::from_millis(250);
/// How long after its last move the pointer counts as moving.
const MOVING_TIME: Duration = Duration::from_secs(1);

/// The pointer's last known position, and when to ask for it again.
#[derive(Default)]
struct PositionPoll {
    /// `None` on another of the server's screens.
    position: Option<Point>,
    polled_at: Option<Instant>,
    moved_at: Option<Instant>,
    /// Whether a device has moved since the last poll.
    has_device_moved: bool,
}

impl PositionPoll {
    /// When the next poll is due; `None` if at every grab.
    fn next_poll(&self, now: Instant) -> Option<Instant> {
        let has_just_moved = self.moved_at.is_some_and(|time| now - time < MOVING_TIME);
        match self.has_device_moved || has_just_moved {
            true => None,
            false => Some(self.polled_at? + IDLE_POLL_INTERVAL),
        }
    }

    /// Takes the result of a poll.
    fn record(&mut self, position: Option<Point>, now: Instant) {
        if self.polled_at.is_some() && position != self.position {
            self.moved_at = Some(now);
        }
        self.position = position;
        self.polled_at = Some(now);
        self.has_device_moved = false;
    }
}

/// A question for the pointer's position, whose answer may be on its way. `None` if none was due.
pub struct PositionRequest<'a>(Option<Cookie<'a, RustConnection, QueryPointerReply>>);

/// Follows the cursor's shape and position.
pub struct Pointer {
    /// The cursor as it lies when the pointer is at the origin.
    shape: Option<Cursor>,
    has_shape_changed: bool,
    poll: PositionPoll,
}

impl Pointer {
    /// Begins to watch the cursor, if the server can.
    pub fn watch(display: &Display) -> Result<Option<Self>, CaptureError> {
        if !display.has.xfixes {
            tracing::warn!("the display lacks the XFIXES extension, so the cursor is left out");
            return Ok(None);
        }
        let connection = &display.connection;
        let root = display.root;
        connection.xfixes_select_cursor_input(root, CursorNotifyMask::DISPLAY_CURSOR)?;
        if display.has.xinput {
            let motion = EventMask {
                deviceid: Device::ALL_MASTER.into(),
                mask: vec![XIEventMask::RAW_MOTION],
            };
            connection.xinput_xi_select_events(root, &[motion])?;
        }
        Ok(Some(Self {
            shape: None,
            has_shape_changed: true,
            poll: PositionPoll::default(),
        }))
    }

    /// Call on a `CursorNotify` event.
    pub fn note_new_shape(&mut self) {
        self.has_shape_changed = true;
    }

    /// Call on a `RawMotion` event.
    pub fn note_device_motion(&mut self) {
        self.poll.has_device_moved = true;
    }

    /// When the pointer is next asked for its position; `None` if at every grab.
    pub fn next_poll(&self, display: &Display) -> Option<Instant> {
        match display.has.xinput && !self.has_shape_changed {
            true => self.poll.next_poll(Instant::now()),
            false => None,
        }
    }

    /// Asks for the position if that is due. The answer can share a round trip with the pixels.
    pub fn request<'a>(&self, display: &'a Display) -> Result<PositionRequest<'a>, CaptureError> {
        let is_due = (self.next_poll(display)).is_none_or(|time| time <= Instant::now());
        let cookie = is_due.then(|| display.connection.query_pointer(display.root));
        Ok(PositionRequest(cookie.transpose()?))
    }

    /// The cursor where it is on the desktop, by the answer to `request`.
    pub fn cursor(
        &mut self,
        display: &Display,
        request: PositionRequest<'_>,
    ) -> Result<Option<Cursor>, CaptureError> {
        if let Some(cookie) = request.0 {
            let reply = cookie.reply()?;
            let (x, y) = (reply.root_x.into(), reply.root_y.into());
            let position = reply.same_screen.then_some(Point { x, y });
            self.poll.record(position, Instant::now());
        }
        if std::mem::take(&mut self.has_shape_changed) {
            self.shape = shape(display)?;
        }
        let placed = self.shape.as_ref().zip(self.poll.position);
        Ok(placed.map(|(shape, position)| shape.moved(position)))
    }
}

/// The cursor as it lies when the pointer is at the origin.
fn shape(display: &Display) -> Result<Option<Cursor>, CaptureError> {
    static WARNED: Once = Once::new();
    let reply = display.connection.xfixes_get_cursor_image()?.reply();
    // The server shows a cursor whose client has ended, such as xsetroot's, but lets nobody read
    // it.
    if matches!(&reply, Err(ReplyError::X11Error(error)) if error.error_kind == ErrorKind::Access) {
        WARNED.call_once(|| {
            tracing::warn!("the display does not give this cursor's shape, so an arrow stands in");
        });
        return Ok(Some(Cursor::arrow()));
    }
    Ok(unless_refused(reply)?.map(|image| {
        let (x, y) = (-i32::from(image.xhot), -i32::from(image.yhot));
        Cursor {
            area: Rect::new(x, y, image.width.into(), image.height.into()),
            pixels: image.cursor_image.into(),
        }
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of grabs every 125 ms for three seconds, the numbers of those that poll. `x_at` gives the
    /// pointer's position at each, and a device moves just before grab `device_moves`.
    fn polls(x_at: fn(u32) -> i32, device_moves: Option<u32>) -> Vec<u32> {
        let start = Instant::now();
        let mut poll = PositionPoll::default();
        let mut polls = Vec::new();
        for grab in 0..24 {
            let now = start + Duration::from_millis(125) * grab;
            poll.has_device_moved |= device_moves == Some(grab);
            if poll.next_poll(now).is_none_or(|time| time <= now) {
                poll.record(
                    Some(Point {
                        x: x_at(grab),
                        y: 0,
                    }),
                    now,
                );
                polls.push(grab);
            }
        }
        polls
    }

    #[test]
    fn a_pointer_at_rest_is_polled_four_times_a_second() {
        assert_eq!(polls(|_| 7, None), Vec::from_iter((0..24).step_by(2)));
    }

    #[test]
    fn a_device_starts_a_second_of_polls_at_every_grab() {
        assert_eq!(
            polls(|grab| i32::from(grab >= 5), Some(5)),
            [0, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 22]
        );
    }

    #[test]
    fn a_warp_is_found_by_the_next_slow_poll() {
        assert_eq!(
            polls(|grab| i32::from(grab >= 5), None),
            [0, 2, 4, 6, 7, 8, 9, 10, 11, 12, 13, 15, 17, 19, 21, 23]
        );
    }
}
