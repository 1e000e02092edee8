//! What goes into each slot of a recording.
//!
//! With a refresh of 4 slots, new pictures in slots 0 and 2, and the end at 11:
//!
//! ```text
//! slot   0    1    2    3    4    5    6       7    8       9       10
//!        new  -    new  -    -    -    repeat  -    repeat  repeat  repeat
//! ```
//!
//! Editors built on MLT fill empty slots with the picture that follows them. So where a change ends
//! a long gap, the slot before it repeats the old picture.

use std::time::Duration;

use crate::avi::CLOSING_SLOTS;
use crate::base::fps::Fps;

/// A writer this far behind the clock is catching up.
const LAG: Duration = Duration::from_secs(1);
/// How long it may go on writing repeats while it does. That is enough to fill in
/// after a stall; past it the disk is too slow, and repeats would only grow the lag.
const CATCH_UP: Duration = Duration::from_millis(500);

/// However far behind it is, as after a night in which the process was stopped, it repeats the picture
/// this often. An MP4 cannot hold a gap of over 13 hours.
const MAX_STALL_GAP: Duration = Duration::from_secs(3600);

/// The longest row of empty slots that a change may end.
const MAX_GAP: Duration = Duration::from_millis(200);
/// How much later a change may show, to make room for the repeat before it.
const MAX_DELAY: Duration = Duration::from_millis(100);

/// What to write next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    /// Empty chunks.
    Empty(u64),
    /// Empty chunks where there should have been `dropped` real frames among them.
    Skipped { slots: u64, dropped: u64 },
    /// The picture last written, again.
    Repeat,
    /// The newest picture, for the first time.
    NewPicture,
}

/// Decides what goes into the slots of one file. It is given the time, and writes nothing.
pub struct Timeline {
    fps: Fps,
    /// The most slots from one real frame to the next.
    refresh: u64,
    /// The first slot that is not written yet.
    next: u64,
    last_real: u64,
    /// The first of the closing slots.
    closing: u64,
    /// The slot of the change that is to be announced next.
    change: u64,
    /// Whether there is a picture that is not written yet.
    has_new_picture: bool,
    /// Since when the writer has been more than [`LAG`] behind.
    behind_since: Option<Duration>,
    /// Whether refreshes are put off, to keep to the limit on bytes a second.
    pub skips_refreshes: bool,
    /// Whether the output takes no frame now. A new picture then waits for a later slot.
    pub is_output_busy: bool,
    /// The slots at the start that all get a real frame.
    pub opening_slots: u64,
}

impl Timeline {
    /// An empty timeline, with a real frame at least every `refresh`.
    pub fn new(fps: Fps, refresh: Duration) -> Self {
        Self {
            fps,
            refresh: fps.slot_at(refresh).max(1),
            next: 0,
            last_real: 0,
            closing: u64::MAX,
            change: 0,
            has_new_picture: false,
            behind_since: None,
            skips_refreshes: false,
            is_output_busy: false,
            opening_slots: 0,
        }
    }

    /// The slots written.
    pub fn len(&self) -> u64 {
        self.next
    }

    /// How many more empty slots may come before a refresh, if the last was empty.
    pub fn still_for(&self) -> Option<u64> {
        (self.next > self.last_real + 1)
            .then(|| (self.last_real.saturating_add(self.refresh)).saturating_sub(self.next))
    }

    /// Says that the picture changes in `slot`. Returns the slot before which to fill, and then to
    /// announce it. That is the next but one if it comes late, and the old picture is due again.
    pub fn expect_change(&mut self, slot: u64) -> u64 {
        self.change = slot.max(self.next);
        let can_wait = self.fps.start_of(1) <= MAX_DELAY;
        let can_repeat = !(self.skips_refreshes || self.is_output_busy || self.has_new_picture);
        if self.change == self.next && self.ends_long_gap() && can_wait && can_repeat {
            self.change += 1;
            return self.change;
        }
        slot
    }

    fn ends_long_gap(&self) -> bool {
        self.change > self.last_real + 1 + self.fps.slot_at(MAX_GAP)
    }

    /// The slot in which the last picture is due again.
    fn repeat_due(&self) -> u64 {
        let refresh = self.last_real.saturating_add(self.refresh);
        if self.skips_refreshes {
            u64::MAX
        } else if self.next < self.opening_slots {
            self.next
        } else if self.change > self.next && self.ends_long_gap() {
            refresh.min(self.change - 1)
        } else {
            refresh
        }
    }

