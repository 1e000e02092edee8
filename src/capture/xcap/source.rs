//! The calls into xcap: listing monitors and windows, and taking their pictures.

use std::time::{Duration, Instant};

use xcap::{Monitor, Window, XCapError};

#[cfg(windows)]
use crate::base::windows::pixels::TruePixels;
use crate::capture::error::CaptureError;
use crate::capture::orientation::Orientation;
use crate::capture::refusals::Refusals;
use crate::capture::source::{FULL_DAMAGE, Grab, Source};
use crate::capture::stitcher::{MonitorStitcher, MonitorView};
use crate::capture::target::{self, Desktop, Target, WindowChoice};
use crate::capture::tracker::Tracker;
use crate::frame::{RawFormat, RawImage, Rect, Size};

const RGBA: RawFormat = RawFormat::new(32, [0xFF, 0xFF00, 0xFF_0000]).unwrap();
/// xcap tells of no change to the monitors, so they are listed this often.
const MONITOR_LIST_INTERVAL: Duration = Duration::from_millis(500);

impl From<XCapError> for CaptureError {
    fn from(error: XCapError) -> Self {
        Self::Refused(format!("{error} (from xcap)"))
    }
}

/// What is captured.
enum Tracked {
    Screen {
        tracker: Tracker,
        monitors: Vec<(Monitor, Rect)>,
        listed_at: Instant,
    },
    Window(u32, Window),
}

/// A window or a part of the desktop, captured whole at every grab.
pub struct XcapSource {
    tracked: Tracked,
    /// The last grab's pictures: each one's place on the desktop, its size, and its RGBA bytes.
    images: Vec<(Rect, (u32, u32), Vec<u8>)>,
    stitcher: MonitorStitcher,
    refusals: Refusals,
}

/// The desktop, and xcap's handle and the area of each of its monitors.
pub fn list_monitors() -> Result<(Desktop, Vec<(Monitor, Rect)>), CaptureError> {
    #[cfg(windows)]
    let _pixels = TruePixels::begin();
    let mut listed = Vec::new();
    let mut handles = Vec::new();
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
    Ok((Desktop::spanning(listed), handles))
}

/// The windows that can be captured by their ids.
pub fn list_windows() -> Result<Vec<target::Window>, CaptureError> {
    #[cfg(target_os = "macos")]
    super::permission::check()?;
    let described = Window::all()?.into_iter().filter_map(|window| {
        Some(target::Window {
            id: format!("{:#x}", window.id().ok()?),
            app: window.app_name().unwrap_or_default(),
            title: window.title().unwrap_or_default(),
        })
    });
    Ok(described.collect())
}

impl XcapSource {
    /// Finds `target`, or fails.
    pub fn new(target: &Target) -> Result<Self, CaptureError> {
        #[cfg(target_os = "macos")]
        super::permission::check()?;
        let tracked = match target {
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
                                .is_ok_and(|it| Some(it) == WindowChoice::parse_number(id))
                        })
                        .ok_or(CaptureError::UnknownWindow(id.clone())),
                    #[cfg(target_os = "linux")]
                    WindowChoice::Marked { .. } => Err(CaptureError::NoWindows),
                    WindowChoice::Pick => Err(CaptureError::nothing_to_click()),
                }?;
                Tracked::Window(window.id()?, window)
            }
            _ => {
                let (desktop, monitors) = list_monitors()?;
                Tracked::Screen {
                    tracker: Tracker::new(&desktop, target)?,
                    monitors,
                    listed_at: Instant::now(),
                }
            }
        };
        Ok(Self {
            tracked,
            images: Vec::new(),
            stitcher: MonitorStitcher::default(),
            refusals: Refusals::new(),
        })
    }

    /// Takes the pictures, and returns the target's place.
    fn take_images(&mut self) -> Result<Option<Rect>, CaptureError> {
        #[cfg(windows)]
        let _pixels = TruePixels::begin();
        self.images.clear();
        match &mut self.tracked {
            Tracked::Window(_, window) if window.is_minimized()? => Ok(None),
            Tracked::Window(_, window) => {
                let area = Rect::new(window.x()?, window.y()?, window.width()?, window.height()?);
                let image = window.capture_image()?;
                self.images
                    .push((area, image.dimensions(), image.into_raw()));
                Ok(Some(area).filter(|area| !area.is_empty()))
            }
            Tracked::Screen {
                tracker,
                monitors,
                listed_at,
            } => {
                if listed_at.elapsed() > MONITOR_LIST_INTERVAL {
                    let (desktop, listed) = list_monitors()?;
                    *monitors = listed;
                    *listed_at = Instant::now();
                    tracker.update(&desktop, *listed_at)?;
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
        match &self.tracked {
            Tracked::Screen { tracker, .. } => tracker.description.clone(),
            Tracked::Window(id, _) => format!("window {id:#x}"),
        }
    }

    fn target(&self) -> Target {
        match &self.tracked {
            Tracked::Screen { tracker, .. } => tracker.target.clone(),
            Tracked::Window(id, _) => Target::Window(WindowChoice::numbered(*id)),
        }
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        let taken = self.take_images();
        let Some(area) = self.refusals.tolerate(taken, Instant::now())? else {
            return Ok(None);
        };
        let views = self.images.iter().map(|(area, (width, height), image)| {
            let size = Size::new(*width, *height);
            let image = RawImage::new(image, size, RGBA.row_bytes(size.width), RGBA)
                .ok_or(CaptureError::TooLarge(size))?;
            Ok(MonitorView {
                area: *area,
                image,
                orientation: Orientation::default(),
                damage: FULL_DAMAGE,
            })
        });
        self.stitcher
            .stitch(area, &views.collect::<Result<Vec<_>, CaptureError>>()?)
            .map(Some)
    }
}
