//! Frame rates. A rate cuts time into slots, one for each frame, numbered from zero.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;
use std::time::{Duration, Instant};

use super::number::{self, Thousands};

const NANOS_PER_SECOND: u128 = 1_000_000_000;

/// An exact frame rate, from one frame an hour to 240 a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fps {
    frames: u32,
    seconds: u32,
}

impl Fps {
    /// One frame a second.
    pub const ONE: Self = Self {
        frames: 1,
        seconds: 1,
    };

    /// Five frames a second.
    pub const FIVE: Self = Self {
        frames: 5,
        seconds: 1,
    };

    /// `frames` every `seconds`, if that is within the range.
    pub fn new(frames: u32, seconds: u32) -> Option<Self> {
        let wide_frames = u64::from(frames);
        let wide_seconds = u64::from(seconds);
        if seconds == 0 || wide_frames * 3600 < wide_seconds || wide_frames > wide_seconds * 240 {
            return None;
        }
        let (mut divisor, mut rest) = (frames, seconds);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some(Self {
            frames: frames / divisor,
            seconds: seconds / divisor,
        })
    }

    /// The rate as `(frames, seconds)` in lowest terms.
    pub fn ratio(self) -> (u32, u32) {
        (self.frames, self.seconds)
    }

    /// The slot that holds the moment `time`.
    pub fn slot_at(self, time: Duration) -> u64 {
        let slot = time.as_nanos() * u128::from(self.frames)
            / (NANOS_PER_SECOND * u128::from(self.seconds));
        u64::try_from(slot).unwrap_or(u64::MAX)
    }

    /// The first moment of `slot`.
    pub fn start_of(self, slot: u64) -> Duration {
        let nanos = (u128::from(slot) * u128::from(self.seconds) * NANOS_PER_SECOND)
            .div_ceil(u128::from(self.frames));
        Duration::from_nanos(u64::try_from(nanos).unwrap_or(u64::MAX))
    }

    /// How many ticks of a clock of `hertz` come before `slot`.
    pub fn ticks_before(self, slot: u64, hertz: u32) -> u64 {
        let ticks = u128::from(slot) * u128::from(self.seconds) * u128::from(hertz)
            / u128::from(self.frames);
        u64::try_from(ticks).unwrap_or(u64::MAX)
    }

    /// The slot in which `tick` of a clock of `hertz` falls.
    pub fn slot_of_tick(self, tick: u64, hertz: u32) -> u64 {
        let slot = u128::from(tick) * u128::from(self.frames)
            / (u128::from(self.seconds) * u128::from(hertz));
        u64::try_from(slot).unwrap_or(u64::MAX)
    }

    /// The number of slots that comes nearest to `length`, at least one.
    pub fn slots_in(self, length: Duration) -> u64 {
        self.slot_at(length.saturating_add(self.start_of(1) / 2))
            .max(1)
    }
}

impl Ord for Fps {
    fn cmp(&self, other: &Self) -> Ordering {
        let product = |a: &Self, b: &Self| u64::from(a.frames) * u64::from(b.seconds);
        product(self, other).cmp(&product(other, self))
    }
}

impl PartialOrd for Fps {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for Fps {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = number::with_points(text, Thousands::Round)?;
        let ratio = match text.split_once('/') {
            Some((frames, seconds)) => frames.trim().parse().ok().zip(seconds.trim().parse().ok()),
            None => (text.trim().parse::<f64>().ok())
                .map(|rate| ((rate * 1e6).round() as u32, 1_000_000)),
        };
        ratio
            .and_then(|(frames, seconds)| Self::new(frames, seconds))
            .ok_or_else(|| {
                "a frame rate is from 1/3600 to 240, such as 30, 0.5 or 30000/1001".to_owned()
            })
    }
}

impl fmt::Display for Fps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rate = f64::from(self.frames) / f64::from(self.seconds);
        write!(f, "{}", (rate * 1e4).round() / 1e4)
    }
}

/// The seconds from `from` to `to`, which are negative if `to` is the earlier.
pub fn seconds_between(from: Instant, to: Instant) -> f64 {
    (to - from).as_secs_f64() - (from - to).as_secs_f64()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_parse_to_lowest_terms() {
        let ratio = |text: &str| text.parse::<Fps>().ok().map(Fps::ratio);
        assert_eq!(ratio("30"), Some((30, 1)));
        assert_eq!(ratio("29.97"), Some((2997, 100)));
        assert_eq!(ratio("30000/1001"), Some((30000, 1001)));
        assert_eq!(ratio("0.5"), Some((1, 2)));
        assert_eq!(ratio("0,5"), Some((1, 2)));
        assert_eq!(ratio("23,976"), ratio("23.976"));
        assert!("1,000".parse::<Fps>().unwrap_err().contains("comma"));
        for bad in ["0", "-1", "241", "nan", "inf", "1/0", "0/0", "1/3601", ""] {
            assert_eq!(ratio(bad), None, "{bad}");
        }
    }

    #[test]
    fn slots_do_not_drift_over_a_year() {
        let fps = Fps::new(30000, 1001).unwrap();
        for slot in (1..1_000_000_000).step_by(9_999_991) {
            let start = fps.start_of(slot);
            assert_eq!(fps.slot_at(start), slot);
            assert_eq!(fps.slot_at(start - Duration::from_nanos(1)), slot - 1);
        }
        assert_eq!(fps.slots_in(Duration::from_secs(1001)), 30000);
    }
}
