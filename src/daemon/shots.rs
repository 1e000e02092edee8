//! The daemon's screenshots.

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};

use super::machine::{Event, Made, Shot, ShotKind, ShotTarget};
use crate::base::clock::Clock;
use crate::base::gate::Permit;
use crate::base::new_file::{self, IfExists};
use crate::capture::{CaptureError, Target, WindowChoice};
use crate::config::{Config, ShotConfig};
use crate::frame::Frame;
use crate::pipeline::{Capture, CaptureSettings};
use crate::shot::scroll::{self, Session};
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
        ShotKind::Picture | ShotKind::Scrolling => {
            settings.source.cursor = config.shot.cursor;
            let frame = capture_of(settings, shot.target, shared)?.snapshot()?;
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
            let frame = capture_of(settings, shot.target, shared)?.snapshot()?;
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

/// Follows a page until `end` is closed, and saves its picture. When the gate of `shared` closes, the
/// capture ends at once, and what came before is saved.
pub fn take_scrolling(
    config: &Config,
    shared: &Capture,
    permit: &Permit,
    shot: Shot,
    end: &Receiver<()>,
    events: &Sender<Event>,
) -> Result<Made, Box<dyn Error>> {
    // Nobody should scroll, only to learn that the picture cannot be saved.
    new_file::create_directory(&config.shot.directory)?;
    new_file::check(&new_path(&config.shot), IfExists::Renumber)?;
    if shot.target == ShotTarget::Selection {
        scroll::check_selection(&config.capture)?;
    }
    let capture = capture_of(
        scroll::capture_settings(&config.capture),
        shot.target,
        shared,
    )?;
    check(permit)?;
    let session = Session::begin(capture, &config.capture, config.shot.codec.format())?;
    // The gate may have been closed and opened again before the session took its own permit.
    check(permit)?;
    let _ = events.send(Event::ScrollingBegun);
    let tell = |news| drop(events.send(Event::ScrollingNews(news)));
    let frame = session.run(end, &Clock::system(), &tell);
    save_picture(
        &frame,
        &config.shot,
        shot.is_for_clipboard || config.shot.clipboard,
    )
}

fn check(permit: &Permit) -> Result<(), CaptureError> {
    match permit.is_revoked() {
        true => Err(CaptureError::Revoked),
        false => Ok(()),
    }
}

/// The `shared` capture if that shows just what is wanted, and else a new one.
fn capture_of(
    mut settings: CaptureSettings,
    target: ShotTarget,
    shared: &Capture,
) -> Result<Capture, CaptureError> {
    match target {
        ShotTarget::Screen => {}
        ShotTarget::ActiveWindow => settings.source.target = Target::Window(WindowChoice::Active),
        ShotTarget::Selection => settings.select()?,
    }
    match settings == *shared.settings() {
        true => Ok(shared.clone()),
        false => Ok(Capture::start(settings)?.with_gate(shared.gate().clone())),
    }
}

/// The file of a screenshot at this moment.
fn new_path(config: &ShotConfig) -> PathBuf {
    let name = new_file::timed_name("deskreel", config.codec.format().extension());
    config.directory.join(name)
}

fn save_picture(
    frame: &Arc<Frame>,
    config: &ShotConfig,
    is_for_clipboard: bool,
) -> Result<Made, Box<dyn Error>> {
    let ShotConfig {
        codec, directory, ..
    } = config;
    let path = new_path(config);
    let bytes = codec.encode(frame)?;
    new_file::create_directory(directory)?;
    let path = shot::save(&bytes, &path, IfExists::Renumber)?;
    if is_for_clipboard {
        let copied = clipboard::copy_picture(*codec, frame, &bytes);
        copied.map_err(|error| format!("saved {}, but cannot copy it: {error}", path.display()))?;
    }
    Ok(Made::File(path))
}
