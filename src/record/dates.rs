//! When the slots of a replay were on the screen, through pauses, suspends and changes
//! of the clock.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, SystemTime};

use jiff::SignedDuration;

use super::Pauses;
use crate::base::fps::Fps;

/// Slots may be written this late without a pause.
const SLACK: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Dates {
    fps: Fps,
    /// The first slot of each unbroken stretch, and when slot 0 would have been for it.
    stretches: VecDeque<(u64, SystemTime)>,
}

fn between(from: SystemTime, to: SystemTime) -> SignedDuration {
    SignedDuration::system_until(from, to).unwrap_or_default()
}

impl Dates {
    pub fn new(fps: Fps) -> Self {
        Self {
            fps,
            stretches: VecDeque::new(),
        }
    }

    /// Notes that the last of `slots` is showing `now`.
    pub fn note(&mut self, slots: Range<u64>, now: SystemTime) {
        let Some(origin) = slots
            .clone()
            .next_back()
            .and_then(|last| now.checked_sub(self.fps.start_of(last)))
        else {
            return;
        };
        let slack = SLACK + self.fps.start_of(1);
        match self.stretches.back_mut() {
            // Slots are written late, never early, so the earliest origin is the truest.
            Some((_, known)) if between(*known, origin).unsigned_abs() <= slack => {
                *known = origin.min(*known)
            }
            _ => self.stretches.push_back((slots.start, origin)),
        }
    }

    pub fn forget_before(&mut self, slot: u64) {
        while self.stretches.get(1).is_some_and(|next| next.0 <= slot) {
            self.stretches.pop_front();
        }
    }

    /// The time of `slot`, and the pauses after it, counted from there.
    pub fn from(&self, slot: u64) -> Option<(SystemTime, Pauses)> {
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
    fn a_pause_moves_only_the_slots_after_it() {
        let at = |seconds| UNIX_EPOCH + Duration::from_secs(seconds);
        let mut dates = Dates::new(Fps::ONE);
        for (slots, now) in [
            (0..1, 101),
            (1..10, 109),
            (10..10, 500),
            (10..11, 170),
            (11..20, 180),
        ] {
            dates.note(slots, at(now));
        }
        let from = |slot| {
            dates
                .from(slot)
                .map(|(time, pauses)| (time, pauses.0))
                .unwrap()
        };
        assert_eq!(from(4), (at(104), vec![(6, SignedDuration::from_secs(60))]));
        assert_eq!(from(10), (at(170), vec![]));
    }
}
