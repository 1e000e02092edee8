//! The daemon's screenshots.

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};

use super::machine::{Event, Made, Shot, ShotTarget};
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

/// One screenshot, under the masks of `config`.
pub struct ShotJob {
    pub shot: Shot,
    pub config: Arc<Config>,
    /// The capture that the outputs share, with the screenshots' gate.
    pub shared: Capture,
    /// From that gate, at the time of the request.
    pub permit: Permit,
}

impl ShotJob {
    /// Saves a picture, unless the permit is revoked before the grab has ended.
    pub fn take_picture(&self) -> Result<Made, Box<dyn Error>> {
        let mut settings = self.config.capture.clone();
        settings.source.cursor = self.config.shot.cursor;
        self.save_picture(&self.grab(settings)?)
    }

    /// Gives the text that is shown, unless the permit is revoked before that has been read.
    pub fn read_text(&self) -> Result<Made, Box<dyn Error>> {
        // Nobody should select, only to learn that the text cannot be read.
        let transcriber = Transcriber::new(self.config.shot.language.clone())?;
        let mut settings = self.config.capture.clone();
        // These would cover the text, blur it or add to it.
        settings.source.cursor = false;
        settings.scale = None;
        settings.timestamp = false;
        let frame = self.grab(settings)?;
        let text = transcriber.read(frame.pixels())?;
        self.check_permit()?;
        let is_copied = self.is_for_clipboard() && !text.is_empty();
        if is_copied {
            let copied = clipboard::copy_text(&text);
            copied.map_err(|error| format!("cannot copy to the clipboard: {error}"))?;
        }
        Ok(Made::Text { text, is_copied })
    }

    /// Follows a page until `end` is closed, and saves its picture. When the gate closes, the
    /// capture ends at once, and what came before is saved.
    pub fn take_scrolling(
        &self,
        end: &Receiver<()>,
        events: &Sender<Event>,
    ) -> Result<Made, Box<dyn Error>> {
        let config = &self.config;
        // Nobody should scroll, only to learn that the picture cannot be saved.
        new_file::create_directory(&config.shot.directory)?;
        new_file::check(&new_path(&config.shot), IfExists::Renumber)?;
        if self.shot.target == ShotTarget::Selection {
            scroll::check_selection(&config.capture)?;
        }
        let capture = self.capture(scroll::capture_settings(&config.capture))?;
        self.check_permit()?;
        let session = Session::begin(capture, &config.capture, config.shot.codec.format())?;
        // The gate may have been closed and opened again before the session took its own permit.
        self.check_permit()?;
        let _ = events.send(Event::ScrollingBegun);
        let tell = |news| drop(events.send(Event::ScrollingNews(news)));
        self.save_picture(&session.run(end, &Clock::system(), &tell))
    }

    fn is_for_clipboard(&self) -> bool {
        self.shot.is_for_clipboard || self.config.shot.clipboard
    }

    fn check_permit(&self) -> Result<(), CaptureError> {
        match self.permit.is_revoked() {
            true => Err(CaptureError::Revoked),
            false => Ok(()),
        }
    }

    /// One frame, unless the permit is revoked by the time that it has come.
    fn grab(&self, settings: CaptureSettings) -> Result<Arc<Frame>, CaptureError> {
        let frame = self.capture(settings)?.snapshot()?;
        self.check_permit()?;
        Ok(frame)
    }

    /// The shared capture if that shows just what is wanted, and else a new one.
    fn capture(&self, mut settings: CaptureSettings) -> Result<Capture, CaptureError> {
        match self.shot.target {
            ShotTarget::Screen => {}
            ShotTarget::ActiveWindow => {
                settings.source.target = Target::Window(WindowChoice::Active)
            }
            ShotTarget::Selection => settings.select()?,
        }
        match settings == *self.shared.settings() {
            true => Ok(self.shared.clone()),
            false => Ok(Capture::start(settings)?.with_gate(self.shared.gate().clone())),
        }
    }

    fn save_picture(&self, frame: &Arc<Frame>) -> Result<Made, Box<dyn Error>> {
        let config = &self.config.shot;
        let path = new_path(config);
        let bytes = config.codec.encode(frame)?;
        new_file::create_directory(&config.directory)?;
        let path = shot::save(&bytes, &path, IfExists::Renumber)?;
        if self.is_for_clipboard() {
            let copied = clipboard::copy_picture(config.codec, frame, &bytes);
            copied.map_err(|error| {
                format!("saved {}, but cannot copy it: {error}", path.display())
            })?;
        }
        Ok(Made::File(path))
    }
}

/// The file of a screenshot at this moment.
fn new_path(config: &ShotConfig) -> PathBuf {
    let name = new_file::timed_name("deskreel", config.codec.format().extension());
    config.directory.join(name)
}
