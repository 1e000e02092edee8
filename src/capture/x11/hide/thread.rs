//! The thread that keeps a watcher up to date between grabs, and the list of such threads.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Duration;

use rustix::event::{Timespec, epoll};
use x11rb::protocol::xproto::Window;

use super::watcher::Watcher;
use crate::base::clock::Clock;
use crate::base::threads::{self, lock};
use crate::base::waker::Waker;
use crate::capture::error::CaptureError;
use crate::capture::hide::{self, HidePattern, KEEP_AFTER_CAPTURE};

/// The thread sleeps this long after each update, so that a busy screen's events come in batches.
const BATCH_DELAY: Duration = Duration::from_millis(2);

/// The watchers whose threads run, oldest first.
static RUNNING: Mutex<Vec<Weak<SharedWatcher>>> = Mutex::new(Vec::new());

/// A watcher that its own thread, the capture thread and later watchers all use.
pub struct SharedWatcher {
    patterns: Vec<HidePattern>,
    shows_screen: bool,
    watcher: Mutex<Watcher>,
    /// Woken when the covers change, or the time when they next will.
    pub changed: Waker,
    stop: Waker,
}

impl SharedWatcher {
    /// Starts a watcher and its thread. The watcher begins with what an earlier one knows.
    pub fn start(patterns: &[HidePattern], captured: Window) -> Result<Arc<Self>, CaptureError> {
        let mut watcher = Watcher::new(patterns, captured)?;
        inherit(&mut watcher, patterns, captured)?;
        let socket = watcher.display.connection.stream().as_fd();
        let socket = socket.try_clone_to_owned().map_err(CaptureError::thread)?;
        let shared = Arc::new(Self {
            patterns: patterns.to_vec(),
            shows_screen: watcher.shows_screen(),
            watcher: Mutex::new(watcher),
            changed: Waker::new().map_err(CaptureError::thread)?,
            stop: Waker::new().map_err(CaptureError::thread)?,
        });
        let mut running = lock(&RUNNING);
        running.retain(|it| it.strong_count() > 0);
        running.push(Arc::downgrade(&shared));
        let for_thread = shared.clone();
        threads::spawn("hide", move || {
            // If this fails, so does the next grab, which takes the events itself.
            let _ = run(&socket, &for_thread.stop, &Clock::system(), || {
                for_thread.update()
            });
        })
        .map_err(CaptureError::thread)?;
        Ok(shared)
    }

    /// Locks the watcher. Fails after a panic, since its copy of the windows may then be wrong.
    pub fn lock(&self) -> Result<MutexGuard<'_, Watcher>, CaptureError> {
        let panicked = |_| CaptureError::Thread("it panicked, which is a bug".to_owned());
        self.watcher.lock().map_err(panicked)
    }

    /// Has the thread end, once it has gone on for [`KEEP_AFTER_CAPTURE`].
    pub fn stop(&self) {
        self.stop.wake();
    }

    /// Takes the events that have come, and wakes the capture thread if they matter to it.
    fn update(&self) -> Result<(), CaptureError> {
        let mut watcher = self.lock()?;
        let old_covers = watcher.covers.clone();
        let old_deadline = watcher.deadline();
        watcher.update(None)?;
        if watcher.covers != old_covers || watcher.deadline() != old_deadline {
            self.changed.wake();
        }
        Ok(())
    }
}

