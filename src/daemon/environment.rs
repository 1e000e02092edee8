//! Whether the daemon was started with the variables that capture needs.

use crate::capture::Backend;
use crate::config::Config;

/// systemd started the unit before the desktop had told it of the display.
#[derive(Debug, thiserror::Error)]
#[error(
    "systemd has no DISPLAY yet; if this goes on, run \"systemctl --user import-environment DISPLAY WAYLAND_DISPLAY XAUTHORITY\" when you log in"
)]
pub struct NoDisplayYet;

/// Fails in a unit that has no display. A running process cannot get the variables later, so the
/// daemon exits, and systemd restarts it with whatever has been imported by then.
pub fn check_environment(config: &Config) -> Result<(), NoDisplayYet> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_unit = is_set("INVOCATION_ID") && is_set("NOTIFY_SOCKET");
    let has_display = is_set("DISPLAY") || is_set("WAYLAND_DISPLAY");
    let needs_display = config.capture.source.backend != Backend::Demo;
    if is_unit && needs_display && !has_display {
        return Err(NoDisplayYet);
    }
    Ok(())
}
