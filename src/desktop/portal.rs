//! Connecting to xdg-desktop-portal under our own name.

use std::collections::HashMap;
use std::time::Duration;

use zbus::{Connection, Variant};

use super::app_id::APP_ID;
use super::bus::Remote;

/// How long the portal may take to answer, since it may have to be started first.
pub const START_TIMEOUT: Duration = Duration::from_secs(30);

/// The portal's name on the session bus.
pub const NAME: &str = "org.freedesktop.portal.Desktop";

/// Tells the portal that `bus` is [`APP_ID`], which must come before any other call to it. Returns
/// whether that worked.
///
/// It fails while our desktop entry is not installed, and with portals older than 1.20. The
/// portal then takes us for the program whose systemd unit we run in, or for a nameless one.
pub async fn register(bus: &Connection) -> bool {
    let registry = Remote {
        name: NAME,
        path: "/org/freedesktop/portal/desktop",
        interface: "org.freedesktop.host.portal.Registry",
    };
    let arguments = (APP_ID, HashMap::<&str, Variant<'_>>::new());
    let outcome = registry.call::<()>(bus, "Register", &arguments).await;
    tracing::debug!(?outcome, "asked the portal to know us by name");
    outcome.is_ok()
}

/// A new connection, and whether the portal knows our name on it.
pub async fn connect() -> zbus::Result<(Connection, bool)> {
    let bus = Connection::session().await?;
    let is_registered = register(&bus).await;
    Ok((bus, is_registered))
}

/// Whether the portal has no id for us unless we [`register`]. It derives one from the name of our
/// systemd unit, if that begins with `app-`.
pub fn needs_registration() -> bool {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let mut units = groups.lines().filter_map(|line| line.rsplit('/').next());
    !units.any(|unit| unit.starts_with("app-"))
}