/// The thread's body. It calls `update` whenever `socket` is readable, until
/// [`KEEP_AFTER_CAPTURE`] after `stop` is woken.
fn run(
    socket: impl AsFd,
    stop: &Waker,
    clock: &Clock,
    mut update: impl FnMut() -> Result<(), CaptureError>,
) -> Result<(), CaptureError> {
    let either = either_of(&socket, stop).map_err(CaptureError::thread)?;
    let mut end = None;
    while end.is_none_or(|end| clock.now() < end) {
        update()?;
        clock.sleep(BATCH_DELAY);
        if stop.is_woken() {
            stop.reset();
            end = Some(clock.now() + KEEP_AFTER_CAPTURE);
        }
        let time_left = end.map_or(Duration::MAX, |end| end - clock.now());
        clock.wait(time_left, |timeout| {
            // The longest duration does not fit, which makes it a wait without a timeout.
            let timeout = Timespec::try_from(timeout).ok();
            let mut events = [std::mem::MaybeUninit::uninit(); 2];
            let (ready, _) = epoll::wait(&either, &mut events, timeout.as_ref()).ok()?;
            ready.first().copied()
        });
    }
    Ok(())
}

/// Has `watcher` inherit from the running one that knows most: the oldest that sees the whole
/// screen. Only those count whose patterns hide nothing that `patterns` would not.
fn inherit(
    watcher: &mut Watcher,
    patterns: &[HidePattern],
    captured: Window,
) -> Result<(), CaptureError> {
    let mut candidates = Vec::from_iter(lock(&RUNNING).iter().filter_map(Weak::upgrade));
    candidates.retain(|shared| hide::includes(patterns, &shared.patterns));
    candidates.sort_by_key(|shared| !shared.shows_screen);
    for shared in candidates {
        let Ok(mut earlier) = shared.lock() else {
            continue;
        };
        // The new watcher catches up first, so that no event is missed by both.
        watcher.catch_up()?;
        // The earlier watcher's server may have ended.
        if earlier.catch_up().is_err() {
            continue;
        }
        // The earlier watcher's thread will not see the events that were just taken from it.
        shared.changed.wake();
        // The server reports the redirection of a window as a drawing, which would lift the covers.
        if !watcher.shows_screen() && earlier.awaits_drawing_at(captured) {
            return Err(CaptureError::WindowHasHiddenPixels(captured));
        }
        return watcher.inherit(&earlier);
    }
    Ok(())
}

/// A descriptor that is readable when `socket` is, or `waker` is woken.
pub fn either_of(socket: impl AsFd, waker: &Waker) -> io::Result<OwnedFd> {
    let either = epoll::create(epoll::CreateFlags::CLOEXEC)?;
    for one in [socket.as_fd(), waker.socket()] {
        epoll::add(
            &either,
            one,
            epoll::EventData::new_u64(0),
            epoll::EventFlags::IN,
        )?;
    }
    Ok(either)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds at which the thread updates and at which it ends, if the server sends
    /// events at the microseconds `events`, and capture stops at the millisecond `stop_at`.
    fn updates_and_end(events: &[u64], stop_at: u64) -> (Vec<u128>, u128) {
        let clock = Clock::simulated();
        let start = clock.now();
        let server = Arc::new(Waker::new().unwrap());
        for &micros in events {
            let server = server.clone();
            clock.schedule(Duration::from_micros(micros), move || server.wake());
        }
        let stop = Arc::new(Waker::new().unwrap());
        let stopper = stop.clone();
        clock.schedule(Duration::from_millis(stop_at), move || stopper.wake());
        let mut updates = Vec::new();
        let outcome = run(server.socket(), &stop, &clock, || {
            server.reset();
            updates.push(clock.since(start).as_millis());
            Ok(())
        });
        assert_eq!(outcome, Ok(()));
        (updates, clock.since(start).as_millis())
    }

    #[test]
    fn the_thread_wakes_only_for_events_and_takes_close_ones_together() {
        let (updates, _) = updates_and_end(&[100_000, 100_500, 101_000, 101_500], 60_000);
        assert_eq!(updates, [0, 100, 102, 60_000]);
    }

    #[test]
    fn the_thread_follows_events_for_five_seconds_after_capture_stops() {
        let (updates, end) = updates_and_end(&[5_900_000, 6_100_000], 1000);
        assert_eq!(updates, [0, 1000, 5900]);
        assert_eq!(end, 6002);
    }
}
