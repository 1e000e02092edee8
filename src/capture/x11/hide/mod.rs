//! `--hide` on X11: which parts of a grab may show a hidden window.
//!
//! A thread with a connection of its own follows every window, so that it learns even the names
//! that last for less than a frame. It sleeps until the server sends an event.
//!
//! There is no race with the pixels. After they were read, a round trip on that connection brings
//! every event from before the read, and the grab is covered wherever a hidden window was at any
//! time since before it. What ceases to be covered is read again, since the mirror keeps old rows.
//!
//! A screenshot beside a recording, or a recording after a reload, has a watcher of its own, which
//! begins with what an earlier one knows.

mod afterimages;
mod labels;
mod redraws;
mod region;
mod stale;
mod survey;
mod tree;
mod verdict;
mod watcher;

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::{Duration, Instant};

use rustix::event::{Timespec, epoll};
use x11rb::protocol::xproto::Window;
use x11rb::wrapper::ConnectionExt as _;

use self::region::Region;
use self::watcher::Watcher;
use super::Display;
use crate::base::advice::Cure;
use crate::base::threads::{self, lock};
use crate::base::waker::Waker;
use crate::capture::hide::{self, MEMORY};
use crate::capture::{CaptureError, HidePattern, IdleUntil};
use crate::frame::Rect;

/// The thread rests this long after each wake, so that a busy screen's events come in batches.
const REST: Duration = Duration::from_millis(2);
/// For this long, grabs in doubt are dropped, which shows less than a black flash would.
const LONGEST_HOLD: Duration = Duration::from_millis(300);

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

/// The watchers whose threads run, oldest first.
static RUNNING: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());

struct Shared {
    patterns: Vec<HidePattern>,
    shows_screen: bool,
    watcher: Mutex<Watcher>,
    /// Rings when the covers change, or the time when they next will.
    changed: Waker,
    stop: Waker,
}

impl Shared {
    /// After a panic its picture of the windows cannot be trusted.
    fn watcher(&self) -> Result<MutexGuard<'_, Watcher>, CaptureError> {
        let panicked = |_| CaptureError::Thread("it panicked, which is a bug".to_owned());
        self.watcher.lock().map_err(panicked)
    }

    /// Until [`MEMORY`] after the waker to stop.
    fn follow_events(&self, socket: &OwnedFd) -> Result<(), CaptureError> {
        let wake = either_of(socket, &self.stop).map_err(thread_error)?;
        let mut end = None;
        while end.is_none_or(|end| Instant::now() < end) {
            let mut watcher = self.watcher()?;
            let before = (watcher.covers.clone(), watcher.deadline());
            watcher.update(None)?;
            if watcher.covers != before.0 || watcher.deadline() != before.1 {
                self.changed.wake();
            }
            drop(watcher);
            std::thread::sleep(REST);
            if self.stop.is_woken() {
                self.stop.reset();
                end = Some(Instant::now() + MEMORY);
            }
            let left = end.map(|end| end.saturating_duration_since(Instant::now()));
            let left = left.and_then(|left| Timespec::try_from(left).ok());
            let mut events = [std::mem::MaybeUninit::uninit(); 2];
            let _ = epoll::wait(&wake, &mut events, left.as_ref());
        }
        Ok(())
    }
}

/// Has `watcher` inherit from the one that knows most: the oldest that sees the whole screen.
fn inherit(
    watcher: &mut Watcher,
    patterns: &[HidePattern],
    captured: Window,
) -> Result<(), CaptureError> {
    let mut elders = Vec::from_iter(lock(&RUNNING).iter().filter_map(Weak::upgrade));
    elders.retain(|elder| hide::includes(patterns, &elder.patterns));
    elders.sort_by_key(|elder| !elder.shows_screen);
    for elder in elders {
        // Its server may have ended.
        if let Ok(mut theirs) = elder.watcher()
            && theirs.catch_up().is_ok()
        {
            let inherited = watcher.inherit(&mut theirs);
            // Its own thread may not hear of what it has just taken in.
            elder.changed.wake();
            // The server reports the redirection of a window as a drawing, which would lift the covers.
            if !watcher.shows_screen() && theirs.awaits_drawing_at(captured) {
                return Err(CaptureError::WindowHoldsSecret(captured));
            }
            return inherited;
        }
    }
    Ok(())
}

