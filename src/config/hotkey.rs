//! Key combinations, as people write them.

use std::fmt;
use std::str::FromStr;

use xkeysym::Keysym;

use super::spelling::nearest;

/// Each modifier's names and its X11 mask.
const MODIFIERS: [(&[&str], u16); 4] = [
    (&["Ctrl", "Control"], 0x04),
    (&["Alt", "Mod1"], 0x08),
    (&["Super", "Win", "Logo", "Meta", "Mod4"], 0x40),
    (&["Shift"], 0x01),
];

/// The labels on keyboards that differ from X11's names, each with that name.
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
    ShotText,
    ShotTextWindow,
    ShotTextSelect,
    ShotScroll,
    ShotScrollWindow,
    ShotScrollSelect,
    ToggleRecord,
    TogglePause,
    SaveReplay,
    ToggleBroadcast,
}

impl Action {
    /// In the order of the config's schema.
    pub const ALL: [Self; 13] = [
        Self::Shot,
        Self::ShotWindow,
        Self::ShotSelect,
        Self::ShotText,
        Self::ShotTextWindow,
        Self::ShotTextSelect,
        Self::ShotScroll,
        Self::ShotScrollWindow,
        Self::ShotScrollSelect,
        Self::ToggleRecord,
        Self::TogglePause,
        Self::SaveReplay,
        Self::ToggleBroadcast,
    ];

    /// Its key under `[hotkeys]`, which is also its id in the desktop's portal.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shot => "shot",
            Self::ShotWindow => "shot-window",
            Self::ShotSelect => "shot-select",
            Self::ShotText => "shot-text",
            Self::ShotTextWindow => "shot-text-window",
            Self::ShotTextSelect => "shot-text-select",
            Self::ShotScroll => "shot-scroll",
            Self::ShotScrollWindow => "shot-scroll-window",
            Self::ShotScrollSelect => "shot-scroll-select",
            Self::ToggleRecord => "toggle-record",
            Self::TogglePause => "toggle-pause",
            Self::SaveReplay => "save-replay",
            Self::ToggleBroadcast => "toggle-broadcast",
        }
    }

    /// A sentence for the schema and the desktop's dialog.
    pub fn description(self) -> &'static str {
        match self {
            Self::Shot => "Takes a screenshot of what is captured.",
            Self::ShotWindow => "Takes a screenshot of the active window.",
            Self::ShotSelect => "Takes a screenshot of a selection.",
            Self::ShotText => "Copies the text of what is captured.",
            Self::ShotTextWindow => "Copies the text of the active window.",
            Self::ShotTextSelect => "Copies the text of a selection.",
            Self::ShotScroll => "Starts a scrolling screenshot of what is captured, or saves it.",
            Self::ShotScrollWindow => {
                "Starts a scrolling screenshot of the active window, or saves it."
            }
            Self::ShotScrollSelect => "Starts a scrolling screenshot of a selection, or saves it.",
            Self::ToggleRecord => "Starts or stops recording.",
            Self::TogglePause => "Pauses or resumes all capture.",
            Self::SaveReplay => "Saves the instant replay.",
            Self::ToggleBroadcast => "Starts or stops broadcasting.",
        }
    }
}

/// A key with its modifiers, such as `Super+Shift+R`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hotkey {
    /// An X11 modifier mask.
    pub modifiers: u16,
    /// The X11 keysym; for a letter, that of the lower case.
    pub keysym: u32,
}

/// The Latin, function and multimedia keysyms, each with its name.
fn keysym_names() -> impl Iterator<Item = (u32, String)> {
    let keysyms = (0x20..0x100)
        .chain(0xFE00..0x1_0000)
        .chain(0x1008_FF00..0x1009_0000);
    keysyms.filter_map(|keysym| Some((keysym, Keysym::new(keysym).name()?.replace("XK_", ""))))
}

/// `name` in the form in which key names are compared.
fn normalized(name: &str) -> String {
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
        let wanted = normalized(key);
        let wanted = ALIASES
            .iter()
            .find(|alias| alias.0 == wanted)
            .map_or(&*wanted, |alias| alias.1);
        let keysym = match wanted.chars().collect::<Vec<_>>()[..] {
            // A key without a name could not be bound, or told to the user.
            [character] => Some(Keysym::from_char(character))
                .filter(|key| key.name().is_some())
                .map(Keysym::raw),
            _ => keysym_names()
                .find(|(_, name)| normalized(name) == wanted)
                .map(|(keysym, _)| keysym),
        };
        keysym
            .map(|keysym| Self { modifiers, keysym })
            .ok_or_else(|| {
                let names: Vec<_> = keysym_names().map(|(_, name)| name).collect();
                format!(
                    "no key is called \"{key}\"; the nearest is \"{}\"",
                    nearest(key, names.iter().map(String::as_str))
                )
            })
    }
}

impl Hotkey {
    /// Of the `values` for Ctrl, Alt, Super and Shift, those of its modifiers.
    pub fn modifiers_as<T>(self, values: [T; 4]) -> impl Iterator<Item = T> {
        let held = (MODIFIERS.into_iter().zip(values))
            .filter(move |((_, mask), _)| self.modifiers & mask != 0);
        held.map(|(_, value)| value)
    }

    /// Its modifiers in a row, given the `names` of Ctrl, Alt, Super and Shift with their separator.
    pub fn spelled(self, names: [&str; 4]) -> String {
        self.modifiers_as(names).collect()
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
        let normal = |text: &str| text.parse::<Hotkey>().map(|hotkey| hotkey.to_string());
        for (text, expected) in [
            ("shift + WIN + r", "Super+Shift+R"),
            ("PrtSc", "Print"),
            ("control+scroll lock", "Ctrl+Scroll_Lock"),
            ("alt+f12", "Alt+F12"),
            ("Super+.", "Super+period"),
            ("XF86AudioRecord", "XF86AudioRecord"),
        ] {
            assert_eq!(normal(text).as_deref(), Ok(expected));
        }
        assert!(normal("Prnt").unwrap_err().contains("nearest is \"Print\""));
        assert!(normal("Supr+R").is_err() && normal("Ctrl+").is_err() && normal("").is_err());
    }
}
