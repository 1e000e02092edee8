//! When a keyframe is worth its bytes.
//!
//! A seek decodes every frame since the last keyframe, and a player spends a
//! millisecond or two on each, however small it is.

use std::time::{Duration, Instant};

/// Deltas of this many times a keyframe's bytes pay for the next one.
const BYTES_RATIO: usize = 4;
/// So many deltas make a seek slow, unless they came within [`MIN_INTERVAL`].
const MAX_DELTAS: u32 = 1200;
const MIN_INTERVAL: Duration = Duration::from_secs(60);
/// Longer than the usual segment, which begins with a keyframe anyway.
const MAX_INTERVAL: Duration = Duration::from_secs(20 * 60);

/// What has been written since the last keyframe.
#[derive(Clone, Copy)]
pub struct KeyframeSpacing {
    began: Instant,
    pub key_bytes: usize,
    delta_bytes: usize,
    deltas: u32,
}

impl KeyframeSpacing {
    /// For a chain that begins `now`, with a keyframe of `key_bytes`.
    pub fn after_keyframe(key_bytes: usize, now: Instant) -> Self {
        Self {
            began: now,
            key_bytes,
            delta_bytes: 0,
            deltas: 0,
        }
    }

    /// Counts a delta of `bytes`.
    pub fn add_delta(&mut self, bytes: usize) {
        self.delta_bytes += bytes;
        self.deltas += 1;
    }

    /// Whether a keyframe is due even if the picture is still.
    pub fn is_old(&self, now: Instant) -> bool {
        now - self.began >= MAX_INTERVAL
    }

    /// Whether the next change should be a keyframe.
    pub fn is_due(&self, now: Instant) -> bool {
        self.is_old(now)
            || self.delta_bytes >= BYTES_RATIO * self.key_bytes
            || self.deltas >= MAX_DELTAS && now - self.began >= MIN_INTERVAL
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The keyframes of 2 MB in an hour with a delta of `bytes` every `millis`.
    fn keyframes(millis: usize, bytes: usize) -> usize {
        let start = Instant::now();
        let mut spacing = KeyframeSpacing::after_keyframe(2_000_000, start);
        let times = (0..3_600_000)
            .step_by(millis)
            .map(|t| start + Duration::from_millis(t));
        let due = times.filter(|&now| {
            spacing.add_delta(bytes);
            let is_due = spacing.is_due(now);
            if is_due {
                spacing = KeyframeSpacing::after_keyframe(2_000_000, now);
            }
            is_due
        });
        1 + due.count()
    }

    #[test]
    fn a_quiet_hour_has_few_keyframes_and_a_busy_one_has_short_chains() {
        assert_eq!(keyframes(60_000, 300), 3);
        assert_eq!(keyframes(100, 300), 31);
        assert_eq!(keyframes(10, 300), 60);
        assert_eq!(keyframes(100, 80_000), 361);
    }
}
