//! Follows the windows that are to be hidden.
//!
//! The screen shows what windows did some moments ago, so a list at each grab is not enough. A thread
//! also lists them about once for each of the monitor's frames. Windows' own events are not used:
//! they come late, and do not say where a window was.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::window::Window;
use super::window_lister::WindowLister;
use crate::base::threads::{self, lock};
use crate::base::windows::pixels::TruePixels;
use crate::capture::error::CaptureError;
use crate::capture::hide::{HidePattern, STARTUP_QUIET};
use crate::frame::Rect;

const LIST_INTERVAL: Duration = Duration::from_millis(15);

/// The handle of the thread, which ends when this is dropped.
pub struct Hider(Arc<Mutex<WindowLister>>);

impl Hider {
    /// Starts the thread, and waits for any window that has just closed to fade out.
    pub fn start(patterns: &[HidePattern]) -> Result<Self, CaptureError> {
        let lister = Arc::new(Mutex::new(WindowLister::new(patterns)));
        lock(&lister).update()?;
        let shared = Arc::downgrade(&lister);
        let follow = move || {
            let _pixels = TruePixels::begin();
            // A failure is met again by the next grab, which then gives no picture.
            while shared.upgrade().map(|it| lock(&it).update()).is_some() {
                std::thread::sleep(LIST_INTERVAL);
            }
        };
        threads::spawn("hider", follow).map_err(CaptureError::thread)?;
        std::thread::sleep(STARTUP_QUIET);
        Ok(Self(lister))
    }

    /// What to black out of the screen's pixels, which have been read between `began` and now.
    pub fn covers(&self, area: Rect, began: Instant) -> Result<Vec<Rect>, CaptureError> {
        let mut lister = lock(&self.0);
        lister.update()?;
        Ok(lister.hidden.covers(area, began))
    }

    /// Whether `window` was to be hidden at the last call of [`Self::covers`], or since.
    pub fn is_hidden(&self, window: Window) -> bool {
        lock(&self.0).hidden.is_hidden(window.0)
    }
}
