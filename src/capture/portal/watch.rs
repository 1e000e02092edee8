//! The two things for which GNOME ends a session without the user having stopped it: a change
//! of monitors, and the lock screen. The portal gives no reason, so we go by the time.

use std::time::{Duration, Instant};

use crate::base::socket_watch::SocketWatch;
use crate::capture::wayland::Compositor;
use crate::capture::{CaptureError, Monitor};
use crate::desktop::Environment;
use crate::desktop::screen_lock::ScreenLock;

/// How far apart a session's end and its cause may reach us, in either order.
pub const COINCIDENCE: Duration = Duration::from_secs(2);

pub struct Watch {
    /// Absent on X11.
    compositor: Option<(SocketWatch, Compositor)>,
    lock: ScreenLock,
    /// KDE goes on sharing through a lock, and through any change that leaves the monitor there.
    is_kde: bool,
    pub monitors: Vec<Monitor>,
    /// When the monitors last changed, or the screen was locked.
    disturbed_at: Option<Instant>,
}

impl Watch {
    pub async fn start() -> Self {
        let compositor = Compositor::connect()
            .ok()
            .filter(Compositor::tells_layout)
            .and_then(|compositor| Some((SocketWatch::new(compositor.socket()).ok()?, compositor)));
        let mut watch = Self {
            compositor,
            lock: ScreenLock::watch().await,
            is_kde: Environment::current() == Environment::Kde,
            monitors: Vec::new(),
            disturbed_at: None,
        };
        watch.ask_for_monitors();
        watch.disturbed_at = None;
        watch
    }

    pub fn knows_monitors(&self) -> bool {
        self.compositor.is_some()
    }

    /// Whether the screen is locked, on a desktop that then shares nothing.
    pub fn is_locked_out(&self) -> bool {
        self.lock.is_locked() && !self.is_kde
    }

    /// How long after a session's end its cause may reach us. logind hears of a lock at once,
    /// and a screen saver only when the screen has faded.
    pub fn longest_delay(&self) -> Duration {
        match self.lock.hinted {
            Some(_) => COINCIDENCE / 2,
            None => COINCIDENCE,
        }
    }

    pub fn is_disturbed_since(&self, time: Instant) -> bool {
        self.disturbed_at.is_some_and(|at| at + COINCIDENCE >= time)
    }

    /// Waits until something may have changed. Cancelling this loses nothing.
    pub async fn listen(&mut self) {
        let events = async {
            match &self.compositor {
                Some((socket, _)) => socket.readable().await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            () = events => self.read_monitors(|compositor| compositor.listen(Duration::ZERO)),
            is_locked = self.lock.changed() => {
                if is_locked && !self.is_kde {
                    self.disturbed_at = Some(Instant::now());
                }
            }
        }
    }

    /// Brings `monitors` up to date.
    pub fn ask_for_monitors(&mut self) {
        self.read_monitors(Compositor::roundtrip);
    }

    fn read_monitors(&mut self, hear: fn(&mut Compositor) -> Result<(), CaptureError>) {
        let Some((_, compositor)) = &mut self.compositor else {
            return;
        };
        let described = hear(compositor).and_then(|()| compositor.desktop());
        if described.is_err() {
            self.compositor = None;
        }
        let monitors = described
            .map(|desktop| desktop.monitors)
            .unwrap_or_default();
        if monitors != self.monitors {
            tracing::debug!(?monitors, "the compositor's monitors");
            let is_gone = |old: &Monitor| monitors.iter().all(|new| new.name != old.name);
            if !self.is_kde || self.monitors.iter().any(is_gone) {
                self.disturbed_at = Some(Instant::now());
            }
            self.monitors = monitors;
        }
    }
}
