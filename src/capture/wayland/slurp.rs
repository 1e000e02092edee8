//! Selecting with the mouse, which on these desktops is slurp's job.

use std::process::{Command, Stdio};

use crate::capture::{CaptureError, Target};

pub fn select() -> Result<Target, CaptureError> {
    // With -o, a click picks the whole monitor.
    let ran = Command::new("slurp")
        .arg("-o")
        .stdin(Stdio::null())
        .output();
    let output =
        ran.map_err(|_| CaptureError::NoSelection("on this desktop it needs slurp; install that"))?;
    let region = String::from_utf8_lossy(&output.stdout).parse();
    region
        .map(Target::Region)
        .map_err(|_| CaptureError::Cancelled)
}
