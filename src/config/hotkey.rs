//! Key combinations, as people write them.

use std::fmt;
use std::str::FromStr;

use xkeysym::Keysym;

use super::reader::Key;
use super::spelling::nearest;

/// Each modifier's names and its X11 mask.
const MODIFIERS: [(&[&str], u16); 4] = [
    (&["Ctrl", "Control"], 0x04),
    (&["Alt", "Mod1"], 0x08),
    (&["Super", "Win", "Logo", "Meta", "Mod4"], 0x40),
    (&["Shift"], 0x01),
];

/// What keyboards print on their keys, where X11 says otherwise.
const ALIASES: [(&str, &str); 9] = [
    ("prtsc", "print"),
    ("prtscn", "print"),
    ("printscreen", "print"),
    ("esc", "escape"),
    ("enter", "return"),
    ("del", "delete"),
    ("ins", "insert"),
    ("pageup", "prior"),
    ("pagedown", "next"),
];

/// What a hotkey does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Shot,
    ShotWindow,
    ShotSelect,
    ToggleRecord,
    TogglePause,
    SaveReplay,
    ToggleBroadcast,
}

impl Action {
    pub const ALL: [Self; 7] = [
        Self::Shot,
        Self::ShotWindow,
        Self::ShotSelect,
        Self::ToggleRecord,
        Self::TogglePause,
        Self::SaveReplay,
        Self::ToggleBroadcast,
    ];

    /// Its name in the config file, and its description.
    pub fn key(self) -> Key {
        match self {
            Self::Shot => ("shot", "Takes a screenshot of what is captured."),
            Self::ShotWindow => ("shot-window", "Takes a screenshot of the active window."),
            Self::ShotSelect => ("shot-select", "Takes a screenshot of a selection."),
            Self::ToggleRecord => ("toggle-record", "Starts or stops recording."),
            Self::TogglePause => ("toggle-pause", "Pauses or resumes all capture."),
            Self::SaveReplay => ("save-replay", "Saves the instant replay."),
            Self::ToggleBroadcast => ("toggle-broadcast", "Starts or stops broadcasting."),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hotkey {
    pub modifiers: u16,
    /// For a letter, the small one.
    pub keysym: u32,
}

/// The names of Latin, function and multimedia keys.
fn names() -> impl Iterator<Item = (u32, String)> {
    let keysyms = (0x20..0x100)
        .chain(0xFE00..0x1_0000)
        .chain(0x1008_FF00..0x1009_0000);
    keysyms.filter_map(|keysym| Some((keysym, Keysym::new(keysym).name()?.replace("XK_", ""))))
}

fn plain(name: &str) -> String {
    name.to_lowercase().replace(['_', ' '], "")
}

impl FromStr for Hotkey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts: Vec<_> = text.split('+').map(str::trim).collect();
        let key = parts.pop().filter(|key| !key.is_empty());
        let key = key.ok_or("write a key such as Print or Super+Shift+R; the + key is \"plus\"")?;
        let mut modifiers = 0;
        for part in parts {
            let found = MODIFIERS
                .iter()
                .find(|(names, _)| names.iter().any(|n| n.eq_ignore_ascii_case(part)));
            modifiers |= found
                .ok_or(format!("\"{part}\" is none of Ctrl, Alt, Super and Shift"))?
                .1;
        }
        let wanted = plain(key);
        let wanted = ALIASES
            .iter()
            .find(|alias| alias.0 == wanted)
            .map_or(&*wanted, |alias| alias.1);
        let keysym = match wanted.chars().collect::<Vec<_>>()[..] {
            // A key without a name could not be bound, or told to the user.
            [character] => Some(Keysym::from_char(character))
                .filter(|key| key.name().is_some())
                .map(Keysym::raw),
            _ => names()
                .find(|(_, name)| plain(name) == wanted)
                .map(|(keysym, _)| keysym),
        };
        keysym
            .map(|keysym| Self { modifiers, keysym })
            .ok_or_else(|| {
                let names: Vec<_> = names().map(|(_, name)| name).collect();
                format!(
                    "no key is called \"{key}\"; the nearest is \"{}\"",
                    nearest(key, names.iter().map(String::as_str))
                )
            })
    }
}

impl Hotkey {
    /// Its modifiers, given the spellings of Ctrl, Alt, Super and Shift.
    pub fn spelled(self, names: [&str; 4]) -> String {
        let held = MODIFIERS
            .iter()
            .zip(names)
            .filter(|((_, mask), _)| self.modifiers & mask != 0);
        held.map(|(_, name)| name).collect()
    }

    /// The key as XKB names it.
    pub fn key_name(self) -> String {
        Keysym::new(self.keysym)
            .name()
            .unwrap_or("?")
            .replace("XK_", "")
    }
}

impl fmt::Display for Hotkey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(["Ctrl+", "Alt+", "Super+", "Shift+"]))?;
        let keysym = Keysym::new(self.keysym);
        match keysym
            .key_char()
            .filter(|character| character.is_alphanumeric() && !keysym.is_keypad_key())
        {
            Some(character) => write!(f, "{}", character.to_ascii_uppercase()),
            None => f.write_str(&self.key_name()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_combination_are_the_same_hotkey() {
        let tidy = |text: &str| text.parse::<Hotkey>().map(|hotkey| hotkey.to_string());
        for (text, expected) in [
            ("shift + WIN + r", "Super+Shift+R"),
            ("PrtSc", "Print"),
            ("control+scroll lock", "Ctrl+Scroll_Lock"),
            ("alt+f12", "Alt+F12"),
            ("Super+.", "Super+period"),
            ("XF86AudioRecord", "XF86AudioRecord"),
        ] {
            assert_eq!(tidy(text).as_deref(), Ok(expected));
        }
        assert!(tidy("Prnt").unwrap_err().contains("nearest is \"Print\""));
        assert!(tidy("Supr+R").is_err() && tidy("Ctrl+").is_err() && tidy("").is_err());
    }
}
