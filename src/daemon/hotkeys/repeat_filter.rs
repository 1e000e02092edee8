//! Tells a new press from a held key, among the portal's signals. Some desktops repeat a key that
//! is held, and some never signal its release.

use std::time::{Duration, Instant};

/// Longer than a keyboard waits before it repeats a key.
const REPEAT_WINDOW: Duration = Duration::from_millis(700);

/// Remembers the last press.
#[derive(Default)]
pub struct RepeatFilter {
    /// The shortcut that seems to be held, and when it was last signalled.
    held: Option<(String, Instant)>,
}

impl RepeatFilter {
    /// Notes that the shortcut `name` is signalled as down. Returns whether that is a new press.
    pub fn press(&mut self, name: &str, now: Instant) -> bool {
        let before = self.held.replace((name.to_owned(), now));
        before.is_none_or(|(held, at)| held != name || now - at >= REPEAT_WINDOW)
    }

    /// Notes that a shortcut is signalled as released.
    pub fn release(&mut self) {
        self.held = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which of these signals for one key, timed in milliseconds, count as presses.
    fn presses(times: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let mut filter = RepeatFilter::default();
        let start = Instant::now();
        let is_new = |time: &u64| filter.press("shot", start + Duration::from_millis(*time));
        times.into_iter().filter(is_new).collect()
    }

    #[test]
    fn a_key_that_is_held_for_a_minute_acts_once() {
        let repeats = (660..60_000).step_by(40);
        assert_eq!(presses([0].into_iter().chain(repeats)), [0]);
    }

    #[test]
    fn without_releases_a_press_counts_after_a_gap() {
        assert_eq!(presses([0, 699, 1399, 5000]), [0, 1399, 5000]);
    }

    #[test]
    fn a_release_or_another_key_makes_the_next_press_count_at_once() {
        let mut filter = RepeatFilter::default();
        let now = Instant::now();
        assert!(filter.press("shot", now));
        filter.release();
        assert!(filter.press("shot", now));
        assert!(filter.press("toggle-pause", now));
        assert!(!filter.press("toggle-pause", now));
    }
}
