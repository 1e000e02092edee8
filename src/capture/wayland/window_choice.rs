//! Finds which of the compositor's windows a [`WindowChoice`] means.

use std::process::{Command, Stdio};

use serde_json::Value;

use super::compositor::Compositor;
use crate::capture::error::CaptureError;
use crate::capture::target::{Window, WindowChoice};

/// The id of the window that `choice` means.
pub fn resolve(compositor: &mut Compositor, choice: &WindowChoice) -> Result<String, CaptureError> {
    let windows = compositor.list_windows()?;
    match choice {
        WindowChoice::Id(id) if windows.iter().any(|window| window.id == *id) => Ok(id.clone()),
        WindowChoice::Id(id) => Err(CaptureError::UnknownWindow(id.clone())),
        WindowChoice::Marked { id, .. } => Err(CaptureError::WindowClosed(format!("{id:#x}"))),
        WindowChoice::Pick => Err(CaptureError::WindowIdNeeded("has no window picker")),
        WindowChoice::Active => active(compositor, &windows),
    }
}

/// Finds the active window by its program and title. If two share those, it asks sway, or else
/// fails: it never guesses.
fn active(compositor: &Compositor, windows: &[Window]) -> Result<String, CaptureError> {
    let managed = &compositor.state.toplevels.managed;
    let unknown = CaptureError::WindowIdNeeded("does not say which window is active");
    let Some(active) = managed.iter().find(|it| it.is_active).map(|it| &it.window) else {
        let reports_focus = windows.is_empty() || !managed.is_empty();
        return Err(if reports_focus {
            CaptureError::NoActiveWindow
        } else {
            unknown
        });
    };
    let alike = Vec::from_iter(windows.iter().filter(|it| it.has_same_names(active)));
    match alike[..] {
        [only] => Ok(only.id.clone()),
        _ => focused_in_sway()
            .filter(|id| alike.iter().any(|window| window.id == *id))
            .ok_or(unknown),
    }
}

/// The id of the focused window, if the compositor is sway.
fn focused_in_sway() -> Option<String> {
    fn find(node: &Value) -> Option<String> {
        if node["focused"] == true {
            return Some(node["foreign_toplevel_identifier"].as_str()?.to_owned());
        }
        let children = ["nodes", "floating_nodes"].map(|key| node[key].as_array());
        children.into_iter().flatten().flatten().find_map(find)
    }
    std::env::var_os("SWAYSOCK")?;
    let mut command = Command::new("swaymsg");
    command
        .args(["--raw", "-t", "get_tree"])
        .stdin(Stdio::null());
    find(&serde_json::from_slice(&command.output().ok()?.stdout).ok()?)
}
