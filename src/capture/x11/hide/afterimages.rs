//! Where a compositor may still draw a hidden window that the server has moved or unmapped.
//!
//! No time is counted until the compositor paints, since a slow one shows the old screen.

use std::time::{Duration, Instant};

use super::region::Region;
use crate::frame::Rect;

/// How far a shadow, or the blur behind another window, reaches.
const MARGIN: u32 = 32;
/// A place that has not been painted for this long shows no animation.
const QUIET: Duration = Duration::from_secs(1);
/// A place that is still being painted after this long shows something else, such as a film.
const LONGEST_FADE: Duration = Duration::from_secs(10);
/// For this long a window that opens, closes or is minimised may fly anywhere.
const FLIGHT: Duration = Duration::from_secs(1);
/// Past this many, the oldest are joined.
const MOST: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The window lags behind a move, or glides to its new place.
    Lag,
    Fade,
    /// The window may also zoom or slide, so all that is painted is covered.
    Flight,
}

#[derive(Clone)]
struct Afterimage {
    area: Rect,
    effect: Effect,
    /// When the compositor first painted, and when it last painted much of `area`.
    painted: Option<(Instant, Instant)>,
}

impl Afterimage {
    fn end(&self) -> Option<Instant> {
        let (first, last) = self.painted?;
        Some(match self.effect {
            Effect::Lag => first + QUIET,
            Effect::Fade | Effect::Flight => (last + QUIET).min(first + LONGEST_FADE),
        })
    }
}

#[derive(Default)]
pub struct Afterimages {
    all: Vec<Afterimage>,
    /// What was painted during flights, and until when that is covered.
    flown: Option<(Region, Instant)>,
}

pub fn with_margin(area: Rect) -> Rect {
    let (x, y) = (area.x - MARGIN as i32, area.y - MARGIN as i32);
    Rect::new(x, y, area.width + 2 * MARGIN, area.height + 2 * MARGIN)
}

impl Afterimages {
    pub fn add(&mut self, area: Rect, effect: Effect) {
        self.all
            .retain(|old| old.effect != effect || !area.contains(old.area));
        let mut new = Afterimage {
            area,
            effect,
            painted: None,
        };
        if self.all.len() >= MOST
            && let Some(at) = self.all.iter().position(|old| old.effect == effect)
        {
            new.area = area.union(self.all.remove(at).area);
        }
        self.all.push(new);
    }

    /// Adds those of `other`.
    pub fn inherit(&mut self, other: &Self) {
        self.all.extend(other.all.iter().cloned());
        self.flown = other.flown.clone().or(self.flown.take());
    }

    pub fn painted(&mut self, area: Rect, now: Instant) {
        for image in &mut self.all {
            let (first, last) = image.painted.get_or_insert((now, now));
            // A blinking caret or a clock is no fade.
            let part = area.intersection(image.area).unwrap_or_default();
            if 16 * part.size().area() >= image.area.size().area() {
                *last = now;
            }
            if image.effect == Effect::Flight && now < *first + FLIGHT {
                let (flown, end) = self.flown.get_or_insert((Region::default(), now));
                flown.add(area);
                *end = now + QUIET;
            }
        }
    }

    pub fn expire(&mut self, now: Instant) {
        self.all.retain(|it| it.end().is_none_or(|end| now < end));
        self.flown.take_if(|(_, end)| *end <= now);
    }

    pub fn deadline(&self) -> Option<Instant> {
        let ends = self.all.iter().filter_map(Afterimage::end);
        ends.chain(self.flown.as_ref().map(|(_, end)| *end)).min()
    }

    pub fn areas(&self) -> impl Iterator<Item = Rect> {
        let flown = self.flown.iter().flat_map(|(flown, _)| flown.pieces());
        (self.all.iter().map(|it| with_margin(it.area))).chain(flown.copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLACE: Rect = Rect::new(100, 100, 80, 80);
    const FAR: Rect = Rect::new(500, 500, 50, 50);

    /// For how many tenths of a second `probe` stays covered, with a painting in each.
    fn tenths(effect: Effect, probe: Rect, painting: impl Fn(u32) -> Option<Rect>) -> usize {
        let (mut images, start) = (Afterimages::default(), Instant::now());
        images.add(PLACE, effect);
        let is_covered = |tenth: &u32| {
            let now = start + Duration::from_millis(100) * *tenth;
            if let Some(area) = painting(*tenth) {
                images.painted(area, now);
            }
            images.expire(now);
            images.areas().any(|area| area.contains(probe))
        };
        (0..600).take_while(is_covered).count()
    }

    #[test]
    fn a_place_is_covered_for_as_long_as_the_compositor_may_draw_the_window_there() {
        let fade = |painting: fn(u32) -> Option<Rect>| tenths(Effect::Fade, PLACE, painting);
        assert_eq!(fade(|_| None), 600, "a frozen compositor");
        assert_eq!(fade(|n| (n == 50).then_some(FAR)), 60, "a late one");
        assert_eq!(fade(|n| (n <= 40).then_some(PLACE)), 50, "a slow fade");
        assert_eq!(fade(|_| Some(PLACE)), 100, "a film");
        assert_eq!(fade(|_| Some(Rect::new(110, 110, 2, 16))), 10, "a caret");
        assert_eq!(tenths(Effect::Lag, PLACE, |_| Some(PLACE)), 10);
    }

    #[test]
    fn only_a_flight_covers_what_is_painted_elsewhere() {
        assert_eq!(tenths(Effect::Flight, FAR, |_| Some(FAR)), 19);
        assert_eq!(tenths(Effect::Fade, FAR, |_| Some(FAR)), 0);
    }
}
