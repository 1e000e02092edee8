//! From the keys of the config file, which have X11's names, to Windows' virtual keys.
#![allow(unsafe_code)]

use windows::Win32::UI::Input::KeyboardAndMouse::{self as keys, HOT_KEY_MODIFIERS, VIRTUAL_KEY};
use xkeysym::{Keysym, key};

use crate::config::Hotkey;

/// The flags for Ctrl, Alt, Super and Shift.
const MODIFIERS: [HOT_KEY_MODIFIERS; 4] = [
    keys::MOD_CONTROL,
    keys::MOD_ALT,
    keys::MOD_WIN,
    keys::MOD_SHIFT,
];

/// The keys that are the same in every layout, and belong to no row of numbers.
const NAMED: [(u32, VIRTUAL_KEY); 38] = [
    (key::Print, keys::VK_SNAPSHOT),
    (key::Scroll_Lock, keys::VK_SCROLL),
    (key::Pause, keys::VK_PAUSE),
    (key::Break, keys::VK_CANCEL),
    (key::Escape, keys::VK_ESCAPE),
    (key::Tab, keys::VK_TAB),
    (key::Return, keys::VK_RETURN),
    (key::BackSpace, keys::VK_BACK),
    (key::space, keys::VK_SPACE),
    (key::Menu, keys::VK_APPS),
    (key::Caps_Lock, keys::VK_CAPITAL),
    (key::Num_Lock, keys::VK_NUMLOCK),
    (key::Insert, keys::VK_INSERT),
    (key::Delete, keys::VK_DELETE),
    (key::Home, keys::VK_HOME),
    (key::End, keys::VK_END),
    (key::Prior, keys::VK_PRIOR),
    (key::Next, keys::VK_NEXT),
    (key::Left, keys::VK_LEFT),
    (key::Right, keys::VK_RIGHT),
    (key::Up, keys::VK_UP),
    (key::Down, keys::VK_DOWN),
    (key::KP_Add, keys::VK_ADD),
    (key::KP_Subtract, keys::VK_SUBTRACT),
    (key::KP_Multiply, keys::VK_MULTIPLY),
    (key::KP_Divide, keys::VK_DIVIDE),
    (key::KP_Decimal, keys::VK_DECIMAL),
    (key::XF86_AudioMute, keys::VK_VOLUME_MUTE),
    (key::XF86_AudioLowerVolume, keys::VK_VOLUME_DOWN),
    (key::XF86_AudioRaiseVolume, keys::VK_VOLUME_UP),
    (key::XF86_AudioPlay, keys::VK_MEDIA_PLAY_PAUSE),
    (key::XF86_AudioStop, keys::VK_MEDIA_STOP),
    (key::XF86_AudioPrev, keys::VK_MEDIA_PREV_TRACK),
    (key::XF86_AudioNext, keys::VK_MEDIA_NEXT_TRACK),
    (key::XF86_Mail, keys::VK_LAUNCH_MAIL),
    (key::XF86_HomePage, keys::VK_BROWSER_HOME),
    (key::XF86_Search, keys::VK_BROWSER_SEARCH),
    (key::XF86_Calculator, keys::VK_LAUNCH_APP2),
];

/// The modifiers and the virtual key of `hotkey`; `None` if the keyboard's layout has no such key.
pub fn of(hotkey: Hotkey) -> Option<(HOT_KEY_MODIFIERS, u32)> {
    let held = hotkey.modifiers_as(MODIFIERS);
    let modifiers = held.fold(HOT_KEY_MODIFIERS(0), |all, flag| all | flag);
    let in_row =
        |first_keysym, first: VIRTUAL_KEY| u32::from(first.0) + hotkey.keysym - first_keysym;
    let code = match hotkey.keysym {
        key::a..=key::z => in_row(key::a, keys::VK_A),
        key::_0..=key::_9 => in_row(key::_0, keys::VK_0),
        key::KP_0..=key::KP_9 => in_row(key::KP_0, keys::VK_NUMPAD0),
        key::F1..=key::F24 => in_row(key::F1, keys::VK_F1),
        keysym => match NAMED.iter().find(|(named, _)| *named == keysym) {
            Some((_, code)) => code.0.into(),
            None => return typed(keysym).map(|(needed, code)| (modifiers | needed, code)),
        },
    };
    Some((modifiers, code))
}

/// The modifiers and the key that type the character of `keysym` in the present layout.
fn typed(keysym: u32) -> Option<(HOT_KEY_MODIFIERS, u32)> {
    let keysym = Some(Keysym::new(keysym)).filter(|it| !it.is_keypad_key())?;
    let character = u16::try_from(u32::from(keysym.key_char()?)).ok()?;
    // SAFETY: the call takes no pointer.
    let found = u16::try_from(unsafe { keys::VkKeyScanW(character) }).ok()?;
    let [code, state] = found.to_le_bytes();
    let flags = [
        (1, keys::MOD_SHIFT),
        (2, keys::MOD_CONTROL),
        (4, keys::MOD_ALT),
    ];
    let needed = flags.into_iter().filter(|(bit, _)| state & bit != 0);
    let needed = needed.fold(HOT_KEY_MODIFIERS(0), |all, (_, flag)| all | flag);
    Some((needed, code.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_get_the_codes_that_windows_documents() {
        let code = |text: &str| of(text.parse().unwrap()).map(|(flags, code)| (flags.0, code));
        assert_eq!(code("Win+Shift+R"), Some((8 + 4, 0x52)));
        assert_eq!(code("Ctrl+Alt+7"), Some((2 + 1, 0x37)));
        assert_eq!(code("PrtSc"), Some((0, 0x2C)));
        assert_eq!(code("F24"), Some((0, 0x87)));
        assert_eq!(code("KP_3"), Some((0, 0x63)));
        assert_eq!(code("Ctrl+comma"), Some((2, 0xBC)));
        assert_eq!(code("XF86MonBrightnessUp"), None);
    }
}
