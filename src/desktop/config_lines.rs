//! Writing commands in the syntax of the config files of bare compositors.

use super::environment::Environment;

/// `text` in double quotes, as Lua, KDL and the shell read it.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// `word` as one word of a shell command.
pub fn shell_word(word: &str) -> String {
    match word
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-+".contains(c))
    {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', "'\\''")),
    }
}

/// Whether Hyprland's config is `hyprland.lua`. It reads the older `hyprland.conf` only where that
/// alone exists.
pub fn hyprland_reads_lua() -> bool {
    let exists = |name| dirs::config_dir().is_some_and(|config| config.join(name).exists());
    exists("hypr/hyprland.lua") || !exists("hypr/hyprland.conf")
}

/// The file, and the line in it, that runs `command` at each login.
pub fn at_login(desktop: Environment, command: &str) -> Option<(&'static str, String)> {
    let quoted = quoted(command);
    Some(match desktop {
        Environment::Sway => ("sway's config", format!("exec {command}")),
        Environment::Hyprland if hyprland_reads_lua() => (
            "hyprland.lua",
            format!("hl.on(\"hyprland.start\", function() hl.exec_cmd({quoted}) end)"),
        ),
        Environment::Hyprland => ("hyprland.conf", format!("exec-once = {command}")),
        Environment::Labwc => ("labwc's autostart", format!("{command} &")),
        Environment::Niri => (
            "niri's config.kdl",
            format!("spawn-at-startup \"sh\" \"-c\" {quoted}"),
        ),
        Environment::River => ("river's init", format!("riverctl spawn {quoted}")),
        Environment::Gnome | Environment::Kde | Environment::Other => return None,
    })
}
