//! The restore token, which stands for the user's consent from one session to the next.

use std::collections::HashMap;
use std::error::Error;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use zbus::{Connection, OwnedVariant};

use crate::base::new_file::{self, IfExists};
use crate::capture::target::Monitor;
use crate::desktop::bus::{self, Remote};

const TOKEN_FILE: &str = "portal-token";
/// The monitors at the time that the token last worked. With others, the desktop may ask again.
const MONITORS_FILE: &str = "portal-monitors";
const LOCK_FILE: &str = "portal-token.lock";

fn directory() -> Option<PathBuf> {
    Some(dirs::state_dir()?.join("deskreel"))
}

fn read(name: &str) -> Option<String> {
    fs::read_to_string(directory()?.join(name)).ok()
}

fn write(name: &str, text: &str) -> Result<(), Box<dyn Error>> {
    if read(name).as_deref() != Some(text) {
        let path = directory().ok_or("there is no home directory")?.join(name);
        let (mut file, name) = new_file::create(&path, IfExists::Replace)?;
        file.write_all(text.as_bytes())?;
        name.publish()?;
    }
    Ok(())
}

/// A text with all that the desktop may know the `monitors` by. GNOME goes by their serial numbers.
pub async fn describe(bus: &Connection, monitors: &[Monitor]) -> String {
    type Properties = HashMap<String, OwnedVariant>;
    type Names = (String, String, String, String);
    type Mode = (String, i32, i32, f64, f64, Vec<f64>, Properties);
    type Placed = (i32, i32, f64, u32, bool, Vec<Names>, Properties);
    type State = (
        u32,
        Vec<(Names, Vec<Mode>, Properties)>,
        Vec<Placed>,
        Properties,
    );
    let mutter = Remote {
        name: "org.gnome.Mutter.DisplayConfig",
        path: "/org/gnome/Mutter/DisplayConfig",
        interface: "org.gnome.Mutter.DisplayConfig",
    };
    let state: Option<State> = bus::with_timeout(mutter.call(bus, "GetCurrentState", &())).await;
    let makes = state.iter().flat_map(|state| &state.1);
    let makes = makes.map(|(names, ..)| format!("{names:?}\n"));
    let places = monitors
        .iter()
        .map(|it| format!("{} {}\n", it.name, it.area));
    places.chain(makes).collect()
}

/// The stored token, locked for one session's start. The portal forgets a token from the moment
/// that a session names it until that session has started, so a second process in between would
/// bring up the dialog.
pub struct TokenStore {
    _lock: Option<File>,
}

impl TokenStore {
    /// Takes the lock. It waits for other threads and processes, which may be waiting for the user.
    pub fn lock() -> Self {
        let file = Self::lock_file().filter(|file| file.lock().is_ok());
        Self { _lock: file }
    }

    /// Takes the lock if it is free.
    pub fn try_lock() -> Option<Self> {
        let file = Self::lock_file().filter(|file| file.try_lock().is_ok())?;
        Some(Self { _lock: Some(file) })
    }

    fn lock_file() -> Option<File> {
        let directory = directory()?;
        new_file::create_directory(&directory).ok()?;
        File::create(directory.join(LOCK_FILE)).ok()
    }

    /// The stored token. Its form is not checked beyond being printable, since that is up to the
    /// portal and has changed before.
    pub fn token(&self) -> Option<String> {
        let token = read(TOKEN_FILE)?.trim().to_owned();
        let is_sendable = token.bytes().all(|byte| byte.is_ascii_graphic());
        (is_sendable && !token.is_empty()).then_some(token)
    }

    /// Whether the token was stored with this description of the monitors, from [`describe`].
    pub fn was_stored_with(&self, monitors: &str) -> bool {
        !monitors.is_empty() && read(MONITORS_FILE).as_deref() == Some(monitors)
    }

    /// Saves `token`, and the description of the `monitors` that it was given for.
    pub fn store(&self, token: &str, monitors: &str) -> Result<(), Box<dyn Error>> {
        write(TOKEN_FILE, token)?;
        write(MONITORS_FILE, monitors)
    }
}

/// The application that the portal gave `token` to; the empty name is that of nameless programs.
pub async fn owner(bus: &Connection, token: &str) -> Option<String> {
    const STORE: &str = "org.freedesktop.impl.portal.PermissionStore";
    let store = Remote {
        name: STORE,
        path: "/org/freedesktop/impl/portal/PermissionStore",
        interface: STORE,
    };
    type Entry = (HashMap<String, Vec<String>>, OwnedVariant);
    let (owners, _): Entry =
        bus::with_timeout(store.call(bus, "Lookup", &("screencast", token))).await?;
    owners.into_keys().next()
}
