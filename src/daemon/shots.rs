//! The daemon's screenshots.

use std::error::Error;
use std::sync::Arc;

use super::machine::{Made, Shot, ShotKind, ShotTarget};
use crate::base::gate::Permit;
use crate::base::new_file::{self, IfExists};
use crate::capture::{CaptureError, Target, WindowChoice};
use crate::config::{Config, ShotConfig};
use crate::frame::Frame;
use crate::pipeline::{Capture, CaptureSettings};
use crate::shot::{self, clipboard};
use crate::text::Transcriber;

/// Takes a screenshot, under the masks of `config`. Nothing is saved if `permit` is revoked before
/// the grab has ended, and no text is given out if it is revoked before that has been read.
pub fn take(
    config: &Config,
    shared: &Capture,
    permit: &Permit,
    shot: Shot,
) -> Result<Made, Box<dyn Error>> {
    let is_for_clipboard = shot.is_for_clipboard || config.shot.clipboard;
    let mut settings = config.capture.clone();
    match shot.kind {
        ShotKind::Picture => {
            settings.source.cursor = config.shot.cursor;
            let frame = grab(settings, shot.target, shared)?;
            check(permit)?;
            save_picture(&frame, &config.shot, is_for_clipboard)
        }
        ShotKind::Text => {
            // Nobody should select, only to learn that the text cannot be read.
            let transcriber = Transcriber::new(config.shot.language.clone())?;
            // These would cover the text, blur it or add to it.
            settings.source.cursor = false;
            settings.scale = None;
            settings.timestamp = false;
            let frame = grab(settings, shot.target, shared)?;
            check(permit)?;
            let text = transcriber.read(frame.pixels())?;
            check(permit)?;
            let is_copied = is_for_clipboard && !text.is_empty();
            if is_copied {
                let copied = clipboard::copy_text(&text);
                copied.map_err(|error| format!("cannot copy to the clipboard: {error}"))?;
            }
            Ok(Made::Text { text, is_copied })
        }
    }
}

fn check(permit: &Permit) -> Result<(), CaptureError> {
    match permit.is_revoked() {
        true => Err(CaptureError::Revoked),
        false => Ok(()),
    }
}

/// A frame from the `shared` capture if that shows just what is wanted, and else from a new one.
fn grab(
    mut settings: CaptureSettings,
    target: ShotTarget,
    shared: &Capture,
) -> Result<Arc<Frame>, CaptureError> {
    match target {
        ShotTarget::Screen => {}
        ShotTarget::ActiveWindow => settings.source.target = Target::Window(WindowChoice::Active),
        ShotTarget::Selection => settings.select()?,
    }
    match settings == *shared.settings() {
        true => shared.snapshot(),
        false => Capture::start(settings)?
            .with_gate(shared.gate().clone())
            .snapshot(),
    }
}

fn save_picture(
    frame: &Arc<Frame>,
    config: &ShotConfig,
    is_for_clipboard: bool,
) -> Result<Made, Box<dyn Error>> {
    let ShotConfig {
        codec, directory, ..
    } = config;
    let name = new_file::timed_name("deskreel", codec.format().extension());
    let bytes = codec.encode(frame)?;
    new_file::create_directory(directory)?;
    let path = shot::save(&bytes, &directory.join(name), IfExists::Renumber)?;
    if is_for_clipboard {
        let copied = clipboard::copy_picture(*codec, frame, &bytes);
        copied.map_err(|error| format!("saved {}, but cannot copy it: {error}", path.display()))?;
    }
    Ok(Made::File(path))
}
