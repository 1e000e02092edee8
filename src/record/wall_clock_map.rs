//! When the slots of a replay were on the screen, through pauses, suspends and changes
//! of the clock.

use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

use jiff::SignedDuration;

use super::pauses::Pauses;
use crate::base::fps::Fps;

/// Two readings of the clocks may differ by this much, if the thread was held up between them.
const TOLERANCE: Duration = Duration::from_secs(1);

/// Maps slots to times of day.
#[derive(Clone)]
pub struct WallClockMap {
    fps: Fps,
    /// The first slot of each unbroken stretch, and when slot 0 would have been for it.
    stretches: VecDeque<(u64, SystemTime)>,
}

fn between(from: SystemTime, to: SystemTime) -> SignedDuration {
    SignedDuration::system_until(from, to).unwrap_or_default()
}

impl WallClockMap {
    /// A map with no stretch yet.
    pub fn new(fps: Fps) -> Self {
        Self {
            fps,
            stretches: VecDeque::new(),
        }
    }

    /// Notes that from `slot` on, it is as if slot 0 had been at `origin`.
    pub fn begin_stretch(&mut self, slot: u64, origin: SystemTime) {
        self.stretches.pop_back_if(|last| last.0 == slot);
        self.stretches.push_back((slot, origin));
    }

    /// Begins a stretch at `slot` if the calendar has jumped, so that `origin` is no longer that
    /// of the present stretch.
    pub fn follow_calendar(&mut self, slot: u64, origin: SystemTime) {
        let known = self.stretches.back();
        if known.is_none_or(|(_, known)| between(*known, origin).unsigned_abs() > TOLERANCE) {
            self.begin_stretch(slot, origin);
        }
    }

    /// Drops the stretches that end at `slot` or before it.
    pub fn forget_before(&mut self, slot: u64) {
        while self.stretches.get(1).is_some_and(|next| next.0 <= slot) {
            self.stretches.pop_front();
        }
    }

    /// Whether it still has the stretch of `slot`.
    pub fn reaches_back_to(&self, slot: u64) -> bool {
        self.stretches.front().is_some_and(|first| first.0 <= slot)
    }

    /// The time of `slot`, and the pauses after it, counted from there.
    pub fn start_and_pauses(&self, slot: u64) -> Option<(SystemTime, Pauses)> {
        let mut rest = self.clone();
        rest.forget_before(slot);
        let stretches = rest.stretches.make_contiguous();
        let pauses = stretches
            .windows(2)
            .map(|pair| (pair[1].0 - slot, between(pair[0].1, pair[1].1)));
        Some((
            stretches.first()?.1 + self.fps.start_of(slot),
            Pauses(pauses.collect()),
        ))
    }
}

#[cfg(test)]
mod tests {
    use std::time::UNIX_EPOCH;

    use super::*;

    #[test]
    fn a_pause_however_short_or_a_suspend_moves_only_the_slots_after_it() {
        let at = |millis| UNIX_EPOCH + Duration::from_millis(millis);
        let mut map = WallClockMap::new(Fps::ONE);
        map.begin_stretch(0, at(100_000));
        map.follow_calendar(5, at(100_030));
        map.begin_stretch(8, at(100_150));
        map.follow_calendar(10, at(160_150));
        let from = |slot| {
            map.start_and_pauses(slot)
                .map(|(time, pauses)| (time, pauses.0))
                .unwrap()
        };
        let [pause, suspend] = [150, 60_000].map(SignedDuration::from_millis);
        assert_eq!(from(4), (at(104_000), vec![(4, pause), (6, suspend)]));
        assert_eq!(from(10), (at(170_150), vec![]));
    }
}
