//! What systemd is told of the daemon. When it has not started us, none of this does anything.

use std::time::{Duration, Instant};

use sd_notify::NotifyState;

use super::watchdog::Watchdog;

/// Sends the daemon's state to the socket that `NOTIFY_SOCKET` names.
pub struct Systemd {
    /// Absent unless the unit has `WatchdogSec`.
    watchdog: Option<Watchdog>,
    /// The status line that was last sent.
    status: String,
}

fn notify(states: &[NotifyState<'_>]) {
    if let Err(error) = sd_notify::notify(states) {
        tracing::debug!(%error, "cannot reach the service manager");
    }
}

impl Systemd {
    /// Reads the watchdog's limit from the environment. The first ping is due `now`.
    pub fn new(now: Instant) -> Self {
        Self {
            watchdog: sd_notify::watchdog_enabled().map(|limit| Watchdog::new(limit, now)),
            status: String::new(),
        }
    }

    /// Says that the start, or a reload, has ended.
    pub fn ready(&self) {
        notify(&[NotifyState::Ready]);
    }

    /// Says that a reload has begun.
    pub fn reloading(&self) {
        let mut states = vec![NotifyState::Reloading];
        states.extend(NotifyState::monotonic_usec_now().ok());
        notify(&states);
    }

    /// Says that the daemon is finishing its files, and will then exit.
    pub fn stopping(&self) {
        notify(&[NotifyState::Stopping]);
    }

    /// Sends the line that `systemctl status` shows, if it has changed.
    pub fn set_status(&mut self, status: String) {
        if status != self.status {
            notify(&[NotifyState::Status(&status.replace('\n', " "))]);
            self.status = status;
        }
    }

    /// When [`Self::ping_watchdog`] has to be called next, if there is a watchdog.
    pub fn next_ping(&self) -> Option<Instant> {
        self.watchdog.as_ref().map(Watchdog::due)
    }

    /// Pings the watchdog if that is due, unless a thread has been `stuck_for` too long.
    pub fn ping_watchdog(&mut self, stuck_for: Duration, now: Instant) {
        if let Some(watchdog) = &mut self.watchdog
            && watchdog.take_ping(stuck_for, now)
        {
            notify(&[NotifyState::Watchdog]);
        }
    }
}
