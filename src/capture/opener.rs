//! Opens the source that the settings name, as often as it is needed.

use std::sync::Arc;

use super::consent::Consent;
use super::{Backend, CaptureError, Source, SourceSettings, Target, demo};
#[cfg(target_os = "linux")]
use super::{WindowChoice, consent, image_file, portal, wayland, x11};
use crate::base::fps::Fps;

pub struct Opener {
    settings: SourceSettings,
    consent: Arc<Consent>,
    /// The window that the user picked in the desktop's dialog, which only its session keeps.
    #[cfg(target_os = "linux")]
    picked: Option<Arc<portal::Session>>,
}

impl Opener {
    pub fn new(settings: SourceSettings, consent: Arc<Consent>) -> Self {
        Self {
            settings,
            consent,
            #[cfg(target_os = "linux")]
            picked: None,
        }
    }

    /// Fails if it is known beforehand that the picture's place on the desktop will not be.
    pub fn check_maskable(&self) -> Result<(), CaptureError> {
        let is_window = matches!(self.settings.target, Target::Window(_));
        match is_window.then(|| self.settings.backend.resolve()) {
            Some(Ok(Backend::Wayland | Backend::Portal)) => Err(CaptureError::Unmaskable),
            _ => Ok(()),
        }
    }

    /// Connects to the display and checks the target, for grabs at `fps`.
    pub fn open(&mut self, fps: Fps) -> Result<Box<dyn Source>, CaptureError> {
        self.settings.check_hiding()?;
        let mut source = self.connect(fps)?;
        source.set_rate(fps);
        // The next time it is the same window, whichever is active then.
        self.settings.target = source.target();
        Ok(source)
    }

    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    fn connect(&mut self, fps: Fps) -> Result<Box<dyn Source>, CaptureError> {
        let settings = &mut self.settings;
        Ok(match (settings.backend.resolve()?, &settings.target) {
            (Backend::Demo, target) => Box::new(demo::Demo::new(target)?),
            #[cfg(target_os = "linux")]
            (_, Target::ImageFile(path)) => Box::new(image_file::ImageFile::open(path)?),
            #[cfg(target_os = "linux")]
            (Backend::X11, target) => {
                let display = settings.backend.x11_display()?;
                if *target == Target::Window(WindowChoice::Pick) {
                    if !self.consent.allows_dialogs() {
                        return Err(CaptureError::WouldAsk);
                    }
                    self.consent.check()?;
                    let picked = consent::asking(|| x11::select(&display));
                    if picked == Err(CaptureError::Cancelled) {
                        self.consent.refuse();
                    }
                    settings.target = picked?;
                }
                Box::new(x11::X11Source::new(display, settings)?)
            }
            #[cfg(target_os = "linux")]
            (Backend::Wayland, _) => Box::new(wayland::WaylandSource::new(settings)?),
            #[cfg(target_os = "linux")]
            (Backend::Portal, Target::Window(_)) => Box::new(portal::WindowSource::new(
                settings,
                fps,
                &self.consent,
                &mut self.picked,
            )?),
            #[cfg(target_os = "linux")]
            (Backend::Portal, _) => Box::new(portal::MonitorSource::new(
                settings,
                fps,
                self.consent.clone(),
            )?),
            #[cfg(any(not(target_os = "linux"), feature = "xcap"))]
            (Backend::Xcap, target) => Box::new(super::xcap::XcapSource::new(target)?),
            (other, _) => return Err(other.missing()),
        })
    }
}
