//! Hotkeys grabbed from an X server.

use std::os::unix::net::UnixStream;

use crossbeam_channel::Sender;
use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{ConnectionExt as _, Grab, GrabMode, Keycode, ModMask};

use super::{KeyReport, press, wait};
use crate::capture::{CaptureError, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::Event;

const NUM_LOCK: u32 = 0xFF7F;
const SCROLL_LOCK: u32 = 0xFF14;

/// The rows of a US keyboard and their first key codes, for layouts without Latin letters.
const US_ROWS: [(&str, Keycode); 4] = [
    ("1234567890-=", 10),
    ("qwertyuiop[]", 24),
    ("asdfghjkl;'`", 38),
    ("zxcvbnm,./", 52),
];

/// The grabs for one keyboard layout.
pub struct Grabs {
    keys: Vec<(Keycode, u16, Action)>,
    /// Each key and set of modifiers that was asked for.
    asked: Vec<(Keycode, ModMask)>,
    /// The modifiers that are no part of a hotkey.
    locks: u16,
    /// One for each hotkey, in their order.
    pub reports: Vec<KeyReport>,
}

/// Grabs each key under every combination of CapsLock, NumLock and ScrollLock.
pub fn grab(display: &X11Display, bindings: &[(Hotkey, Action)]) -> Result<Grabs, CaptureError> {
    let (connection, root) = (&display.connection, display.root);
    let modifiers = connection.get_modifier_mapping()?.reply()?;
    let lock_keys = [display.keycodes(NUM_LOCK)?, display.keycodes(SCROLL_LOCK)?].concat();
    let rows = modifiers
        .keycodes
        .chunks(usize::from(modifiers.keycodes_per_modifier()).max(1));
    let locks = (rows
        .enumerate()
        .filter(|(_, row)| row.iter().any(|code| lock_keys.contains(code))))
    .fold(u16::from(ModMask::LOCK), |locks, (bit, _)| locks | 1 << bit);

    let mut grabs = Grabs {
        keys: Vec::new(),
        asked: Vec::new(),
        locks,
        reports: Vec::new(),
    };
    for &(hotkey, action) in bindings {
        let mut codes = display.keycodes(hotkey.keysym)?;
        if codes.is_empty() {
            let place = |(row, first): &(&str, Keycode)| {
                Some(first + row.find(char::from_u32(hotkey.keysym)?)? as u8)
            };
            codes.extend(US_ROWS.iter().find_map(place));
        }
        let mut is_free = true;
        for &code in &codes {
            for on in (0..=locks).filter(|on| on & !locks == 0) {
                let (modifiers, mode) = (ModMask::from(hotkey.modifiers | on), GrabMode::ASYNC);
                grabs.asked.push((code, modifiers));
                is_free &= connection
                    .grab_key(false, root, modifiers, code, mode, mode)?
                    .check()
                    .is_ok();
            }
            grabs.keys.push((code, hotkey.modifiers, action));
        }
        let problem = match (codes.is_empty(), is_free) {
            (true, _) => Some("is not on this keyboard; choose another"),
            (_, false) => Some(
                "is held by another program; free it in the desktop's keyboard settings, or choose another",
            ),
            _ => None,
        };
        let problem = problem.map(|problem| format!("the hotkey {hotkey} {problem}"));
        grabs.reports.push(KeyReport::new(hotkey, action, problem));
    }
    Ok(grabs)
}

/// Sends a request for each press, until `watched` closes or the display goes.
pub(super) fn listen(
    display: &X11Display,
    bindings: &[(Hotkey, Action)],
    watched: &UnixStream,
    events: &Sender<Event>,
    grabbed: &mut dyn FnMut(Vec<KeyReport>),
) -> Result<(), CaptureError> {
    let connection = &display.connection;
    let (mut grabs, mut released) = (grab(display, bindings)?, None);
    grabbed(grabs.reports.clone());
    loop {
        let Grabs { keys, locks, .. } = &grabs;
        match connection.poll_for_event()? {
            // A key that is held repeats as a release and a press at the same time.
            Some(XEvent::KeyPress(down)) if released != Some((down.detail, down.time)) => {
                let held = u16::from(down.state) & 0xFF & !*locks;
                if let Some((.., action)) = keys
                    .iter()
                    .find(|key| (key.0, key.1) == (down.detail, held))
                {
                    press(*action, events);
                }
            }
            Some(XEvent::KeyRelease(release)) => released = Some((release.detail, release.time)),
            // The first key from another keyboard also brings this, and may be a hotkey's
            // modifier. So the grabs that stay are never let go of.
            Some(XEvent::MappingNotify(_)) => {
                let old = std::mem::replace(&mut grabs, grab(display, bindings)?);
                for (code, modifiers) in
                    old.asked.into_iter().filter(|it| !grabs.asked.contains(it))
                {
                    connection
                        .ungrab_key(code, display.root, modifiers)?
                        .check()?;
                }
                grabbed(grabs.reports.clone());
            }
            Some(_) => {}
            None if wait(&[watched, connection.stream()], None)[0] => {
                return Ok(connection
                    .ungrab_key(Grab::ANY, display.root, ModMask::ANY)?
                    .check()?);
            }
            None => {}
        }
    }
}
