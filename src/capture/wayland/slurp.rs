//! Selecting with the mouse, which on these desktops is slurp's job.

use std::process::{Command, Stdio};

use crate::capture::{CaptureError, Target};

pub fn select() -> Result<Target, CaptureError> {
    // With -o, a click picks the whole monitor.
    let ran = Command::new("slurp")
        .arg("-o")
        .stdin(Stdio::null())
        .output();
    let missing =
        |_| CaptureError::NoSelection("on this desktop it needs slurp; install that".to_owned());
    let output = ran.map_err(missing)?;
    let (region, said) = (
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr),
    );
    region
        .parse()
        .map(Target::Region)
        .map_err(|_| match said.trim() {
            said if said.is_empty() || said.ends_with("selection cancelled") => {
                CaptureError::Cancelled
            }
            said => CaptureError::NoSelection(format!("slurp says \"{said}\"")),
        })
}
