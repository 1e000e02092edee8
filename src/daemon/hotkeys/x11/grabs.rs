//! Grabbing the hotkeys from an X server, for its present keyboard layout.

use x11rb::protocol::xproto::{ConnectionExt as _, GrabMode, Keycode, ModMask};

use crate::capture::{CaptureError, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::protocol::KeyReport;

const NUM_LOCK: u32 = 0xFF7F;
const SCROLL_LOCK: u32 = 0xFF14;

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
    pub hotkey: Hotkey,
    pub action: Action,
    /// False if another program has grabbed it.
    pub is_ours: bool,
}

/// The grabs for one keyboard layout.
pub struct Grabs {
    keys: Vec<Key>,
    /// The keys of each of the eight modifiers.
    modifier_keys: Vec<Vec<Keycode>>,
    /// Each key and set of modifiers that was asked for.
    requested: Vec<(Keycode, ModMask)>,
    /// The mask of CapsLock, NumLock and ScrollLock, which a hotkey ignores.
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

    /// Releases those of these grabs that are not among the `new` ones.
    pub fn release_all_but(self, new: &Self, display: &X11Display) -> Result<(), CaptureError> {
        for (code, modifiers) in self.requested {
            if !new.requested.contains(&(code, modifiers)) {
                let request = display
                    .connection
                    .ungrab_key(code, display.root, modifiers)?;
                request.check()?;
            }
        }
        Ok(())
    }
}

/// Grabs each key under every combination of CapsLock, NumLock and ScrollLock.
pub fn grab(display: &X11Display, bindings: &[(Hotkey, Action)]) -> Result<Grabs, CaptureError> {
    let connection = &display.connection;
    let root = display.root;
    let modifiers = connection.get_modifier_mapping()?.reply()?;
    let lock_keys = [display.keycodes(NUM_LOCK)?, display.keycodes(SCROLL_LOCK)?].concat();
    let rows = modifiers
        .keycodes
        .chunks(usize::from(modifiers.keycodes_per_modifier()).max(1));
    let mut grabs = Grabs {
        keys: Vec::new(),
        modifier_keys: rows.map(<[_]>::to_vec).collect(),
        requested: Vec::new(),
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
                let modifiers = ModMask::from(hotkey.modifiers | on);
                let mode = GrabMode::ASYNC;
                grabs.requested.push((code, modifiers));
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
