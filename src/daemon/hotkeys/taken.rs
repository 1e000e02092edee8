//! The keys that a desktop keeps for itself. GNOME's portal grants such a key, and never sends it.

use std::process::{Command, Stdio};

use crate::config::Hotkey;
use crate::desktop::Environment;
use crate::desktop::bus::{self, Remote};

const GNOME_SCHEMAS: [&str; 5] = [
    "org.gnome.shell.keybindings",
    "org.gnome.desktop.wm.keybindings",
    "org.gnome.mutter.keybindings",
    "org.gnome.mutter.wayland.keybindings",
    "org.gnome.settings-daemon.plugins.media-keys",
];
const GNOME_CUSTOM: &str = "org.gnome.settings-daemon.plugins.media-keys.custom-keybinding";
/// Qt's bits for Ctrl, Alt, Super and Shift.
const QT_MODIFIERS: [i32; 4] = [1 << 26, 1 << 27, 1 << 28, 1 << 25];

/// Those of `keys` that this desktop is known to use.
pub fn among(keys: &[Hotkey]) -> Vec<Hotkey> {
    let mut keys = keys.to_vec();
    match Environment::current() {
        Environment::Gnome => {
            let bound = bound_in_gnome();
            keys.retain(|key| bound.contains(key));
        }
        Environment::Kde => keys.retain(|key| is_free_in_kde(*key) == Some(false)),
        _ => keys.clear(),
    }
    keys
}

/// What `gsettings` prints; nothing if it cannot be run.
fn gsettings(arguments: &[&str]) -> String {
    let ran = Command::new("gsettings")
        .args(arguments)
        .stdin(Stdio::null())
        .output();
    ran.map_or_else(
        |_| String::new(),
        |ran| String::from_utf8_lossy(&ran.stdout).into_owned(),
    )
}

/// The parts of `text` between single quotes.
fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('\'').skip(1).step_by(2)
}

fn bound_in_gnome() -> Vec<Hotkey> {
    let mut settings = GNOME_SCHEMAS
        .map(|schema| gsettings(&["list-recursively", schema]))
        .concat();
    // The user's own shortcuts are listed as paths.
    let paths = quoted(&settings).filter(|value| value.starts_with('/'));
    let custom =
        paths.map(|path| gsettings(&["get", &format!("{GNOME_CUSTOM}:{path}"), "binding"]));
    settings += &custom.collect::<String>();
    accelerators(&settings)
}

/// The keys in lines such as `schema name ['<Shift><Super>r', 'Print']`.
fn accelerators(settings: &str) -> Vec<Hotkey> {
    let values = settings.lines().flat_map(quoted);
    let spelled = values.map(|it| {
        it.replace("<Primary>", "<Ctrl>")
            .replace('<', "")
            .replace('>', "+")
    });
    spelled.filter_map(|it| it.parse().ok()).collect()
}

/// `None` if KDE does not answer, or the key is no letter or digit.
fn is_free_in_kde(key: Hotkey) -> Option<bool> {
    let shortcuts = Remote {
        name: "org.kde.kglobalaccel",
        path: "/kglobalaccel",
        interface: "org.kde.KGlobalAccel",
    };
    let character = u8::try_from(key.keysym)
        .ok()
        .filter(u8::is_ascii_alphanumeric)?;
    let held = key.modifiers_as(QT_MODIFIERS);
    let code = held.fold(i32::from(character.to_ascii_uppercase()), |code, bit| {
        code | bit
    });
    bus::call_blocking(async |bus| {
        shortcuts
            .call(bus, "isGlobalShortcutAvailable", &(code, ""))
            .await
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gnomes_spellings_are_read_and_its_other_settings_passed_over() {
        let settings = "a show-screenshot-ui ['Print']\na b @as []\na c ['', 'disabled']\n\
            a d ['<Primary><Alt>t', '<Shift><Super>Page_Up']\na volume-step 6\n'<Super>e'\n";
        let found = Vec::from_iter(accelerators(settings).iter().map(Hotkey::to_string));
        assert_eq!(
            found,
            ["Print", "Ctrl+Alt+T", "Super+Shift+Prior", "Super+E"]
        );
    }
}
