//! Watches the monitors and the lock screen beside a session, since the portal tells of neither.

use std::time::{Duration, Instant};

use super::interruption::{CAUSE_WINDOW, InterruptionCauses};
use crate::base::socket_watch::SocketWatch;
use crate::capture::error::CaptureError;
use crate::capture::target::Monitor;
use crate::capture::wayland::Compositor;
use crate::desktop::Environment;
use crate::desktop::screen_lock::ScreenLock;

/// The compositor's monitors and the screen lock, kept up to date.
pub struct DesktopWatcher {
    /// Absent on X11.
    compositor: Option<(SocketWatch, Compositor)>,
    lock: ScreenLock,
    /// Empty if the compositor cannot be reached.
    pub monitors: Vec<Monitor>,
    pub causes: InterruptionCauses,
}

impl DesktopWatcher {
    /// Connects to the compositor and to the lock's services, as far as they are there.
    pub async fn start() -> Self {
        let compositor = Compositor::connect()
            .ok()
            .filter(Compositor::has_monitor_layout)
            .and_then(|compositor| Some((SocketWatch::new(compositor.socket()).ok()?, compositor)));
        let mut watcher = Self {
            compositor,
            lock: ScreenLock::watch().await,
            monitors: Vec::new(),
            causes: InterruptionCauses::new(Environment::current()),
        };
        watcher.refresh_monitors();
        // The first list of monitors is no change.
        watcher.causes.clear();
        watcher
    }

    /// Whether the compositor can be reached, so that `monitors` means something.
    pub fn knows_monitors(&self) -> bool {
        self.compositor.is_some()
    }

    /// Whether the screen is locked, on a desktop that then shares nothing.
    pub fn is_blocked_by_lock(&self) -> bool {
        self.lock.is_locked() && self.causes.lock_ends_sharing()
    }

    /// How long after a session's end its cause may reach us. logind hears of a lock at once,
    /// and a screen saver only when the screen has faded.
    pub fn max_cause_delay(&self) -> Duration {
        match self.lock.logind_hint() {
            Some(_) => CAUSE_WINDOW / 2,
            None => CAUSE_WINDOW,
        }
    }

    /// Waits until something may have changed. Cancelling this loses nothing.
    pub async fn changed(&mut self) {
        let events = async {
            match &self.compositor {
                Some((socket, _)) => socket.readable().await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            () = events => self.read_monitors(|compositor| compositor.dispatch(Duration::ZERO)),
            is_locked = self.lock.changed() => {
                if is_locked {
                    self.causes.note_lock(Instant::now());
                }
            }
        }
    }

    /// Brings `monitors` up to date.
    pub fn refresh_monitors(&mut self) {
        self.read_monitors(Compositor::roundtrip);
    }

    /// Handles the compositor's events with `take_events`, and then notes its monitors.
    fn read_monitors(&mut self, take_events: fn(&mut Compositor) -> Result<(), CaptureError>) {
        let Some((_, compositor)) = &mut self.compositor else {
            return;
        };
        let described = take_events(compositor).and_then(|()| compositor.desktop());
        if described.is_err() {
            self.compositor = None;
        }
        let monitors = described
            .map(|desktop| desktop.monitors)
            .unwrap_or_default();
        if monitors != self.monitors {
            tracing::debug!(?monitors, "the compositor's monitors");
            self.causes
                .note_new_monitors(&self.monitors, &monitors, Instant::now());
            self.monitors = monitors;
        }
    }
}
