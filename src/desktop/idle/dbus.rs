//! Stops a desktop's idle timer, through GNOME's session manager or the common interface.

use zbus::Connection;

use crate::desktop::app_id::APP_ID;
use crate::desktop::bus::Remote;

/// The flag for idleness in GNOME's `Inhibit`.
const IDLE: u32 = 8;

/// Stops the timer for as long as the returned connection is open. Also returns the name of the
/// service that agreed.
pub async fn inhibit(reason: &str) -> zbus::Result<(Connection, &'static str)> {
    let gnome = Remote {
        name: "org.gnome.SessionManager",
        path: "/org/gnome/SessionManager",
        interface: "org.gnome.SessionManager",
    };
    let common = Remote {
        name: "org.freedesktop.ScreenSaver",
        path: "/org/freedesktop/ScreenSaver",
        interface: "org.freedesktop.ScreenSaver",
    };
    let bus = Connection::session().await?;
    let no_window = 0u32;
    let arguments = (APP_ID, no_window, reason, IDLE);
    if gnome.call::<u32>(&bus, "Inhibit", &arguments).await.is_ok() {
        return Ok((bus, gnome.name));
    }
    common
        .call::<u32>(&bus, "Inhibit", &(APP_ID, reason))
        .await?;
    Ok((bus, common.name))
}
