//! One screenshot from start to end: the grab, the encoding and the file.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use super::file::save;
use super::grab::Grab;
use super::scroll::{self, SelectionIsStill, Session};
use crate::base::clock::Clock;
use crate::base::new_file::{self, IfExists, NewFileError};
use crate::capture::CaptureError;
use crate::codec::still::StillCodec;
use crate::frame::Frame;
use crate::text::TesseractError;

/// A screenshot to take.
#[derive(Clone, Debug)]
pub struct ShotRequest {
    pub grab: Grab,
    pub codec: StillCodec,
    pub file: Option<ShotFile>,
}

/// The file that a screenshot is saved to.
#[derive(Clone, Debug)]
pub enum ShotFile {
    /// In the working directory, with the time of the grab in its name.
    NamedByTime,
    Named(PathBuf, IfExists),
}

/// A screenshot that was taken.
pub struct Shot {
    pub frame: Arc<Frame>,
    /// The frame in the request's codec.
    pub bytes: Vec<u8>,
    /// Where it was saved, if the request had a file.
    pub path: Option<PathBuf>,
}

/// Why there is no screenshot.
#[derive(Debug, thiserror::Error)]
pub enum ShotError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error("cannot encode the picture")]
    Encode(#[source] io::Error),
    #[error(transparent)]
    File(#[from] NewFileError),
    #[error(transparent)]
    Text(#[from] TesseractError),
    #[error(transparent)]
    Selection(#[from] SelectionIsStill),
}

impl ShotRequest {
    /// Takes the screenshot, encodes it and saves it.
    pub fn take(&self, clock: &Clock) -> Result<Shot, ShotError> {
        if self.grab.takes_time() {
            self.check_file()?;
        }
        let frame = self.grab.frame(clock)?;
        let target = self.path_now();
        let mut shot = self.encode(frame)?;
        if let Some((path, if_exists)) = target {
            shot.path = Some(save(&shot.bytes, &path, if_exists)?);
        }
        Ok(shot)
    }

    /// Begins a scrolling screenshot, whose picture is for [`Self::encode`].
    pub fn begin_scrolling(&self, clock: &Clock) -> Result<Session, ShotError> {
        self.check_file()?;
        let wanted = &self.grab.capture;
        if self.grab.select {
            scroll::check_selection(wanted)?;
        }
        let grab = Grab {
            capture: scroll::capture_settings(wanted),
            ..self.grab
        };
        Ok(Session::begin(
            grab.ready_capture(clock)?,
            wanted,
            self.codec.format(),
        )?)
    }

    /// The screenshot of `frame`, not yet saved.
    pub fn encode(&self, frame: Arc<Frame>) -> Result<Shot, ShotError> {
        let bytes = self.codec.encode(&frame).map_err(ShotError::Encode)?;
        Ok(Shot {
            frame,
            bytes,
            path: None,
        })
    }

    /// Saves a scrolling screenshot, if the request has a file. It took a while to make, so it gets
    /// a number if its name has been taken meanwhile.
    pub fn save_scrolled(&self, shot: &mut Shot) -> Result<(), NewFileError> {
        if let Some((path, if_exists)) = self.path_now() {
            let if_exists = match if_exists {
                IfExists::Refuse => IfExists::Renumber,
                other => other,
            };
            shot.path = Some(save(&shot.bytes, &path, if_exists)?);
        }
        Ok(())
    }

    /// Saves `shot` under the default name, whatever file the request has.
    pub fn save_by_time(&self, shot: &Shot) -> Result<PathBuf, NewFileError> {
        save(&shot.bytes, &self.timed_name(), IfExists::Renumber)
    }

    /// Nobody should select, wait or scroll, only to learn that the file cannot be made.
    fn check_file(&self) -> Result<(), NewFileError> {
        match self.path_now() {
            Some((path, if_exists)) => new_file::check(&path, if_exists),
            None => Ok(()),
        }
    }

    fn timed_name(&self) -> PathBuf {
        new_file::timed_name("deskreel", self.codec.format().extension())
    }

    /// The file of a grab at this moment, and what to do if that exists.
    fn path_now(&self) -> Option<(PathBuf, IfExists)> {
        Some(match self.file.clone()? {
            ShotFile::NamedByTime => (self.timed_name(), IfExists::Renumber),
            ShotFile::Named(path, if_exists) => (path, if_exists),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::time::Duration;

    use super::*;
    use crate::capture::{Backend, SourceSettings, Target};
    use crate::codec::pixel::PixelFormat;

    const DELAY: Duration = Duration::from_secs(3600);

    fn delayed_shot_to(path: &Path) -> ShotRequest {
        let source = SourceSettings {
            backend: Backend::Demo,
            target: Target::Region("64x48+0+0".parse().unwrap()),
            cursor: false,
            hide: Vec::new(),
        };
        ShotRequest {
            grab: Grab {
                capture: source.into(),
                select: false,
                delay: Some(DELAY),
            },
            codec: StillCodec::Webp(PixelFormat::Rgb24),
            file: Some(ShotFile::Named(path.to_owned(), IfExists::Refuse)),
        }
    }

    #[test]
    fn a_shot_waits_out_its_delay_but_not_for_a_file_that_cannot_be_made() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("shot.webp");
        let clock = Clock::simulated();
        let start = clock.now();

        let shot = delayed_shot_to(&path).take(&clock).unwrap();
        assert_eq!(clock.since(start), DELAY);
        assert_eq!(std::fs::read(&path).unwrap(), shot.bytes);

        let second = delayed_shot_to(&path).take(&clock);
        assert!(matches!(
            second,
            Err(ShotError::File(NewFileError::Exists(_)))
        ));
        assert_eq!(clock.since(start), DELAY);
    }
}
