//! Hiding windows on Wayland, where the compositor names its windows but does not say where they
//! are. So the whole picture is hidden while such a window may be showing.

use std::time::{Duration, Instant};

use super::compositor::Compositor;
use crate::base::advice::Cure;
use crate::capture::error::CaptureError;
use crate::capture::hide::{HidePattern, MAX_STARTUP_WAIT, STARTUP_QUIET};

/// After a hidden window has gone, a screen that is still for this long shows no animation of it.
const QUIET: Duration = Duration::from_secs(1);
/// A screen that still changes after this long shows something else, such as a video.
const MAX_FADE: Duration = Duration::from_secs(5);

/// Fails if windows cannot be hidden on `compositor`.
pub fn check(compositor: &Compositor) -> Result<(), CaptureError> {
    match compositor.has_window_list() {
        true => Ok(()),
        false => Err(CaptureError::CannotHide(
            "this compositor does not list its windows: it has neither \
             ext-foreign-toplevel-list nor wlr-foreign-toplevel-management",
            Some(Cure::Mask),
        )),
    }
}

/// What to do with the newest copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Show,
    Cover,
    /// Give no picture yet.
    Wait,
    /// Cover it and throw it away: it may be from when the window was there. The next may be shown.
    Renew,
}

/// What a grab has learnt since the one before it.
#[derive(Clone, Copy)]
pub struct Observation {
    /// Whether a hidden window may have been on the screen.
    pub hidden_window_seen: bool,
    /// Whether a new copy has come.
    pub screen_changed: bool,
}

/// What the hider is waiting for.
#[derive(Clone, Copy)]
enum Phase {
    /// Capture began at this time. A window that closed just before may be fading out.
    Starting(Instant),
    /// No hidden window has been seen lately.
    Clear,
    /// A hidden window was last seen at this time.
    Hiding(Instant),
}

/// Decides when the whole picture is black.
pub struct Hider {
    phase: Phase,
    last_change: Instant,
}

impl Hider {
    /// Has `compositor` check its windows against `patterns`. Fails if it does not list them.
    pub fn start(
        compositor: &mut Compositor,
        patterns: &[HidePattern],
    ) -> Result<Self, CaptureError> {
        check(compositor)?;
        compositor.watch_windows(patterns)?;
        Ok(Self::new(Instant::now()))
    }

    fn new(now: Instant) -> Self {
        Self {
            phase: Phase::Starting(now),
            last_change: now,
        }
    }

    /// Decides what a grab at `now` does with the newest copy of the screen.
    pub fn decide(&mut self, observed: Observation, now: Instant) -> Action {
        if observed.screen_changed || observed.hidden_window_seen {
            self.last_change = now;
        }
        if observed.hidden_window_seen {
            if !matches!(self.phase, Phase::Hiding(_)) {
                tracing::info!("The whole picture is black while a hidden window may be showing.");
            }
            self.phase = Phase::Hiding(now);
        }
        let still_for = now - self.last_change;
        let action = match self.phase {
            Phase::Starting(since)
                if still_for < STARTUP_QUIET && now - since < MAX_STARTUP_WAIT =>
            {
                return Action::Wait;
            }
            Phase::Hiding(since) if still_for < QUIET && now - since < MAX_FADE => {
                return Action::Cover;
            }
            Phase::Hiding(_) => Action::Renew,
            Phase::Starting(_) | Phase::Clear => Action::Show,
        };
        self.phase = Phase::Clear;
        action
    }
}

#[cfg(test)]
mod tests {
    use super::Action::*;
    use super::*;

    /// Each action and the tenth of a second in which it begins.
    fn actions(seen: fn(u32) -> bool, changed: fn(u32) -> bool) -> Vec<(u32, Action)> {
        let start = Instant::now();
        let mut hider = Hider::new(start);
        let mut all = Vec::from_iter((0..200).map(|tenth| {
            let now = start + Duration::from_millis(100) * tenth;
            let observed = Observation {
                hidden_window_seen: seen(tenth),
                screen_changed: changed(tenth),
            };
            (tenth, hider.decide(observed, now))
        }));
        all.dedup_by_key(|(_, action)| *action);
        all
    }

    #[test]
    fn the_picture_returns_when_the_screen_has_settled_and_never_from_an_old_copy() {
        assert_eq!(
            actions(|n| n == 30, |n| (30..=50).contains(&n)),
            [(0, Wait), (2, Show), (30, Cover), (60, Renew), (61, Show)]
        );
        assert_eq!(
            actions(|n| n == 30, |_| true),
            [(0, Wait), (15, Show), (30, Cover), (80, Renew), (81, Show)]
        );
        assert_eq!(actions(|_| true, |_| false), [(0, Cover)]);
    }
}
