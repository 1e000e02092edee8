//! Lets the user drag a rectangle or click a window.

use std::time::{Duration, Instant};

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    AtomEnum, ConfigureWindowAux, ConnectionExt as _, CreateWindowAux, Cursor, EventMask, GrabMode,
    GrabStatus, Window, WindowClass,
};
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT, CURRENT_TIME, NONE};

use super::damage::Damage;
use super::display::Display;
use super::error::unless_refused;
use crate::capture::error::CaptureError;
use crate::capture::selection::{clicked_monitor, is_drag};
use crate::capture::target::{Target, WindowChoice};
use crate::frame::{Point, Rect};

/// The crosshair in the standard cursor font.
const CROSSHAIR: u16 = 34;
/// How long to try for the mouse and the keyboard. The hotkey that started us holds the keyboard
/// until it is released.
const INPUT_GRAB_TIMEOUT: Duration = Duration::from_secs(2);
/// The time that the programs under the outline get to repaint.
const REPAINT_TIME: Duration = Duration::from_millis(120);
/// How long a compositor may take to draw the screen without the outline.
const REDRAW_TIMEOUT: Duration = Duration::from_secs(2);
/// A coordinate so far off the screen that no shadow reaches back.
const OFF_SCREEN: i32 = -10_000;

/// Waits for the user to pick a region, a window, or a monitor by a click on its background.
pub fn select(display: &Display) -> Result<Target, CaptureError> {
    grab_input(display)?;
    tracing::info!("Drag a rectangle or click a window. Escape cancels.");
    let mut outline = Outline::new(display)?;
    let picked = track(display, &mut outline);
    display.connection.ungrab_pointer(CURRENT_TIME)?;
    display.connection.ungrab_keyboard(CURRENT_TIME)?.check()?;
    outline.remove(display)?;
    picked
}

/// Follows the mouse with the outline, until the user has picked or cancelled.
fn track(display: &Display, outline: &mut Outline) -> Result<Target, CaptureError> {
    let escapes = display.keycodes(xkeysym::key::Escape)?;
    let point = |x: i16, y: i16| Point {
        x: x.into(),
        y: y.into(),
    };
    // Where the button went down, and on which top-level window.
    let mut press = None;
    loop {
        display.connection.flush()?;
        match (display.connection.wait_for_event()?, press) {
            (Event::KeyPress(key), _) if escapes.contains(&key.detail) => break,
            (Event::ButtonPress(button), _) if button.detail == 3 => break,
            (Event::ButtonPress(button), _) if button.detail == 1 => {
                press = Some((point(button.root_x, button.root_y), button.child));
            }
            (Event::MotionNotify(motion), Some((from, _))) => {
                outline.show(display, spanned(from, point(motion.root_x, motion.root_y)))?;
            }
            (Event::ButtonRelease(button), Some((from, window))) if button.detail == 1 => {
                let area = spanned(from, point(button.root_x, button.root_y));
                if is_drag(area) {
                    return Ok(Target::Region(area));
                }
                if window != NONE {
                    let id = find_client_window(display, window, 0)?.unwrap_or(window);
                    return Ok(Target::Window(WindowChoice::numbered(id)));
                }
                return Ok(clicked_monitor(display.desktop()?, area));
            }
            _ => {}
        }
    }
    Err(CaptureError::Cancelled)
}

/// The rectangle with both pixels in it, so that the screen's last row and column
/// can be selected.
fn spanned(a: Point, b: Point) -> Rect {
    Rect::new(a.x, a.y, 1, 1).union(Rect::new(b.x, b.y, 1, 1))
}

