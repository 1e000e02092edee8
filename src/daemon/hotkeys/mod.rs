//! Global hotkeys, on a thread of their own: grabbed on X11, and on Wayland asked
//! of the desktop's portal.

pub mod bindings;
mod locker;
pub mod portal;
mod raw_keys;
mod report;
pub mod taken;
pub mod x11;

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};
use rustix::event::{PollFd, PollFlags, poll};

pub use report::{KeyReport, Reporter};

use super::Event;
use super::control::{Request, Switch};
use crate::base::threads;
use crate::capture::{Backend, X11Display};
use crate::config::{Action, Hotkey};

const RECONNECT: Duration = Duration::from_secs(2);

/// The keys are held until this is dropped.
pub struct Hotkeys {
    /// The thread ends when it finds the other end closed.
    alive: Option<UnixStream>,
    ended: Receiver<()>,
    pub reporter: Reporter,
}

impl Hotkeys {
    /// Returns once the keys are grabbed, if there is a display; else it keeps trying.
    pub fn start(bindings: Vec<(Hotkey, Action)>, events: Sender<Event>) -> std::io::Result<Self> {
        let (alive, watched) = UnixStream::pair()?;
        let ((running, ended), (starting, started)) = (bounded::<()>(0), bounded::<()>(0));
        let reporter = Reporter::new(events.clone());
        let theirs = reporter.clone();
        threads::spawn("hotkeys", move || {
            let (_running, mut starting, reporter) = (running, Some(starting), theirs);
            while !bindings.is_empty() {
                if let Ok(Backend::Wayland | Backend::Portal) = Backend::Auto.resolve() {
                    // The desktop may ask the user.
                    drop(starting);
                    return portal::listen(&bindings, watched, &events, &reporter);
                }
                let outcome = X11Display::connect().and_then(|display| {
                    x11::listen(&display, &bindings, &watched, &events, &mut |keys| {
                        reporter.announce(keys);
                        starting = None;
                    })
                });
                tracing::debug!(?outcome, "hotkeys are not grabbed");
                if let Err(error) = &outcome {
                    reporter.note(KeyReport::all_failed(&bindings, &error.to_string()));
                }
                starting = None;
                if outcome.is_ok() || wait(&[&watched], Some(RECONNECT))[0] {
                    return;
                }
            }
            reporter.note(Vec::new());
        })?;
        let _ = started.recv_timeout(RECONNECT);
        Ok(Self {
            alive: Some(alive),
            ended,
            reporter,
        })
    }
}

impl Drop for Hotkeys {
    /// Waits for the keys to be free again, unless the display is frozen.
    fn drop(&mut self) {
        self.alive = None;
        let _ = self.ended.recv_timeout(Duration::from_millis(300));
    }
}

/// Which of `sources` became readable.
fn wait<const N: usize>(sources: &[&dyn AsFd; N], time: Option<Duration>) -> [bool; N] {
    let mut polled = sources.map(|source| PollFd::from_borrowed_fd(source.as_fd(), PollFlags::IN));
    let _ = poll(
        &mut polled,
        time.and_then(|time| time.try_into().ok()).as_ref(),
    );
    polled.map(|source| !source.revents().is_empty())
}

/// The request for an action, and the words after `deskreel ctl` that make it.
fn request_for(action: Action) -> (Request, &'static str) {
    let shot = |window, select| Request::Shot { window, select };
    match action {
        Action::Shot => (shot(false, false), "shot"),
        Action::ShotWindow => (shot(true, false), "shot --window"),
        Action::ShotSelect => (shot(false, true), "shot --select"),
        Action::ToggleRecord => (Request::Toggle, "toggle"),
        Action::TogglePause => (Request::TogglePause, "toggle-pause"),
        Action::SaveReplay => (Request::SaveReplay, "save-replay"),
        Action::ToggleBroadcast => (
            Request::Broadcast {
                switch: Switch::Toggle,
            },
            "broadcast toggle",
        ),
    }
}

fn press(action: Action, events: &Sender<Event>) {
    let _ = events.try_send(Event::Request(request_for(action).0, None));
}
