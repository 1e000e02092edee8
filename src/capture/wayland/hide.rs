//! `--hide` on Wayland, where the compositor names its windows but does not say where they are.
//! So the whole picture is hidden while such a window may be showing.

use std::time::{Duration, Instant};

use super::compositor::Compositor;
use super::toplevels::Toplevels;
use crate::base::advice::Cure;
use crate::capture::hide::{CALM, LONGEST_START};
use crate::capture::{CaptureError, HidePattern};

/// After a hidden window has gone, a screen that is still for this long shows no animation of it.
const QUIET: Duration = Duration::from_secs(1);
/// A screen that still changes after this long shows something else, such as a film.
const LONGEST_FADE: Duration = Duration::from_secs(5);

/// Fails if windows cannot be hidden on `compositor`.
pub fn check(compositor: &Compositor) -> Result<(), CaptureError> {
    match compositor.tells_of_windows() {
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
pub enum Ruling {
    Show,
    Cover,
    /// Give no picture yet.
    Wait,
    /// Cover it and throw it away: it may be from when the window was there. The next may be shown.
    Renew,
}

#[derive(Clone, Copy)]
enum Phase {
    /// A window that closed just before capture began may be fading out.
    Starting(Instant),
    Clear,
    /// Since when no hidden window has been showing.
    Hiding(Instant),
}

pub struct Hider {
    phase: Phase,
    last_change: Instant,
}

impl Hider {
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

    /// For a copy of the screen, which `has_changed` since the last call or not.
    pub fn rule(&mut self, windows: &mut Toplevels, has_changed: bool) -> Ruling {
        let now = Instant::now();
        let was_hiding = matches!(self.phase, Phase::Hiding(_));
        let ruling = self.rule_at(windows.take_sighting(now), has_changed, now);
        if ruling == Ruling::Cover && !was_hiding {
            tracing::info!("The whole picture is black while a hidden window may be showing.");
        }
        ruling
    }

    fn rule_at(&mut self, is_sighted: bool, has_changed: bool, now: Instant) -> Ruling {
        if has_changed || is_sighted {
            self.last_change = now;
        }
        if is_sighted {
            self.phase = Phase::Hiding(now);
        }
        let still_for = now - self.last_change;
        let ruling = match self.phase {
            Phase::Starting(since) if still_for < CALM && now - since < LONGEST_START => {
                return Ruling::Wait;
            }
            Phase::Hiding(since) if still_for < QUIET && now - since < LONGEST_FADE => {
                return Ruling::Cover;
            }
            Phase::Hiding(_) => Ruling::Renew,
            Phase::Starting(_) | Phase::Clear => Ruling::Show,
        };
        self.phase = Phase::Clear;
        ruling
    }
}

#[cfg(test)]
mod tests {
    use super::Ruling::*;
    use super::*;

    /// Each ruling and the tenth of a second in which it begins.
    fn rulings(sighted: fn(u32) -> bool, changed: fn(u32) -> bool) -> Vec<(u32, Ruling)> {
        let start = Instant::now();
        let mut hider = Hider::new(start);
        let mut all = Vec::from_iter((0..200).map(|tenth| {
            let now = start + Duration::from_millis(100) * tenth;
            (tenth, hider.rule_at(sighted(tenth), changed(tenth), now))
        }));
        all.dedup_by_key(|(_, ruling)| *ruling);
        all
    }

    #[test]
    fn the_picture_returns_when_the_screen_has_settled_and_never_from_an_old_copy() {
        assert_eq!(
            rulings(|n| n == 30, |n| (30..=50).contains(&n)),
            [(0, Wait), (2, Show), (30, Cover), (60, Renew), (61, Show)]
        );
        assert_eq!(
            rulings(|n| n == 30, |_| true),
            [(0, Wait), (15, Show), (30, Cover), (80, Renew), (81, Show)]
        );
        assert_eq!(rulings(|_| true, |_| false), [(0, Cover)]);
    }
}
