//! A compositor's animations: where it may still draw a hidden window that the server has moved or
//! unmapped.
//!
//! No time is counted until the compositor paints, since a slow one shows the old screen.

use std::time::{Duration, Instant};

use super::region::Region;
use crate::frame::Rect;

/// How far a shadow, or the blur behind another window, reaches.
const MARGIN: u32 = 32;
/// A place that has not been painted for this long shows no animation.
const QUIET: Duration = Duration::from_secs(1);
/// A place that is still being painted after this long shows something else, such as a video.
const MAX_FADE: Duration = Duration::from_secs(10);
/// For this long a window that opens, closes or is minimised may be drawn anywhere.
const ZOOM_TIME: Duration = Duration::from_secs(1);
/// Past this many effects, a new one is joined with the oldest of its kind.
const MAX_EFFECTS: usize = 128;

/// The kind of animation that a compositor may give a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The window lags behind a move, or glides to its new place.
    Move,
    /// The window fades out where it was.
    Fade,
    /// The window may fade, and also zoom or slide, so all that is painted is covered.
    ZoomOrSlide,
}

/// An animation that may be running.
#[derive(Clone)]
struct ActiveEffect {
    area: Rect,
    effect: Effect,
    /// When the compositor first painted, and when it last painted much of `area`.
    painted: Option<(Instant, Instant)>,
}

impl ActiveEffect {
    /// When it is surely over; `None` until the compositor has painted.
    fn end(&self) -> Option<Instant> {
        let (first, last) = self.painted?;
        Some(match self.effect {
            Effect::Move => first + QUIET,
            Effect::Fade | Effect::ZoomOrSlide => (last + QUIET).min(first + MAX_FADE),
        })
    }
}

/// The animations of hidden windows that may be running.
#[derive(Default)]
pub struct Effects {
    all: Vec<ActiveEffect>,
    /// What was painted during zooms and slides, and until when that is covered.
    zoom_cover: Option<(Region, Instant)>,
}

/// `area` with the shadow or blur that a compositor may draw around it.
pub fn with_margin(area: Rect) -> Rect {
    let (x, y) = (area.x - MARGIN as i32, area.y - MARGIN as i32);
    Rect::new(x, y, area.width + 2 * MARGIN, area.height + 2 * MARGIN)
}

impl Effects {
    /// Notes that `effect` may begin at `area`.
    pub fn add(&mut self, area: Rect, effect: Effect) {
        self.all
            .retain(|old| old.effect != effect || !area.contains(old.area));
        let mut new = ActiveEffect {
            area,
            effect,
            painted: None,
        };
        if self.all.len() >= MAX_EFFECTS
            && let Some(at) = self.all.iter().position(|old| old.effect == effect)
        {
            new.area = area.union(self.all.remove(at).area);
        }
        self.all.push(new);
    }

    /// Adds the effects of `other`.
    pub fn inherit(&mut self, other: &Self) {
        self.all.extend(other.all.iter().cloned());
        self.zoom_cover = other.zoom_cover.clone().or(self.zoom_cover.take());
    }

    /// Notes that the compositor has painted `area`, which starts or prolongs effects.
    pub fn painted(&mut self, area: Rect, now: Instant) {
        for active in &mut self.all {
            let (first, last) = active.painted.get_or_insert((now, now));
            // A blinking caret or a clock is no fade.
            let part = area.intersection(active.area).unwrap_or_default();
            if 16 * part.size().area() >= active.area.size().area() {
                *last = now;
            }
            if active.effect == Effect::ZoomOrSlide && now < *first + ZOOM_TIME {
                let (zoom_cover, end) = self.zoom_cover.get_or_insert((Region::default(), now));
                zoom_cover.add(area);
                *end = now + QUIET;
            }
        }
    }

    /// Drops the effects that are over at `now`.
    pub fn expire(&mut self, now: Instant) {
        self.all.retain(|it| it.end().is_none_or(|end| now < end));
        self.zoom_cover.take_if(|(_, end)| *end <= now);
    }

    /// When the next effect ends.
    pub fn deadline(&self) -> Option<Instant> {
        let ends = self.all.iter().filter_map(ActiveEffect::end);
        ends.chain(self.zoom_cover.as_ref().map(|(_, end)| *end))
            .min()
    }

    /// What must be covered for the effects.
    pub fn areas(&self) -> impl Iterator<Item = Rect> {
        let zoom_cover = self
            .zoom_cover
            .iter()
            .flat_map(|(zoom_cover, _)| zoom_cover.pieces());
        (self.all.iter().map(|it| with_margin(it.area))).chain(zoom_cover.copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLACE: Rect = Rect::new(100, 100, 80, 80);
    const FAR: Rect = Rect::new(500, 500, 50, 50);

    /// For how many tenths of a second `probe` stays covered, with a painting in each.
    fn tenths(effect: Effect, probe: Rect, painting: impl Fn(u32) -> Option<Rect>) -> usize {
        let mut effects = Effects::default();
        let start = Instant::now();
        effects.add(PLACE, effect);
        let is_covered = |tenth: &u32| {
            let now = start + Duration::from_millis(100) * *tenth;
            if let Some(area) = painting(*tenth) {
                effects.painted(area, now);
            }
            effects.expire(now);
            effects.areas().any(|area| area.contains(probe))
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
        assert_eq!(tenths(Effect::Move, PLACE, |_| Some(PLACE)), 10);
    }

    #[test]
    fn only_a_zoom_or_slide_covers_what_is_painted_elsewhere() {
        assert_eq!(tenths(Effect::ZoomOrSlide, FAR, |_| Some(FAR)), 19);
        assert_eq!(tenths(Effect::Fade, FAR, |_| Some(FAR)), 0);
    }
}
