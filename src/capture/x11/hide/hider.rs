//! What a source calls before and after it reads pixels, to learn what to cover in them.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

use x11rb::protocol::xproto::Window;
use x11rb::wrapper::ConnectionExt as _;

use super::region::Region;
use super::thread::{SharedWatcher, either_of};
use crate::base::advice::Cure;
use crate::capture::error::CaptureError;
use crate::capture::grace_period::GracePeriod;
use crate::capture::hide::HidePattern;
use crate::capture::source::IdleUntil;
use crate::capture::x11::display::Display;
use crate::frame::Rect;

/// For this long, grabs with an uncertain window in them are dropped, which is less noticeable
/// than a black flash. After that the window is covered.
const MAX_DROPPING: Duration = Duration::from_millis(300);

/// Fails if windows cannot be hidden on `display`.
pub fn check(display: &Display) -> Result<(), CaptureError> {
    if display.is_xwayland()? {
        return Err(CaptureError::CannotHide(
            "XWayland knows only some of the desktop's windows",
            Some(Cure::AutoSource),
        ));
    }
    if !display.has.damage {
        return Err(CaptureError::CannotHide(
            "without DAMAGE and XFIXES the X server does not tell when a window's pixels have \
             left the screen; switch those on in its configuration",
            None,
        ));
    }
    Ok(())
}

/// One source's side of hiding. Dropping it stops the watcher's thread.
pub struct Hider {
    watcher: Arc<SharedWatcher>,
    /// Readable when the source has events, or the watcher's covers change.
    idle_socket: OwnedFd,
    /// Where the source's buffer may have a hidden window's pixels.
    covered: Region,
    dropping: GracePeriod,
}

impl Hider {
    /// Starts hiding for a source on `display` that reads the pixels of `captured`: the root, or
    /// a window that is about to be redirected.
    pub fn start(
        display: &Display,
        patterns: &[HidePattern],
        captured: Window,
    ) -> Result<Self, CaptureError> {
        let watcher = SharedWatcher::start(patterns, captured)?;
        let idle_socket = either_of(display.connection.stream(), &watcher.changed)
            .inspect_err(|_| watcher.stop())
            .map_err(CaptureError::thread)?;
        Ok(Self {
            watcher,
            idle_socket,
            covered: Region::default(),
            dropping: GracePeriod::new(MAX_DROPPING),
        })
    }

    /// Call before pixels are read. Returns what is no longer covered, and must be read again.
    pub fn before_read(&mut self) -> Result<Vec<Rect>, CaptureError> {
        let mut watcher = self.watcher.lock()?;
        if watcher.deadline().is_some_and(|at| at <= Instant::now()) {
            watcher.catch_up()?;
        }
        watcher.covered_since_read = watcher.covers.clone();
        if let Some((uncertain, _)) = watcher.uncertain.clone() {
            watcher.covered_since_read.add_region(&uncertain);
        }
        let released = self.covered.clone().without(&watcher.covered_since_read);
        Ok(released.pieces().to_vec())
    }

    /// Call after the parts `read` of a grab of `area` were read, even if there were none.
    /// Returns what to cover, or `None` if the grab is to be dropped.
    pub fn after_read(
        &mut self,
        area: Rect,
        read: &[Rect],
    ) -> Result<Option<&[Rect]>, CaptureError> {
        let mut watcher = self.watcher.lock()?;
        if !read.is_empty() {
            watcher.display.connection.sync()?;
            watcher.update(None)?;
        }
        self.covered = watcher.covered_since_read.clone();
        let uncertain = match &watcher.uncertain {
            Some((region, _)) => Vec::from_iter(region.within(area)),
            None => Vec::new(),
        };
        if uncertain.is_empty() {
            self.dropping.reset();
        } else if self.dropping.tolerates(Instant::now()) {
            return Ok(None);
        }
        self.covered.extend(uncertain);
        Ok(Some(self.covered.pieces()))
    }

    /// Whether `window` is hidden, by all that has happened until now.
    pub fn hides(&self, window: Window) -> Result<bool, CaptureError> {
        let mut watcher = self.watcher.lock()?;
        watcher.catch_up()?;
        Ok(watcher.may_hide(window))
    }

    /// Shortens an idle time of the source's, which would last `until` then, to the next change
    /// of the covers. `None` if they have changed since the last grab.
    pub fn idle_until(&self, until: Instant) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        self.watcher.changed.reset();
        let watcher = self.watcher.lock()?;
        Ok((watcher.covers == self.covered).then(|| IdleUntil {
            socket: self.idle_socket.as_fd(),
            until: watcher.deadline().map_or(until, |time| time.min(until)),
        }))
    }
}

impl Drop for Hider {
    fn drop(&mut self) {
        self.watcher.stop();
    }
}
