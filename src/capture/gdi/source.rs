//! The source: a part of the desktop, or one window.

use std::time::Instant;

use super::bitmap::Bitmap;
use super::hider::Hider;
use super::monitors;
use super::pointer::Pointer;
use super::window::{Creator, Window};
use crate::base::windows::pixels::TruePixels;
use crate::capture::cursor::{Cursor, CursorMode};
use crate::capture::density::Density;
use crate::capture::error::CaptureError;
use crate::capture::hide::HidePattern;
use crate::capture::refusals::Refusals;
use crate::capture::source::{FULL_DAMAGE, Grab, Source};
use crate::capture::target::{Target, WindowChoice};
use crate::capture::tracker::Tracker;
use crate::frame::Rect;

/// What is captured.
enum Tracked {
    Screen(Tracker),
    /// With its creator, since a later window may get the same handle.
    Window(Window, Creator),
}

/// What has been copied into the bitmap.
struct Copied {
    /// The bitmap's place on the desktop.
    bitmap_area: Rect,
    /// The part of that which is wanted.
    area: Rect,
    is_placed: bool,
}

/// A target, copied whole at every grab.
pub struct GdiSource {
    tracked: Tracked,
    bitmap: Option<Bitmap>,
    /// Absent if no cursor is wanted.
    pointer: Option<Pointer>,
    cursor: Option<Cursor>,
    hider: Option<Hider>,
    blackout: Vec<Rect>,
    refusals: Refusals,
    _pixels: TruePixels,
}

fn find_window(choice: &WindowChoice) -> Result<Tracked, CaptureError> {
    let found = |window: Window| Some((window, window.creator()?));
    let (window, creator) = match choice {
        WindowChoice::Id(id) => (WindowChoice::parse_number(id).map(Window).and_then(found))
            .ok_or_else(|| CaptureError::UnknownWindow(id.clone()))?,
        _ => (Window::active()
            .filter(|it| !it.is_background())
            .and_then(found))
        .ok_or(CaptureError::NoActiveWindow)?,
    };
    match window.is_shown() {
        true => Ok(Tracked::Window(window, creator)),
        false => Err(CaptureError::WindowHidden(window.0)),
    }
}

impl GdiSource {
    /// Finds `target`, or fails.
    pub fn open(
        target: &Target,
        cursor: CursorMode,
        hide: &[HidePattern],
    ) -> Result<Self, CaptureError> {
        let pixels = TruePixels::begin();
        if monitors::shows_secure_desktop() {
            return Err(CaptureError::Locked);
        }
        Ok(Self {
            tracked: match target {
                Target::Window(choice) => find_window(choice)?,
                _ => Tracked::Screen(Tracker::new(&monitors::desktop(), target)?),
            },
            bitmap: None,
            pointer: (cursor == CursorMode::Shown).then(Pointer::default),
            cursor: None,
            hider: (!hide.is_empty()).then(|| Hider::start(hide)).transpose()?,
            blackout: Vec::new(),
            refusals: Refusals::new(),
            _pixels: pixels,
        })
    }

    /// Fills the bitmap and the blackout. `None` while there is nothing to see.
    fn copy(&mut self) -> Result<Option<Copied>, CaptureError> {
        let began = Instant::now();
        match &mut self.tracked {
            Tracked::Screen(tracker) => {
                let desktop = monitors::desktop();
                tracker.update(&desktop, began)?;
                let Some(area) = tracker.area else {
                    return Ok(None);
                };
                Bitmap::reuse(&mut self.bitmap, area.size())?.copy_screen(area.origin())?;
                self.blackout = desktop.off_monitor_parts(area);
                if let Some(hider) = &self.hider {
                    self.blackout.extend(hider.covers(area, began)?);
                }
                Ok(Some(Copied {
                    bitmap_area: area,
                    area,
                    is_placed: true,
                }))
            }
            &mut Tracked::Window(window, creator) if window.creator() == Some(creator) => {
                self.copy_window(window, began)
            }
            Tracked::Window(window, _) => {
                Err(CaptureError::WindowClosed(format!("{:#x}", window.0)))
            }
        }
    }

    fn copy_window(
        &mut self,
        window: Window,
        began: Instant,
    ) -> Result<Option<Copied>, CaptureError> {
        let outer = (window.outer_area()).filter(|_| window.is_shown() && !window.is_hung());
        let visible = window.visible_area();
        let Some((outer, area)) = outer.zip(visible.and_then(|it| it.intersection(outer?))) else {
            return Ok(None);
        };
        let bitmap = Bitmap::reuse(&mut self.bitmap, outer.size())?;
        let is_printed = window.print(bitmap);
        if !is_printed {
            window.copy(bitmap)?;
        }
        self.blackout.clear();
        if let Some(hider) = &self.hider {
            let covers = hider.covers(area, began)?;
            if hider.is_hidden(window) {
                self.blackout.push(area);
            } else if !is_printed {
                self.blackout = covers;
            }
        }
        Ok(Some(Copied {
            bitmap_area: outer,
            area,
            // Such a window is printed as its program drew it, so its pixels are not the desktop's.
            is_placed: !window.is_stretched(),
        }))
    }
}

impl Source for GdiSource {
    fn description(&self) -> String {
        match &self.tracked {
            Tracked::Screen(tracker) => tracker.description.clone(),
            Tracked::Window(window, _) => format!("window {:#x}", window.0),
        }
    }

    fn target(&self) -> Target {
        match &self.tracked {
            Tracked::Screen(tracker) => tracker.target.clone(),
            Tracked::Window(window, _) => Target::Window(WindowChoice::numbered(window.0)),
        }
    }

    fn grab(&mut self) -> Result<Option<Grab<'_>>, CaptureError> {
        self.cursor = self.pointer.as_mut().and_then(Pointer::cursor);
        let copied = match self.copy() {
            Err(CaptureError::Refused(_)) if monitors::shows_secure_desktop() => Ok(None),
            copied => copied,
        };
        let copied = self.refusals.tolerate(copied, Instant::now())?;
        let Some((copied, bitmap)) = copied.zip(self.bitmap.as_mut()) else {
            return Ok(None);
        };
        let part = copied.area.moved(-copied.bitmap_area.origin());
        Ok(bitmap.image().crop(part).map(|image| Grab {
            image,
            origin: copied.area.origin(),
            density: Density::ONE,
            is_placed: copied.is_placed,
            damage: FULL_DAMAGE,
            blackout: &self.blackout,
            cursor: self.cursor.as_ref(),
        }))
    }
}
