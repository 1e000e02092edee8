//! The lines that bind keys to `deskreel ctl`, for desktops that grant no hotkeys.

use super::actions::ctl_arguments;
use crate::config::{Action, Hotkey};
use crate::desktop::{Environment, config_lines};

/// Where to bind the keys on this desktop, and a line for each. A shell runs `program`.
pub fn advice(program: &str, bindings: &[(Hotkey, Action)]) -> String {
    let desktop = Environment::current();
    let lines = bindings.iter().map(|&(key, action)| {
        line(
            desktop,
            key,
            &format!("{program} ctl {}", ctl_arguments(action)),
        )
    });
    let place = match desktop {
        Environment::Gnome => "Settings, Keyboard, Custom Shortcuts",
        Environment::Kde => "System Settings, Shortcuts, Add Command",
        Environment::Sway => "sway's config",
        Environment::Hyprland if config_lines::hyprland_reads_lua() => "hyprland.lua",
        Environment::Hyprland => "hyprland.conf",
        Environment::Labwc => "<keyboard> in labwc's rc.xml",
        Environment::Niri => "binds in niri's config.kdl",
        Environment::River => "river's init",
        Environment::Other => "your desktop's key bindings",
    };
    format!(
        "add these to {place}:\n{}",
        Vec::from_iter(lines).join("\n")
    )
}

/// The line that binds `key` to `command`, in the syntax of `desktop`.
fn line(desktop: Environment, key: Hotkey, command: &str) -> String {
    let name = key.key_name();
    let quoted = config_lines::quoted(command);
    match desktop {
        Environment::Sway => {
            let modifiers = key.spelled(["Ctrl+", "Mod1+", "Mod4+", "Shift+"]);
            format!("bindsym --no-repeat {modifiers}{name} exec {command}")
        }
        Environment::Hyprland if config_lines::hyprland_reads_lua() => {
            let modifiers = key.spelled(["CTRL + ", "ALT + ", "SUPER + ", "SHIFT + "]);
            format!("hl.bind(\"{modifiers}{name}\", hl.dsp.exec_cmd({quoted}))")
        }
        Environment::Hyprland => {
            let modifiers = key.spelled(["CTRL ", "ALT ", "SUPER ", "SHIFT "]);
            format!("bind = {}, {name}, exec, {command}", modifiers.trim())
        }
        Environment::Labwc => {
            let modifiers = key.spelled(["C-", "A-", "W-", "S-"]);
            let command = command
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('"', "&quot;");
            let action = format!("<action name=\"Execute\" command=\"{command}\"/>");
            format!("<keybind key=\"{modifiers}{name}\">{action}</keybind>")
        }
        Environment::Niri => {
            let modifiers = key.spelled(["Ctrl+", "Alt+", "Super+", "Shift+"]);
            format!("{modifiers}{name} repeat=false {{ spawn \"sh\" \"-c\" {quoted}; }}")
        }
        Environment::River => {
            let modifiers = key.spelled(["Control+", "Alt+", "Super+", "Shift+"]);
            let modifiers = modifiers.strip_suffix('+').unwrap_or("None");
            format!("riverctl map normal {modifiers} {name} spawn {quoted}")
        }
        Environment::Gnome | Environment::Kde | Environment::Other => format!("{key}: {command}"),
    }
}
