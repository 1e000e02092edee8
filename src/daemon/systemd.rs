//! What a service manager is told. Without one, none of this does anything.

use std::time::{Duration, Instant};

use sd_notify::NotifyState;

pub struct Systemd {
    /// How often the watchdog is fed, and when next.
    watchdog: Option<(Duration, Instant)>,
    status: String,
}

fn tell(states: &[NotifyState<'_>]) {
    if let Err(error) = sd_notify::notify(states) {
        tracing::debug!(%error, "cannot reach the service manager");
    }
}

impl Systemd {
    pub fn new() -> Self {
        let watchdog = sd_notify::watchdog_enabled().map(|limit| (limit / 3, Instant::now()));
        Self {
            watchdog,
            status: String::new(),
        }
    }

    pub fn ready(&self) {
        tell(&[NotifyState::Ready]);
    }

    pub fn reloading(&self) {
        let now = NotifyState::monotonic_usec_now().ok();
        tell(
            &[NotifyState::Reloading]
                .into_iter()
                .chain(now)
                .collect::<Vec<_>>(),
        );
    }

    pub fn stopping(&self) {
        tell(&[NotifyState::Stopping]);
    }

    pub fn set_status(&mut self, status: String) {
        if status != self.status {
            tell(&[NotifyState::Status(&status.replace('\n', " "))]);
            self.status = status;
        }
    }

    pub fn feeding_time(&self) -> Option<Instant> {
        self.watchdog.map(|(_, next)| next)
    }

    /// Feeds the watchdog if that is due, unless the pipeline has been `stuck` for
    /// longer than a busy one ever is.
    pub fn feed(&mut self, stuck: Duration, now: Instant) {
        if let Some((interval, next)) = self.watchdog.as_mut().filter(|(_, next)| *next <= now) {
            *next = now + *interval;
            if stuck < (*interval).max(Duration::from_secs(1)) {
                tell(&[NotifyState::Watchdog]);
            }
        }
    }
}
