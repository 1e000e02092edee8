//! When to grab, and which slot a grab belongs to.
//!
//! At 10 frames a second, with the first grab at 0 ms:
//!
//! | grab runs | slot | missed | next due |
//! |---|---|---|---|
//! | 100–104 ms | 1 | 0 | 200 ms |
//! | 450–454 ms (woken late) | 4 | 2 | 500 ms |
//! | 500–640 ms (a slow display) | 5 | 0 | 600 ms, so at once |
//! | 640–2010 ms (a frozen display) | 19 | 13 | 2000 ms, so at once |

use std::time::{Duration, Instant};

use crate::base::fps::Fps;

/// The schedule of one feed. A slot is the time of one frame at its rate.
pub struct Pacer {
    fps: Fps,
    origin: Instant,
    /// The first slot that has been neither grabbed nor skipped.
    next: u64,
}

impl Pacer {
    /// A pacer whose slot 0 was grabbed at `origin`.
    pub fn new(fps: Fps, origin: Instant) -> Self {
        Self {
            fps,
            origin,
            next: 1,
        }
    }

    /// When the next grab is due.
    pub fn due(&self) -> Instant {
        self.origin + self.fps.start_of(self.next)
    }

    /// The first slot that is still to be grabbed, and begins at `time` or later.
    fn slot_from(&self, time: Instant) -> u64 {
        let before = (time - self.origin).saturating_sub(Duration::from_nanos(1));
        self.next.max(self.fps.slot_at(before) + 1)
    }

    /// When a grab would be due after [`Pacer::skip_to`].
    pub fn due_from(&self, time: Instant) -> Instant {
        self.origin + self.fps.start_of(self.slot_from(time))
    }

    /// Notes that nothing changed before `time`, so the slots until then are not missed.
    pub fn skip_to(&mut self, time: Instant) {
        self.next = self.slot_from(time);
    }

    /// Notes a grab that was due. Returns its slot, and how many slots got no grab before it.
    pub fn grabbed(&mut self, began: Instant, ended: Instant) -> (u64, u64) {
        let slot_at = |time| self.fps.slot_at(time - self.origin);
        let slot = slot_at(began).max(slot_at(ended).saturating_sub(1));
        let missed = slot - std::mem::replace(&mut self.next, slot + 1);
        (slot, missed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_follow_the_clock_through_stalls() {
        let origin = Instant::now();
        let at = |millis| origin + Duration::from_millis(millis);
        let mut pacer = Pacer::new(Fps::new(10, 1).unwrap(), origin);
        for (began, ended, slot, missed, due) in [
            (100, 104, 1, 0, 200),
            (450, 454, 4, 2, 500),
            (500, 640, 5, 0, 600),
            (640, 2010, 19, 13, 2000),
        ] {
            assert_eq!(pacer.grabbed(at(began), at(ended)), (slot, missed));
            assert_eq!(pacer.due(), at(due));
        }
    }

    #[test]
    fn the_slots_of_a_still_screen_are_not_missed() {
        let origin = Instant::now();
        let at = |millis| origin + Duration::from_millis(millis);
        let mut pacer = Pacer::new(Fps::new(10, 1).unwrap(), origin);
        for (end, due) in [(0, 100), (250, 300), (300, 300), (120, 300)] {
            assert_eq!(pacer.due_from(at(end)), at(due));
            pacer.skip_to(at(end));
        }
        assert_eq!(pacer.grabbed(at(410), at(411)), (4, 1));
    }
}
