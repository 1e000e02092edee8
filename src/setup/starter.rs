//! The config file for a user who has none.

#[cfg(target_os = "linux")]
use crate::capture::{Backend, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::hotkeys::KeyReport;
#[cfg(target_os = "linux")]
use crate::daemon::hotkeys::{taken, x11};
#[cfg(target_os = "linux")]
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

type Keys = Vec<(Hotkey, Action)>;

/// The text of a first config. Its hotkeys share the modifiers with which this desktop leaves the
/// most of them free.
pub fn config() -> String {
    let (knows_used_keys, keep_free) = key_check();
    let free = MODIFIERS[usize::from(!knows_used_keys)..]
        .iter()
        .map(|modifiers| {
            let key =
                |(action, letter)| Some((format!("{modifiers}+{letter}").parse().ok()?, action));
            let mut keys = Vec::from_iter(KEYS.into_iter().filter_map(key));
            keep_free(&mut keys);
            keys
        });
    let best = free
        .min_by_key(|keys| KEYS.len() - keys.len())
        .unwrap_or_default();
    let lines = best
        .iter()
        .map(|(key, action)| format!("{} = \"{key}\"\n", action.name()));
    TEXT.to_owned() + &lines.collect::<String>()
}

/// Removes the `keys` that have a problem in `reports`, which are in the same order.
fn keep_granted(keys: &mut Keys, reports: &[KeyReport]) {
    let mut reports = reports.iter();
    keys.retain(|_| reports.next().is_some_and(|it| it.problem.is_none()));
}

/// Whether this desktop tells of all the keys in use, and a function that removes those that it tells of.
#[cfg(target_os = "linux")]
fn key_check() -> (bool, impl Fn(&mut Keys)) {
    let is_x11 = Backend::Auto.resolve() == Ok(Backend::X11);
    let display = is_x11.then(|| X11Display::connect().ok()).flatten();
    // Only GNOME and X11 list all the keys in use. The stock configs of KDE, Hyprland and niri
    // use some with Super and Shift.
    let knows_used_keys = display.is_some() || Environment::current() == Environment::Gnome;
    let keep_free = move |keys: &mut Keys| {
        let taken = taken::among(&Vec::from_iter(keys.iter().map(|(key, _)| *key)));
        keys.retain(|(key, _)| !taken.contains(key));
        if let Some(Ok(grabs)) = display.as_ref().map(|display| x11::grab(display, keys)) {
            keep_granted(keys, &grabs.reports);
        }
    };
    (knows_used_keys, keep_free)
}

/// The same for Windows, whose Snipping Tool has keys with Super and Shift.
#[cfg(windows)]
fn key_check() -> (bool, impl Fn(&mut Keys)) {
    (false, |keys: &mut Keys| {
        let reports = crate::daemon::hotkeys::try_keys(keys);
        keep_granted(keys, &reports);
    })
}
