//! systemd's manager for this user, asked through `systemctl`.

use std::process::{Command, Stdio};

/// The name of the daemon's unit.
pub const UNIT: &str = "deskreel.service";

/// What `systemctl --user` prints, or why it failed.
pub fn systemctl(arguments: &[&str]) -> Result<String, String> {
    let mut command = Command::new("systemctl");
    command.arg("--user").args(arguments).stdin(Stdio::null());
    let failed = |why: &str| format!("\"systemctl --user {}\" failed: {why}", arguments.join(" "));
    let output = command
        .output()
        .map_err(|error| failed(&error.to_string()))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        false => Err(failed(String::from_utf8_lossy(&output.stderr).trim())),
    }
}

/// Whether the desktop has started the target that starts our unit. GNOME and KDE do; sway,
/// Xfce, and Hyprland without uwsm do not.
pub fn has_graphical_session() -> bool {
    systemctl(&["is-active", "graphical-session.target"]).is_ok()
}
