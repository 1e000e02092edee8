//! Capture through the xcap library. It gives whole pictures on request, with no
//! cursor and no damage, so the tile comparison finds what changed. Its recorder is
//! not used, since that queues frames without a bound.

use std::time::{Duration, Instant};

use xcap::{Monitor, Window, XCapError};

use super::mosaic::{Mosaic, Orientation, View};
use super::target::{self, Desktop};
use super::tracker::Tracker;
use super::{CaptureError, Grab, Source, Target, WindowChoice};
use crate::frame::{MAX_SIDE, RawFormat, RawImage, Rect, Size};

const RGBA: RawFormat = RawFormat::new(32, [0xFF, 0xFF00, 0xFF_0000]).unwrap();
const EVERYTHING: [Rect; 1] = [Rect::new(0, 0, MAX_SIDE, MAX_SIDE)];
/// xcap tells of no change to the monitors, so they are listed this often.
const RELIST: Duration = Duration::from_millis(500);
/// Capture fails for a moment when a monitor changes.
const REFUSAL_LIMIT: Duration = Duration::from_secs(3);

impl From<XCapError> for CaptureError {
    fn from(error: XCapError) -> Self {
        Self::Refused(format!("{error} (from xcap)"))
    }
}

enum Subject {
    Screen(Tracker, Vec<(Monitor, Rect)>, Instant),
    Window(u32, Window),
}

pub struct XcapSource {
    subject: Subject,
    /// Each with its place on the desktop, and its size.
    images: Vec<(Rect, (u32, u32), Vec<u8>)>,
    mosaic: Mosaic,
    refused_since: Option<Instant>,
}

pub fn survey() -> Result<(Desktop, Vec<(Monitor, Rect)>), CaptureError> {
    let (mut listed, mut handles) = (Vec::new(), Vec::new());
    for monitor in Monitor::all()? {
        let area = Rect::new(
            monitor.x()?,
            monitor.y()?,
            monitor.width()?,
            monitor.height()?,
        );
        listed.push(target::Monitor {
            name: monitor.name()?,
            area,
            primary: monitor.is_primary().unwrap_or(false),
        });
        handles.push((monitor, area));
    }
    let area = listed
        .iter()
        .map(|monitor| monitor.area)
        .reduce(Rect::union);
    Ok((Desktop::new(area.unwrap_or_default(), listed), handles))
}

pub fn windows() -> Result<Vec<super::Window>, CaptureError> {
    let described = Window::all()?.into_iter().filter_map(|window| {
        Some(super::Window {
            id: format!("{:#x}", window.id().ok()?),
            app: window.app_name().unwrap_or_default(),
            title: window.title().unwrap_or_default(),
        })
    });
    Ok(described.collect())
}

impl XcapSource {
    pub fn new(target: &Target) -> Result<Self, CaptureError> {
        let subject = match target {
            Target::Window(choice) => {
                let mut windows = Window::all()?.into_iter();
                let window = match choice {
                    WindowChoice::Active => windows
                        .find(|window| window.is_focused().unwrap_or(false))
                        .ok_or(CaptureError::NoActiveWindow),
                    WindowChoice::Id(id) => windows
                        .find(|window| {
                            window
                                .id()
                                .is_ok_and(|it| Some(it) == WindowChoice::number(id))
                        })
                        .ok_or(CaptureError::UnknownWindow(id.clone())),
                    #[cfg(target_os = "linux")]
                    WindowChoice::Marked { .. } => Err(CaptureError::NoWindows),
                    WindowChoice::Pick => Err(CaptureError::NoSelection(
                        "this source has nothing to click".to_owned(),
                    )),
                }?;
                Subject::Window(window.id()?, window)
            }
            _ => {
                let (desktop, monitors) = survey()?;
                Subject::Screen(Tracker::new(&desktop, target)?, monitors, Instant::now())
            }
        };
        Ok(Self {
            subject,
            images: Vec::new(),
            mosaic: Mosaic::default(),
            refused_since: None,
        })
    }

    /// Takes the pictures, and returns the target's place.
    fn take(&mut self) -> Result<Option<Rect>, CaptureError> {
        self.images.clear();
        match &mut self.subject {
            Subject::Window(_, window) if window.is_minimized()? => Ok(None),
            Subject::Window(_, window) => {
                let area = Rect::new(window.x()?, window.y()?, window.width()?, window.height()?);
                let image = window.capture_image()?;
                self.images
                    .push((area, image.dimensions(), image.into_raw()));
                Ok(Some(area).filter(|area| !area.is_empty()))
            }
            Subject::Screen(tracker, monitors, listed) => {
                if listed.elapsed() > RELIST {
                    let desktop;
                    ((desktop, *monitors), *listed) = (survey()?, Instant::now());
                    tracker.update(&desktop)?;
                }
                for (monitor, area) in monitors.iter() {
                    if tracker
                        .area
                        .is_some_and(|target| target.intersection(*area).is_some())
                    {
                        let image = monitor.capture_image()?;
                        self.images
                            .push((*area, image.dimensions(), image.into_raw()));
                    }
                }
                Ok(tracker.area)
            }
        }
    }
}

impl Source for XcapSource {
    fn description(&self) -> String {
        match &self.subject {
            Subject::Screen(tracker, ..) => tracker.subject.clone(),
            Subject::Window(id, _) => format!("window {id:#x}"),
        }
    }

    fn target(&self) -> Target {
        match &self.subject {
            Subject::Screen(tracker, ..) => tracker.target.clone(),
            Subject::Window(id, _) => Target::Window(WindowChoice::x11(*id)),
        }
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let area = match self.take() {
            Err(CaptureError::Refused(_))
                if self
                    .refused_since
                    .get_or_insert_with(Instant::now)
                    .elapsed()
                    < REFUSAL_LIMIT =>
            {
                None
            }
            taken => {
                self.refused_since = None;
                taken?
            }
        };
        let Some(area) = area else { return Ok(None) };
        let views = self.images.iter().map(|(area, (width, height), image)| {
            let size = Size::new(*width, *height);
            let image = RawImage::new(image, size, RGBA.row_bytes(size.width), RGBA)
                .ok_or(CaptureError::TooLarge(size))?;
            Ok(View {
                area: *area,
                image,
                orientation: Orientation::default(),
                damage: &EVERYTHING,
            })
        });
        self.mosaic
            .join(area, &views.collect::<Result<Vec<_>, CaptureError>>()?)
            .map(Some)
    }
}
