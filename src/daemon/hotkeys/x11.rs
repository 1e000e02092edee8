//! Hotkeys grabbed from an X server.

use std::os::unix::net::UnixStream;
use std::time::Duration;

use crossbeam_channel::Sender;
use x11rb::connection::Connection;
use x11rb::protocol::Event as XEvent;
use x11rb::protocol::xproto::{ConnectionExt as _, Grab, GrabMode, Keycode, ModMask};
use x11rb::wrapper::ConnectionExt as _;

use super::raw_keys::RawKeys;
use super::{KeyReport, locker, press, wait};
use crate::capture::{CaptureError, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::Event;

const NUM_LOCK: u32 = 0xFF7F;
const SCROLL_LOCK: u32 = 0xFF14;
/// How often to ask whether keys that seem to be down still are.
const KEY_CHECK: Duration = Duration::from_secs(1);

/// The rows of a US keyboard and their first key codes, for layouts without Latin letters.
const US_ROWS: [(&str, Keycode); 4] = [
    ("1234567890-=", 10),
    ("qwertyuiop[]", 24),
    ("asdfghjkl;'`", 38),
    ("zxcvbnm,./", 52),
];

/// A hotkey on this keyboard.
#[derive(Clone, Copy)]
pub struct Key {
    pub code: Keycode,
    hotkey: Hotkey,
    action: Action,
    /// False if another program has grabbed it.
    pub is_ours: bool,
}

/// The grabs for one keyboard layout.
pub struct Grabs {
    keys: Vec<Key>,
    /// The keys of each of the eight modifiers.
    modifier_keys: Vec<Vec<Keycode>>,
    /// Each key and set of modifiers that was asked for.
    asked: Vec<(Keycode, ModMask)>,
    /// The modifiers that are no part of a hotkey.
    locks: u16,
    /// One for each hotkey, in their order.
    pub reports: Vec<KeyReport>,
}

impl Grabs {
    /// The hotkey that this key is while the modifiers `held` are on.
    pub fn find(&self, code: Keycode, held: u16) -> Option<Key> {
        let held = held & 0xFF & !self.locks;
        let mut keys = self.keys.iter().copied();
        keys.find(|key| key.code == code && key.hotkey.modifiers == held)
    }

    /// The modifiers that this key switches on.
    pub fn mask_of(&self, code: Keycode) -> u16 {
        let rows = self.modifier_keys.iter().enumerate();
        let with_key = rows.filter(|(_, row)| row.contains(&code));
        with_key.fold(0, |mask, (bit, _)| mask | 1 << bit)
    }
}

/// Grabs each key under every combination of CapsLock, NumLock and ScrollLock.
pub fn grab(display: &X11Display, bindings: &[(Hotkey, Action)]) -> Result<Grabs, CaptureError> {
    let (connection, root) = (&display.connection, display.root);
    let modifiers = connection.get_modifier_mapping()?.reply()?;
    let lock_keys = [display.keycodes(NUM_LOCK)?, display.keycodes(SCROLL_LOCK)?].concat();
    let rows = modifiers
        .keycodes
        .chunks(usize::from(modifiers.keycodes_per_modifier()).max(1));
    let mut grabs = Grabs {
        keys: Vec::new(),
        modifier_keys: rows.map(<[_]>::to_vec).collect(),
        asked: Vec::new(),
        locks: ModMask::LOCK.into(),
        reports: Vec::new(),
    };
    for code in lock_keys {
        grabs.locks |= grabs.mask_of(code);
    }
    let locks = grabs.locks;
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
            grabs.keys.push(Key {
                code,
                hotkey,
                action,
                is_ours: is_free,
            });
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
    let mut raw = RawKeys::watch(display)?;
    grabbed(grabs.reports.clone());
    loop {
        let event = connection.poll_for_event()?;
        // Our grab reports a press before the next raw event, or not at all.
        if let None | Some(XEvent::XinputRawKeyPress(_) | XEvent::XinputRawKeyRelease(_)) = event
            && let Some(key) = raw.take_unclaimed()
        {
            if !locker::may_have_got(display, key.hotkey)? && raw.claim(key.code) {
                press(key.action, events);
            }
            // Asking the server may have read events, which would not end the wait below.
            if event.is_none() {
                continue;
            }
        }
        match event {
            Some(XEvent::XinputRawKeyPress(down)) => {
                if raw.press(down.detail as Keycode, &grabs) {
                    // After a round trip, what our grab has to report is here.
                    connection.sync()?;
                }
            }
            Some(XEvent::XinputRawKeyRelease(up)) => raw.release(up.detail as Keycode),
            // A key that is held repeats as a release and a press at the same time.
            Some(XEvent::KeyPress(down)) if released != Some((down.detail, down.time)) => {
                raw.note_if_modifier(down.detail, &grabs);
                if let Some(key) = grabs.find(down.detail, down.state.into())
                    && raw.claim(key.code)
                {
                    press(key.action, events);
                }
            }
            Some(XEvent::KeyRelease(up)) => {
                released = Some((up.detail, up.time));
                raw.release(up.detail);
            }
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
            None => {
                let patience = raw.is_any_down().then_some(KEY_CHECK);
                match wait(&[watched, connection.stream()], patience) {
                    [true, _] => break,
                    [false, false] => raw.forget_released(display)?,
                    [false, true] => {}
                }
            }
        }
    }
    Ok((connection.ungrab_key(Grab::ANY, display.root, ModMask::ANY)?).check()?)
}
