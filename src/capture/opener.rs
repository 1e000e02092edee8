//! Opens the source that the settings name, as often as it is needed.

use std::sync::Arc;

use super::consent::Consent;
use super::cursor::CursorMode;
use super::driver::{DriverState, OpenRequest};
use super::error::CaptureError;
#[cfg(target_os = "linux")]
use super::image_file::ImageFile;
use super::settings::SourceSettings;
use super::source::Source;
use super::target::Target;
use crate::base::fps::Fps;

/// Opens one capture's source, and remembers its target from one opening to the next.
pub struct Opener {
    settings: SourceSettings,
    consent: Arc<Consent>,
    driver_state: DriverState,
}

impl Opener {
    /// An opener that has not yet touched the display.
    pub fn new(settings: SourceSettings, consent: Arc<Consent>) -> Self {
        Self {
            settings,
            consent,
            driver_state: None,
        }
    }

    /// Fails if it is known beforehand that the source cannot say where its picture lies on the
    /// desktop, which masks need.
    pub fn check_maskable(&self) -> Result<(), CaptureError> {
        if matches!(self.settings.target, Target::Window(_))
            && let Ok(driver) = self.settings.backend.driver()
            && !driver.knows_window_positions()
        {
            return Err(CaptureError::Unmaskable);
        }
        Ok(())
    }

    /// Connects to the display and checks the target, for grabs at `fps`.
    pub fn open(&mut self, fps: Fps) -> Result<Box<dyn Source>, CaptureError> {
        self.settings.check_hiding()?;
        let mut source = self.connect(fps)?;
        source.set_rate(fps);
        // The next opening takes the same window, even if another is active by then.
        self.settings.target = source.target();
        Ok(source)
    }

    fn connect(&mut self, fps: Fps) -> Result<Box<dyn Source>, CaptureError> {
        let settings = &mut self.settings;
        let driver = settings.backend.driver()?;
        #[cfg(target_os = "linux")]
        if let Target::ImageFile(path) = &settings.target {
            return Ok(Box::new(ImageFile::open(path)?));
        }
        driver.open(OpenRequest {
            target: &mut settings.target,
            cursor: match settings.cursor {
                true => CursorMode::Shown,
                false => CursorMode::Hidden,
            },
            hide: &settings.hide,
            fps,
            consent: &self.consent,
            state: &mut self.driver_state,
        })
    }
}
