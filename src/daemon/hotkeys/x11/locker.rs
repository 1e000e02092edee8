//! Tells a menu's hold on the keyboard from a screen locker's, under which no hotkey may act.
//!
//! X11 does not say who holds the keyboard, so any one sign of a locker is enough.

use x11rb::protocol::xproto::{ConnectionExt as _, MapState, ModMask};
use xkeysym::Keysym;

use crate::base::threads;
use crate::capture::{CaptureError, X11Display};
use crate::config::Hotkey;
use crate::desktop::screen_lock::ScreenLock;
use crate::frame::Rect;

/// Whether the program that holds the keyboard, and so got `hotkey`, may be a screen locker.
pub fn may_hold_keyboard(display: &X11Display, hotkey: Hotkey) -> Result<bool, CaptureError> {
    Ok(is_typing(hotkey) || is_a_monitor_covered(display)? || is_locked_by_desktop())
}

/// Whether one might press this to enter or correct a password. Some lockers show no other sign.
fn is_typing(hotkey: Hotkey) -> bool {
    let key = Keysym::new(hotkey.keysym);
    let is_text_key = key.key_char().is_some()
        || key.is_keypad_key()
        || key.is_cursor_key()
        || key.is_modifier_key()
        || key.name().is_some_and(|name| name.contains("dead_"));
    is_text_key && hotkey.modifiers & !u16::from(ModMask::SHIFT) == 0
}

/// Whether a window that bypasses the window manager fills a monitor, as that of i3lock does.
fn is_a_monitor_covered(display: &X11Display) -> Result<bool, CaptureError> {
    let connection = &display.connection;
    let monitors = display.desktop()?.monitors;
    let mut requests = Vec::new();
    for window in connection.query_tree(display.root)?.reply()?.children {
        let attributes = connection.get_window_attributes(window)?;
        requests.push((attributes, connection.get_geometry(window)?));
    }
    for (attributes, shape) in requests {
        // A window may have gone since.
        let (Ok(attributes), Ok(shape)) = (attributes.reply(), shape.reply()) else {
            continue;
        };
        let area = Rect::new(
            shape.x.into(),
            shape.y.into(),
            shape.width.into(),
            shape.height.into(),
        );
        // Some lockers leave a margin, so that a compositor goes on drawing.
        let fills = |monitor: Rect| {
            let covered = monitor.intersection(area).unwrap_or_default();
            covered.size().area() * 10 >= monitor.size().area() * 9
        };
        if attributes.override_redirect
            && attributes.map_state == MapState::VIEWABLE
            && monitors.iter().any(|monitor| fills(monitor.area))
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// GNOME Shell and its relatives draw their lock without a window, and tell of it on D-Bus.
fn is_locked_by_desktop() -> bool {
    let is_locked = async { ScreenLock::watch().await.is_locked() };
    threads::runtime().map_or(true, |runtime| runtime.block_on(is_locked))
}
