//! Hotkeys while another program holds the keyboard, as an open menu does.
//!
//! The server then sends nothing for our grabs, but XInput's raw events still tell of every
//! key. Only modifiers and hotkeys that are down are kept; no other key is stored or logged.
//! Without such a hold, a press comes twice: first raw, and then through our grab. From
//! then until its release, keys come through our grab alone.

use x11rb::protocol::xinput::{ConnectionExt as _, Device, EventMask, XIEventMask};
use x11rb::protocol::xproto::{ConnectionExt as _, Keycode};

use super::grabs::{Grabs, Key};
use crate::capture::{CaptureError, X11Display};

/// The modifiers and hotkeys that are down, as far as raw events and our grabs have told.
#[derive(Default)]
pub struct RawKeys {
    modifiers_down: Vec<Keycode>,
    /// The hotkeys that are down, and whether each has acted.
    hotkeys_down: Vec<(Keycode, bool)>,
    /// A press that has come raw, and not yet through our grab.
    unclaimed: Option<Key>,
}

impl RawKeys {
    /// Asks for raw events. A server without them sends none, and the grabs work alone.
    pub fn watch(display: &X11Display) -> Result<Self, CaptureError> {
        if display.has.xinput {
            let keys = EventMask {
                deviceid: Device::ALL_MASTER.into(),
                mask: vec![XIEventMask::RAW_KEY_PRESS | XIEventMask::RAW_KEY_RELEASE],
            };
            (display
                .connection
                .xinput_xi_select_events(display.root, &[keys])?)
            .check()?;
        }
        Ok(Self::default())
    }

    /// Notes a raw press. Returns whether it is a new press of one of our hotkeys.
    pub fn press(&mut self, code: Keycode, grabs: &Grabs) -> bool {
        let held = (self.modifiers_down.iter()).fold(0, |held, code| held | grabs.mask_of(*code));
        self.note_if_modifier(code, grabs);
        // Remote desktops repeat a held key as more presses.
        let is_new = self.hotkeys_down.iter().all(|(down, _)| *down != code);
        self.unclaimed = grabs.find(code, held).filter(|key| key.is_ours && is_new);
        if self.unclaimed.is_some() {
            self.hotkeys_down.push((code, false));
        }
        self.unclaimed.is_some()
    }

    /// Notes that the key is down, if it is a modifier.
    pub fn note_if_modifier(&mut self, code: Keycode, grabs: &Grabs) {
        if grabs.mask_of(code) != 0 && !self.modifiers_down.contains(&code) {
            self.modifiers_down.push(code);
        }
    }

    /// Notes that the key is up.
    pub fn release(&mut self, code: Keycode) {
        self.modifiers_down.retain(|down| *down != code);
        self.hotkeys_down.retain(|(down, _)| *down != code);
    }

    /// Notes that the key acts now; false if it already has since it went down.
    pub fn claim(&mut self, code: Keycode) -> bool {
        self.unclaimed.take_if(|key| key.code == code);
        let down = self.hotkeys_down.iter_mut().find(|(down, _)| *down == code);
        down.is_none_or(|(_, has_acted)| !std::mem::replace(has_acted, true))
    }

    /// The press that went to another program, once our grab has had its chance.
    pub fn take_unclaimed(&mut self) -> Option<Key> {
        self.unclaimed.take()
    }

    /// Whether any modifier or hotkey seems to be down.
    pub fn is_any_down(&self) -> bool {
        !self.modifiers_down.is_empty() || !self.hotkeys_down.is_empty()
    }

    /// Forgets keys whose release never came, as when their keyboard was unplugged.
    pub fn forget_released(&mut self, display: &X11Display) -> Result<(), CaptureError> {
        let bits = display.connection.query_keymap()?.reply()?.keys;
        let is_down = |code: Keycode| bits[usize::from(code / 8)] >> (code % 8) & 1 == 1;
        self.modifiers_down.retain(|code| is_down(*code));
        self.hotkeys_down.retain(|(code, _)| is_down(*code));
        Ok(())
    }
}
