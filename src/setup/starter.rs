//! The config file for a user who has none.

use crate::capture::{Backend, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::hotkeys::{taken, x11};
use crate::desktop::Environment;

const TEXT: &str = include_str!("../../config/starter.toml");

/// The letter of each action. The broadcast has none, since a mistyped key must not start it.
const KEYS: [(Action, char); 5] = [
    (Action::ToggleRecord, 'R'),
    (Action::TogglePause, 'P'),
    (Action::Shot, 'S'),
    (Action::ShotWindow, 'W'),
    (Action::ShotSelect, 'A'),
];

/// The modifiers to try, the easiest to press first.
const MODIFIERS: [&str; 3] = ["Super+Shift", "Super+Ctrl+Alt", "Super+Ctrl+Shift"];

/// The text of a first config. Its hotkeys share the modifiers with which this desktop leaves the
/// most of them free.
pub fn config() -> String {
    let is_x11 = Backend::Auto.resolve() == Ok(Backend::X11);
    let display = is_x11.then(|| X11Display::connect().ok()).flatten();
    // Only GNOME and X11 list all the keys in use. The stock configs of KDE, Hyprland and niri
    // use some with Super and Shift.
    let knows_used_keys = display.is_some() || Environment::current() == Environment::Gnome;
    let choices = MODIFIERS[usize::from(!knows_used_keys)..].iter();
    let free = choices.map(|modifiers| free_keys(modifiers, display.as_ref()));
    let best = free
        .min_by_key(|keys| KEYS.len() - keys.len())
        .unwrap_or_default();
    let lines = best
        .iter()
        .map(|(key, action)| format!("{} = \"{key}\"\n", action.name()));
    TEXT.to_owned() + &lines.collect::<String>()
}

/// Those of [`KEYS`] that nothing else uses with `modifiers`.
fn free_keys(modifiers: &str, display: Option<&X11Display>) -> Vec<(Hotkey, Action)> {
    let key = |(action, letter)| Some((format!("{modifiers}+{letter}").parse().ok()?, action));
    let mut keys = Vec::from_iter(KEYS.into_iter().filter_map(key));
    let taken = taken::among(&Vec::from_iter(keys.iter().map(|(key, _)| *key)));
    keys.retain(|(key, _)| !taken.contains(key));
    if let Some(Ok(grabs)) = display.map(|display| x11::grab(display, &keys)) {
        let mut reports = grabs.reports.iter();
        keys.retain(|_| reports.next().is_some_and(|it| it.problem.is_none()));
    }
    keys
}