    /// The slot in which it is written even if the output is busy or too slow.
    fn latest_repeat(&self) -> u64 {
        let gap = self.refresh.max(self.fps.slot_at(MAX_STALL_GAP));
        match self.skips_refreshes {
            true => u64::MAX,
            false => self.last_real.saturating_add(gap),
        }
    }

    /// Announces a picture, once all before its slot is filled. If that slot
    /// is already written, it takes the next to be filled, so that later pictures
    /// stay on time. True if it replaces another one that came late and was never written.
    pub fn announce_picture(&mut self) -> bool {
        std::mem::replace(&mut self.has_new_picture, true)
    }

    /// Says that the file, or this stretch of it, is to have `slots` slots.
    pub fn expect_end(&mut self, slots: u64) {
        self.closing = slots.saturating_sub(CLOSING_SLOTS);
    }

    /// The next thing to write to fill the slots before `until`, at time `now`.
    pub fn fill(&mut self, until: u64, now: Duration) -> Option<Fill> {
        if self.next >= self.latest_repeat() && self.next < until {
            return Some(self.real());
        }
        if self.is_output_busy && self.next < self.closing {
            return self.fill_while_busy(until);
        }
        let left = until.checked_sub(self.next).filter(|&left| left > 0)?;
        let too_slow = self.is_too_slow(now);
        let refresh = self.repeat_due();
        if self.has_new_picture || self.closing <= self.next || refresh <= self.next && !too_slow {
            return Some(self.real());
        }
        let left = left.min(self.closing.min(self.latest_repeat()) - self.next);
        let fill = match refresh.saturating_sub(self.next).min(left) {
            0 => Fill::Skipped {
                slots: left,
                dropped: left.div_ceil(self.refresh),
            },
            slots => Fill::Empty(slots),
        };
        if let Fill::Empty(slots) | Fill::Skipped { slots, .. } = fill {
            self.next += slots;
        }
        Some(fill)
    }

    fn fill_while_busy(&mut self, until: u64) -> Option<Fill> {
        // A picture that waits keeps a slot, in case the recording ends there.
        let until = match until > self.closing {
            true => self.closing,
            false => until.saturating_sub(self.has_new_picture.into()),
        };
        let until = until.min(self.latest_repeat());
        let slots = until.checked_sub(self.next).filter(|&slots| slots > 0)?;
        self.next = until;
        // A picture that is replaced is counted then.
        Some(match self.refresh == 1 && !self.has_new_picture {
            true => Fill::Skipped {
                slots,
                dropped: slots,
            },
            false => Fill::Empty(slots),
        })
    }

    /// One more real frame, if the end came without notice, after an empty slot.
    pub fn close(&mut self) -> Option<Fill> {
        self.still_for().map(|_| self.real())
    }

    fn real(&mut self) -> Fill {
        self.last_real = self.next;
        self.next += 1;
        match std::mem::take(&mut self.has_new_picture) {
            true => Fill::NewPicture,
            false => Fill::Repeat,
        }
    }

