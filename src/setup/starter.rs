//! The config file for a user who has none.

use crate::capture::{Backend, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::hotkeys::{taken, x11};
use crate::desktop::Environment;

const TEXT: &str = include_str!("../../config/starter.toml");

/// None for the broadcast, which a slip of the hand must not start.
const KEYS: [(Action, char); 5] = [
    (Action::ToggleRecord, 'R'),
    (Action::TogglePause, 'P'),
    (Action::Shot, 'S'),
    (Action::ShotWindow, 'W'),
    (Action::ShotSelect, 'A'),
];

/// From the easiest to press.
const MODIFIERS: [&str; 3] = ["Super+Shift", "Super+Ctrl+Alt", "Super+Ctrl+Shift"];

/// With hotkeys that this desktop leaves free, on the same modifiers if it can.
pub fn config() -> String {
    let is_x11 = Backend::Auto.resolve() == Ok(Backend::X11);
    let display = is_x11.then(|| X11Display::connect().ok()).flatten();
    // Only GNOME and X11 tell of all their keys. The stock configs of KDE, Hyprland and niri
    // use some with Super and Shift.
    let is_known = display.is_some() || Environment::current() == Environment::Gnome;
    let choices = MODIFIERS[usize::from(!is_known)..].iter();
    let free = choices.map(|modifiers| free_keys(modifiers, display.as_ref()));
    let best = free
        .min_by_key(|keys| KEYS.len() - keys.len())
        .unwrap_or_default();
    let lines = best
        .iter()
        .map(|(key, action)| format!("{} = \"{key}\"\n", action.key().0));
    TEXT.to_owned() + &lines.collect::<String>()
}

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
