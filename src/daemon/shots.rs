//! The daemon's screenshots.

use std::error::Error;
use std::path::PathBuf;

use super::machine::ShotTarget;
use crate::base::gate::Permit;
use crate::base::new_file::{self, IfExists};
use crate::capture::{CaptureError, Target, WindowChoice};
use crate::config::Config;
use crate::pipeline::Capture;
use crate::shot::{self, clipboard};

/// Takes and saves a screenshot. It uses the `shared` capture if that shows just
/// what is wanted, and else a grab of its own, under the same masks. Nothing is saved
/// if `permit` is revoked before the grab has ended.
pub fn take(
    config: &Config,
    shared: &Capture,
    permit: &Permit,
    target: ShotTarget,
) -> Result<PathBuf, Box<dyn Error>> {
    let mut settings = config.capture.clone();
    settings.source.cursor = config.shot.cursor;
    match target {
        ShotTarget::Screen => {}
        ShotTarget::ActiveWindow => settings.source.target = Target::Window(WindowChoice::Active),
        ShotTarget::Selection => settings.select()?,
    }
    let frame = match settings == config.capture {
        true => shared.snapshot()?,
        false => Capture::start(settings)?
            .with_gate(shared.gate().clone())
            .snapshot()?,
    };
    if permit.is_revoked() {
        return Err(CaptureError::Revoked.into());
    }
    let codec = config.shot.codec;
    let directory = &config.shot.directory;
    let name = new_file::timed_name("deskreel", codec.format().extension());
    let bytes = codec.encode(&frame)?;
    new_file::create_directory(directory)?;
    let path = shot::save(&bytes, &directory.join(name), IfExists::Renumber)?;
    if config.shot.clipboard {
        let copied = clipboard::copy_picture(codec, &frame, &bytes);
        copied.map_err(|error| format!("saved {}, but cannot copy it: {error}", path.display()))?;
    }
    Ok(path)
}
