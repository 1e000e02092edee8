//! Selecting with the mouse, which on these desktops is slurp's job.

use std::process::{Command, Stdio};

use crate::capture::error::CaptureError;
use crate::capture::target::Target;

/// Runs slurp, and returns the region that the user picks in it.
pub fn select() -> Result<Target, CaptureError> {
    // With -o, a click picks the whole monitor.
    let ran = Command::new("slurp")
        .arg("-o")
        .stdin(Stdio::null())
        .output();
    let missing =
        |_| CaptureError::NoSelection("on this desktop it needs slurp; install that".to_owned());
    let output = ran.map_err(missing)?;
    let region = String::from_utf8_lossy(&output.stdout);
    let message = String::from_utf8_lossy(&output.stderr);
    region
        .parse()
        .map(Target::Region)
        .map_err(|_| match message.trim() {
            message if message.is_empty() || message.ends_with("selection cancelled") => {
                CaptureError::Cancelled
            }
            message => CaptureError::NoSelection(format!("slurp says \"{message}\"")),
        })
}