/// Takes the mouse and the keyboard from all other programs.
fn grab_input(display: &Display) -> Result<(), CaptureError> {
    let connection = &display.connection;
    let root = display.root;
    let mode = GrabMode::ASYNC;
    let events = EventMask::BUTTON_PRESS | EventMask::BUTTON_RELEASE | EventMask::BUTTON1_MOTION;
    let cursor = crosshair(display)?;
    let start = Instant::now();
    while start.elapsed() < INPUT_GRAB_TIMEOUT {
        let pointer =
            connection.grab_pointer(false, root, events, mode, mode, NONE, cursor, CURRENT_TIME)?;
        let keyboard = connection.grab_keyboard(false, root, CURRENT_TIME, mode, mode)?;
        if [pointer.reply()?.status, keyboard.reply()?.status] == [GrabStatus::SUCCESS; 2] {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    Err(CaptureError::InputHeld)
}

fn crosshair(display: &Display) -> Result<Cursor, CaptureError> {
    let connection = &display.connection;
    let font = connection.generate_id()?;
    let cursor = connection.generate_id()?;
    let full = u16::MAX;
    connection.open_font(font, b"cursor")?.ignore_error();
    let made = connection.create_glyph_cursor(
        cursor,
        font,
        font,
        CROSSHAIR,
        CROSSHAIR + 1,
        0,
        0,
        0,
        full,
        full,
        full,
    )?;
    Ok(unless_refused(made.check())?.map_or(NONE, |()| cursor))
}

/// The program's own window inside a window manager's frame.
fn find_client_window(
    display: &Display,
    window: Window,
    depth: u32,
) -> Result<Option<Window>, CaptureError> {
    let connection = &display.connection;
    let state = connection.intern_atom(false, b"WM_STATE")?.reply()?.atom;
    let property = connection.get_property(false, window, state, AtomEnum::ANY, 0, 0)?;
    if unless_refused(property.reply())?.is_some_and(|found| found.type_ != NONE) {
        return Ok(Some(window));
    }
    let tree = unless_refused(connection.query_tree(window)?.reply())?.filter(|_| depth < 4);
    for child in tree.into_iter().flat_map(|tree| tree.children) {
        if let Some(client) = find_client_window(display, child, depth + 1)? {
            return Ok(Some(client));
        }
    }
    Ok(None)
}

/// Four thin windows just outside the selection: white lines with black borders.
/// Unlike drawing on the root window, they work under a compositor too.
struct Outline {
    sides: [Window; 4],
    /// Where they were last shown.
    places: Vec<Rect>,
}

impl Outline {
    fn new(display: &Display) -> Result<Self, CaptureError> {
        let connection = &display.connection;
        let screen = display.screen();
        let attributes = CreateWindowAux::new()
            .override_redirect(1)
            .background_pixel(screen.white_pixel)
            .border_pixel(screen.black_pixel);
        let mut sides = [NONE; 4];
        for side in &mut sides {
            *side = connection.generate_id()?;
            connection.create_window(
                COPY_DEPTH_FROM_PARENT,
                *side,
                display.root,
                0,
                0,
                1,
                1,
                1,
                WindowClass::INPUT_OUTPUT,
                COPY_FROM_PARENT,
                &attributes,
            )?;
        }
        Ok(Self {
            sides,
            places: Vec::new(),
        })
    }

    fn show(&mut self, display: &Display, area: Rect) -> Result<(), CaptureError> {
        let (left, top) = (area.x - 3, area.y - 3);
        self.places = vec![
            Rect::new(left, top, area.width + 4, 1),
            Rect::new(left, area.bottom(), area.width + 4, 1),
            Rect::new(left, top, 1, area.height + 4),
            Rect::new(area.right(), top, 1, area.height + 4),
        ];
        for (&side, place) in self.sides.iter().zip(&self.places) {
            let place = ConfigureWindowAux::new()
                .x(place.x)
                .y(place.y)
                .width(place.width)
                .height(place.height);
            display.connection.configure_window(side, &place)?;
            display.connection.map_window(side)?;
        }
        Ok(())
    }

    /// Returns once the screen has no trace of the outline. A compositor fades out a window
    /// that is closed, shadow and all, but moves one at once. So it is moved away first.
    fn remove(self, display: &Display) -> Result<(), CaptureError> {
        let connection = &display.connection;
        let mut damage = Damage::watch(display, display.root)?;
        let away = ConfigureWindowAux::new()
            .x(OFF_SCREEN)
            .y(OFF_SCREEN)
            .width(1)
            .height(1);
        for side in self.sides {
            connection.configure_window(side, &away)?;
        }
        connection.flush()?;
        std::thread::sleep(REPAINT_TIME);
        if let Some(damage) = &mut damage {
            self.wait_until_redrawn(display, damage)?;
        }
        for side in self.sides {
            connection.destroy_window(side)?;
        }
        Ok(())
    }

    /// Waits until something has been drawn at each place where the outline was.
    fn wait_until_redrawn(
        &self,
        display: &Display,
        damage: &mut Damage,
    ) -> Result<(), CaptureError> {
        let start = Instant::now();
        let desktop = display.desktop()?.area;
        let on_screen = self
            .places
            .iter()
            .filter_map(|place| place.intersection(desktop));
        let mut stale: Vec<_> = on_screen.collect();
        if stale.is_empty() {
            return Ok(());
        }
        while !stale.is_empty() && start.elapsed() < REDRAW_TIMEOUT {
            std::thread::sleep(REPAINT_TIME / 12);
            for drawn in damage.take(display)? {
                stale.retain(|place| place.intersection(drawn).is_none());
            }
        }
        // That drawing may have been a slow compositor's picture of the last drag, with one more to
        // come.
        damage.wait_until_painted(display)
    }
}
