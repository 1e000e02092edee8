//! The lines that bind keys to `deskreel ctl`, for desktops that grant no hotkeys.

use super::request_for;
use crate::config::{Action, Hotkey};

/// What to do on the `desktop` that `XDG_CURRENT_DESKTOP` names, a line for each key.
pub fn advice(desktop: &str, bindings: &[(Hotkey, Action)]) -> String {
    type Line = fn(Hotkey, &str) -> String;
    let by_hand: Line = |key, command| format!("{key}: {command}");
    let (place, line): (_, Line) = match desktop.to_lowercase() {
        name if name.contains("hyprland") => ("hyprland.conf", |key, command| {
            let modifiers = key.spelled(["CTRL ", "ALT ", "SUPER ", "SHIFT "]);
            format!(
                "bind = {}, {}, exec, {command}",
                modifiers.trim(),
                key.key_name()
            )
        }),
        name if name.contains("sway") => ("sway's config", |key, command| {
            let modifiers = key.spelled(["Ctrl+", "Mod1+", "Mod4+", "Shift+"]);
            format!(
                "bindsym --no-repeat {modifiers}{} exec {command}",
                key.key_name()
            )
        }),
        name if name.contains("gnome") => ("Settings, Keyboard, Custom Shortcuts", by_hand),
        name if name.contains("kde") => ("System Settings, Shortcuts, Add Command", by_hand),
        _ => ("your desktop's key bindings", by_hand),
    };
    let lines = bindings
        .iter()
        .map(|(key, action)| line(*key, &format!("deskreel ctl {}", request_for(*action).1)));
    format!(
        "this desktop grants none; add these to {place}:\n{}",
        Vec::from_iter(lines).join("\n")
    )
}
