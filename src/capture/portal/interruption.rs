//! Tells a session that the desktop interrupted from one that the user stopped.
//!
//! GNOME ends a session by itself for two things: a change of monitors, and the lock screen. The
//! portal gives no reason, so we go by whether one of those happened at about the same time.

use std::time::{Duration, Instant};

use crate::capture::target::Monitor;
use crate::desktop::Environment;

/// How far apart a session's end and its cause may reach us, in either order.
pub const CAUSE_WINDOW: Duration = Duration::from_secs(2);

/// When something last happened for which the desktop ends sessions.
pub struct InterruptionCauses {
    /// KDE goes on sharing through a lock, and through any change that leaves the monitor there.
    is_kde: bool,
    last: Option<Instant>,
}

impl InterruptionCauses {
    /// No cause yet, on the desktop `environment`.
    pub fn new(environment: Environment) -> Self {
        Self {
            is_kde: environment == Environment::Kde,
            last: None,
        }
    }

    /// Whether this desktop shares nothing while the screen is locked.
    pub fn lock_ends_sharing(&self) -> bool {
        !self.is_kde
    }

    /// Notes that the screen was locked.
    pub fn note_lock(&mut self, now: Instant) {
        if self.lock_ends_sharing() {
            self.last = Some(now);
        }
    }

    /// Notes that the monitors have changed from `old` to `new`.
    pub fn note_new_monitors(&mut self, old: &[Monitor], new: &[Monitor], now: Instant) {
        let is_gone = |old: &Monitor| new.iter().all(|new| new.name != old.name);
        if !self.is_kde || old.iter().any(is_gone) {
            self.last = Some(now);
        }
    }

    /// Forgets the causes so far.
    pub fn clear(&mut self) {
        self.last = None;
    }

    /// Whether a cause came shortly before `closed_at`, when a session ended, or has come since.
    pub fn explain(&self, closed_at: Instant) -> bool {
        self.last.is_some_and(|at| at + CAUSE_WINDOW >= closed_at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Rect;

    fn monitor(name: &str, width: u32) -> Monitor {
        Monitor {
            name: name.to_owned(),
            area: Rect::new(0, 0, width, 50),
            primary: false,
        }
    }

    #[test]
    fn a_lock_explains_an_end_up_to_two_seconds_after_it() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let mut causes = InterruptionCauses::new(Environment::Gnome);
        assert!(!causes.explain(at(9)));
        causes.note_lock(at(10));
        let explained = [9, 12, 13].map(|second| causes.explain(at(second)));
        assert_eq!(explained, [true, true, false]);
    }

    #[test]
    fn on_kde_only_a_monitor_that_is_gone_explains_an_end() {
        let now = Instant::now();
        let explains = |environment, new: Monitor| {
            let mut causes = InterruptionCauses::new(environment);
            causes.note_new_monitors(&[monitor("DP-1", 100)], &[new], now);
            causes.explain(now)
        };
        assert!(explains(Environment::Gnome, monitor("DP-1", 200)));
        assert!(!explains(Environment::Kde, monitor("DP-1", 200)));
        assert!(explains(Environment::Kde, monitor("DP-2", 100)));

        let mut causes = InterruptionCauses::new(Environment::Kde);
        causes.note_lock(now);
        assert!(!causes.explain(now));
    }
}
