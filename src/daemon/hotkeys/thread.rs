//! The hotkeys' thread, which chooses between X11 and the portal, and waits for a display.

use std::os::unix::net::UnixStream;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::report::Reporter;
use super::{portal, wait, x11};
use crate::base::clock::Clock;
use crate::base::threads;
use crate::capture::{Backend, X11Display};
use crate::config::{Action, Hotkey};
use crate::daemon::machine::Event;
use crate::daemon::protocol::KeyReport;

/// The longest wait for a display to grant the keys.
const START_TIMEOUT: Duration = Duration::from_secs(2);
/// The longest wait for a display to free them.
const STOP_TIMEOUT: Duration = Duration::from_millis(300);

/// The handle of the thread. The keys are held until this is dropped.
pub struct Hotkeys {
    /// Closing it ends the thread.
    stop: Option<UnixStream>,
    /// Disconnects when the thread has ended.
    ended: Receiver<()>,
    pub reporter: Reporter,
}

impl Hotkeys {
    /// Starts the thread, which sends a request to `events` for each press. Returns once the keys
    /// are grabbed, or the first attempt has failed; the thread then keeps trying.
    pub fn start(bindings: Vec<(Hotkey, Action)>, events: Sender<Event>) -> std::io::Result<Self> {
        let (stop, thread_stop) = UnixStream::pair()?;
        let (running, ended) = bounded::<()>(0);
        let (starting, started) = bounded::<()>(0);
        let reporter = Reporter::new(events.clone());
        let thread_reporter = reporter.clone();
        threads::spawn("hotkeys", move || {
            let _running = running;
            run(&bindings, thread_stop, &events, &thread_reporter, starting);
        })?;
        let _ = started.recv_timeout(START_TIMEOUT);
        Ok(Self {
            stop: Some(stop),
            ended,
            reporter,
        })
    }
}

impl Drop for Hotkeys {
    /// Waits for the keys to be free again, unless the display is frozen.
    fn drop(&mut self) {
        self.stop = None;
        let _ = self.ended.recv_timeout(STOP_TIMEOUT);
    }
}

/// Why the thread no longer tries X11.
#[derive(PartialEq, Eq)]
enum X11End {
    Stopped,
    DesktopIsWayland,
}

/// The thread's body. It drops `starting` when [`Hotkeys::start`] may return.
fn run(
    bindings: &[(Hotkey, Action)],
    stop: UnixStream,
    events: &Sender<Event>,
    reporter: &Reporter,
    starting: Sender<()>,
) {
    if bindings.is_empty() {
        return reporter.store(Vec::new());
    }
    let mut starting = Some(starting);
    let end = wait::retry(&stop, &Clock::system(), || {
        if let Ok(Backend::Wayland | Backend::Portal) = Backend::Auto.resolve() {
            return Some(X11End::DesktopIsWayland);
        }
        let outcome = X11Display::connect().and_then(|display| {
            x11::listen(&display, bindings, &stop, events, &mut |keys| {
                reporter.store_and_notify(keys);
                starting = None;
            })
        });
        tracing::debug!(?outcome, "hotkeys are not grabbed");
        if let Err(error) = &outcome {
            reporter.store(KeyReport::all_failed(bindings, &error.to_string()));
        }
        starting = None;
        outcome.is_ok().then_some(X11End::Stopped)
    });
    if end == Some(X11End::DesktopIsWayland) {
        // Nobody waits for the portal, since it may ask the user.
        drop(starting);
        portal::listen(bindings, stop, events, reporter);
    }
}