    fn is_too_slow(&mut self, now: Duration) -> bool {
        if now <= self.fps.start_of(self.next + 1) + LAG {
            self.behind_since = None;
            return false;
        }
        now > *self.behind_since.get_or_insert(now) + CATCH_UP
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A timeline at 10 slots a second, and a letter for each slot written.
    struct Rig {
        timeline: Timeline,
        written: String,
        now: Duration,
        /// How long a real frame takes to write.
        cost: Duration,
    }

    impl Rig {
        fn new(refresh: u64) -> Self {
            Self {
                timeline: Timeline::new(
                    Fps::new(10, 1).unwrap(),
                    Duration::from_millis(refresh * 100),
                ),
                written: String::new(),
                now: Duration::ZERO,
                cost: Duration::ZERO,
            }
        }

        fn write(&mut self, fill: Fill) {
            self.written += &match fill {
                Fill::Empty(slots) | Fill::Skipped { slots, .. } => "-".repeat(slots as usize),
                Fill::Repeat => "r".into(),
                Fill::NewPicture => "N".into(),
            };
            self.now += self.cost * u32::from(matches!(fill, Fill::Repeat | Fill::NewPicture));
        }

        fn fill(&mut self, until: u64) {
            self.now = self.now.max(Duration::from_millis(until * 100));
            while let Some(fill) = self.timeline.fill(until, self.now) {
                self.write(fill);
            }
        }

        fn picture(&mut self, slot: u64) {
            let slot = self.timeline.expect_change(slot);
            self.fill(slot);
            self.timeline.announce_picture();
            self.fill(slot + 1);
        }

        fn end(mut self, slots: u64) -> String {
            self.timeline.expect_end(slots);
            self.fill(slots);
            assert_eq!(self.timeline.close(), None);
            self.written
        }
    }

    #[test]
    fn still_slots_are_empty_but_for_refreshes_and_the_end() {
        let mut rig = Rig::new(4);
        rig.picture(0);
        rig.picture(2);
        assert_eq!(rig.end(11), "N-N---r-rrr");
    }

    #[test]
    fn a_picture_in_the_last_slot_needs_no_closing_frame() {
        let mut rig = Rig::new(50);
        rig.picture(0);
        rig.picture(3);
        assert_eq!(rig.end(4), "N--N");
    }

    #[test]
    fn a_late_picture_is_shown_without_delaying_the_next() {
        let mut rig = Rig::new(50);
        rig.picture(0);
        rig.fill(3);
        rig.picture(2);
        rig.picture(5);
        assert_eq!(rig.end(6), "N--N-N");
    }

    #[test]
    fn a_change_that_ends_a_long_gap_follows_a_repeat_even_if_it_comes_late() {
        let mut rig = Rig::new(10);
        for slot in [0, 3, 7, 19] {
            rig.picture(slot);
        }
        rig.fill(25);
        rig.picture(24);
        assert_eq!(rig.end(27), "N--N--rN---------r-N-----rN");
    }

    #[test]
    fn a_busy_output_gets_the_newest_picture_when_it_is_free_or_at_the_end() {
        let mut rig = Rig::new(3);
        rig.timeline.opening_slots = 2;
        rig.picture(0);
        rig.fill(3);
        rig.timeline.is_output_busy = true;
        (3..7).for_each(|slot| rig.picture(slot));
        rig.timeline.is_output_busy = false;
        rig.fill(9);
        rig.timeline.is_output_busy = true;
        rig.picture(9);
        assert_eq!(rig.end(10), "Nr----N--N");

        let mut every_frame = Rig::new(0);
        every_frame.picture(0);
        every_frame.timeline.is_output_busy = true;
        let (slots, dropped) = (4, 4);
        assert_eq!(
            every_frame.timeline.fill(5, Duration::ZERO),
            Some(Fill::Skipped { slots, dropped })
        );
    }

    #[test]
    fn every_frame_is_filled_in_after_a_stall_if_the_disk_can() {
        let mut rig = Rig::new(0);
        rig.cost = Duration::from_millis(1);
        rig.picture(0);
        rig.picture(100);
        assert_eq!(rig.end(101), format!("N{}N", "r".repeat(99)));
    }

    #[test]
    fn a_disk_too_slow_for_every_frame_costs_repeats_but_no_time() {
        let mut rig = Rig::new(0);
        rig.cost = Duration::from_millis(300);
        rig.picture(0);
        (1..1000).for_each(|slot| rig.fill(slot));
        assert!(rig.now < Duration::from_secs(103));
        let written = rig.end(1000);
        assert_eq!(written.len(), 1000);
        assert!(written.matches('r').count() > 200 && written.ends_with('r'));
    }

    #[test]
    fn a_stall_of_a_day_leaves_no_gap_of_over_an_hour() {
        for is_busy in [false, true] {
            let mut rig = Rig::new(5);
            rig.cost = Duration::from_millis(100);
            rig.picture(0);
            rig.timeline.is_output_busy = is_busy;
            rig.picture(864_000);
            let written = rig.end(864_001);
            let gaps = written.split(['r', 'N']).map(str::len);
            assert_eq!((written.len(), gaps.max()), (864_001, Some(35_999)));
            assert!(written.matches('r').count() < 40 && written.matches('N').count() == 2);
        }
    }

    #[test]
    fn a_still_week_has_a_real_frame_every_refresh() {
        let mut rig = Rig::new(50);
        rig.picture(0);
        let slots = 7 * 86_400 * 10;
        (4..slots).step_by(4).for_each(|slot| rig.fill(slot));
        let written = rig.end(slots);
        assert_eq!(written.len() as u64, slots);
        assert!(written.bytes().step_by(50).all(|slot| slot != b'-'));
        assert_eq!(written.matches('r').count() as u64, slots / 50 + 2);
    }
}