fn thread_error(error: io::Error) -> CaptureError {
    CaptureError::Thread(error.to_string())
}

/// A descriptor that has something to read when `socket` has, or `waker` rings.
fn either_of(socket: impl AsFd, waker: &Waker) -> io::Result<OwnedFd> {
    let both = epoll::create(epoll::CreateFlags::CLOEXEC)?;
    for one in [socket.as_fd(), waker.socket()] {
        epoll::add(
            &both,
            one,
            epoll::EventData::new_u64(0),
            epoll::EventFlags::IN,
        )?;
    }
    Ok(both)
}

pub struct Hider {
    shared: Arc<Shared>,
    /// Ends a lull for the source's own events and for ours.
    wake: OwnedFd,
    /// Where the mirror may have a hidden window's pixels.
    covered: Region,
    held_since: Option<Instant>,
}

impl Hider {
    /// For a source on `display` that reads the pixels of `captured`: the root, or a window that
    /// is about to be redirected.
    pub fn start(
        display: &Display,
        patterns: &[HidePattern],
        captured: Window,
    ) -> Result<Self, CaptureError> {
        let mut watcher = Watcher::new(patterns, captured)?;
        inherit(&mut watcher, patterns, captured)?;
        let socket = watcher.display.connection.stream().as_fd();
        let socket = socket.try_clone_to_owned().map_err(thread_error)?;
        let shared = Arc::new(Shared {
            patterns: patterns.to_vec(),
            shows_screen: watcher.shows_screen(),
            watcher: Mutex::new(watcher),
            changed: Waker::new().map_err(thread_error)?,
            stop: Waker::new().map_err(thread_error)?,
        });
        let hider = Self {
            wake: either_of(display.connection.stream(), &shared.changed).map_err(thread_error)?,
            shared: shared.clone(),
            covered: Region::default(),
            held_since: None,
        };
        let mut running = lock(&RUNNING);
        running.retain(|it| it.strong_count() > 0);
        running.push(Arc::downgrade(&shared));
        // If it fails, so does the next grab, which takes the events itself.
        threads::spawn("hide", move || drop(shared.follow_events(&socket)))
            .map_err(thread_error)?;
        Ok(hider)
    }

    /// Call before pixels are read. Returns what is no longer covered, and must be read again.
    pub fn before_read(&mut self) -> Result<Vec<Rect>, CaptureError> {
        let mut watcher = self.shared.watcher()?;
        if watcher.deadline().is_some_and(|at| at <= Instant::now()) {
            watcher.catch_up()?;
        }
        watcher.covered = watcher.covers.clone();
        if let Some((doubt, _)) = watcher.doubt.clone() {
            watcher.covered.extend(doubt.pieces().iter().copied());
        }
        let released = self.covered.clone().without(&watcher.covered);
        Ok(released.pieces().to_vec())
    }

    /// Call after pixels of `area` may have been read. Returns what to cover, or `None` if the
    /// grab is to be dropped.
    pub fn after_read(
        &mut self,
        area: Rect,
        has_read: bool,
    ) -> Result<Option<&[Rect]>, CaptureError> {
        let mut watcher = self.shared.watcher()?;
        if has_read {
            watcher.display.connection.sync()?;
            watcher.update(None)?;
        }
        self.covered = watcher.covered.clone();
        let doubt = watcher
            .doubt
            .iter()
            .flat_map(|(doubt, _)| doubt.within(area));
        let doubt = Vec::from_iter(doubt);
        if doubt.is_empty() {
            self.held_since = None;
        } else if self.held_since.get_or_insert_with(Instant::now).elapsed() < LONGEST_HOLD {
            return Ok(None);
        }
        self.covered.extend(doubt);
        Ok(Some(self.covered.pieces()))
    }

    /// What remains of a lull of the source's that would last `until` then.
    pub fn idle_until(&self, until: Instant) -> Result<Option<IdleUntil<'_>>, CaptureError> {
        self.shared.changed.reset();
        let watcher = self.shared.watcher()?;
        Ok((watcher.covers == self.covered).then(|| IdleUntil {
            socket: self.wake.as_fd(),
            until: watcher.deadline().map_or(until, |time| time.min(until)),
        }))
    }
}

impl Drop for Hider {
    fn drop(&mut self) {
        self.shared.stop.wake();
    }
}
