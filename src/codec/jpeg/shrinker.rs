//! A size limit for pictures that may be scaled down, which is better than a
//! quality too low to read.

use std::sync::Arc;
use std::time::Instant;

use super::encoder::Encoder;
use super::error::TooSmall;
use super::limiter::{Limiter, RAISE_AFTER, SETTLE_TIME};
use super::quant::Level;
use super::settings::JpegSettings;
use crate::frame::{Frame, Rect, Scaler, Size};

/// Each step shrinks the pixel count by this factor.
const STEP: f64 = std::f64::consts::SQRT_2;
/// A picture that fits this shrinks no further, and drops detail instead.
const SMALLEST: Size = Size::new(16, 16);

/// Encodes one area of a series of frames within a size limit, at the largest size at which a
/// legible quality fits.
pub struct Shrinker {
    current: ScaledLimiter,
    /// When the size last changed, or a larger one was last considered.
    resized_at: Option<Instant>,
    /// The last frame and its time, while a larger size may fit it.
    unsettled: Option<(Arc<Frame>, Instant)>,
}

/// A limiter for the picture at one size.
struct ScaledLimiter {
    area: Rect,
    settings: JpegSettings,
    /// How many times the pixel count has been divided by [`STEP`].
    steps: i32,
    scaler: Option<Scaler>,
    limiter: Limiter,
}

impl ScaledLimiter {
    fn new(area: Rect, settings: JpegSettings, steps: i32) -> Self {
        let size = area.size().scaled(STEP.sqrt().powi(-steps));
        let floor = match SMALLEST.rect().contains(size.rect()) {
            true => Level::COARSEST,
            false => Level::LEGIBLE,
        };
        let scaler = (size != area.size()).then(|| Scaler::new(size));
        let coded = if scaler.is_some() { size.rect() } else { area };
        let limiter = Limiter::new(coded, settings, floor);
        Self {
            area,
            settings,
            steps,
            scaler,
            limiter,
        }
    }

    /// A new one that is `steps` smaller, or larger if that is negative.
    fn resized(&self, steps: i32) -> Self {
        Self::new(self.area, self.settings, self.steps + steps)
    }

    fn scaled(&mut self, frame: &Arc<Frame>) -> Arc<Frame> {
        let scaled = self
            .scaler
            .as_mut()
            .map(|scaler| scaler.scale_part(frame, self.area, &[]));
        scaled.unwrap_or_else(|| frame.clone())
    }

    /// Encodes `frame`. False if it is over the limit at this size.
    fn fits(&mut self, frame: &Arc<Frame>, now: Instant) -> bool {
        let frame = self.scaled(frame);
        self.limiter.update(&frame, now)
    }

    /// The share of the limit that `frame`, the last one, takes at the lowest level.
    fn share_at_floor(&mut self, frame: &Arc<Frame>) -> f64 {
        let frame = self.scaled(frame);
        self.limiter.share_at_floor(&frame)
    }
}

impl Shrinker {
    /// Fails unless every picture can be brought within the limit.
    pub fn check(settings: JpegSettings) -> Result<(), TooSmall> {
        Limiter::keeping_size(SMALLEST, settings).map(drop)
    }

    /// A shrinker of `area`, for `settings` that pass [`Shrinker::check`].
    pub fn new(area: Rect, settings: JpegSettings) -> Self {
        Self {
            current: ScaledLimiter::new(area, settings, 0),
            resized_at: None,
            unsettled: None,
        }
    }

    /// The part of each frame that it encodes.
    pub fn area(&self) -> Rect {
        self.current.area
    }

    /// The encoder, which holds the JPEG of the last frame.
    pub fn encoder(&self) -> &Encoder {
        self.current.limiter.encoder()
    }

    /// Whether the last JPEG has its full size and the best quality.
    pub fn is_sharp(&self) -> bool {
        self.current.scaler.is_none()
            && self.encoder().level() == self.current.settings.quality.into()
    }

    /// Encodes `frame`, and scales it down as far as the limit requires.
    pub fn update(&mut self, frame: &Arc<Frame>, now: Instant) {
        while !self.current.fits(frame, now) {
            assert!(
                self.encoder().level() != Level::COARSEST,
                "the limit was checked"
            );
            // Bytes fall at most about with the square of the pixel count, as they
            // do for noise, so this skips no size that would fit.
            let steps = self.current.share_at_floor(frame).log(STEP) / 2.0;
            self.current = self.current.resized((steps as i32).max(1));
            self.resized_at = Some(now);
        }
        if self
            .resized_at
            .is_some_and(|resized_at| now - resized_at >= RAISE_AFTER)
        {
            // Bytes usually grow more slowly than pixels, so this margin keeps the size from
            // oscillating.
            self.grow(frame, now, STEP);
        }
        self.unsettled = (self.current.steps > 0).then(|| (frame.clone(), now));
    }

    /// Encodes the last frame again if it has been still for [`SETTLE_TIME`] and a larger size
    /// or a better level fits. True if the JPEG has changed.
    pub fn settle(&mut self, now: Instant) -> bool {
        let still = self
            .unsettled
            .take_if(|(_, time)| now - *time >= SETTLE_TIME);
        still.is_some_and(|(frame, _)| self.grow(&frame, now, 1.0))
            || self.current.limiter.settle(now)
    }

    /// Moves to larger sizes while they fit. The next is tried only if the present one would
    /// fit with `margin` times its bytes. True if the size has changed.
    fn grow(&mut self, frame: &Arc<Frame>, now: Instant, margin: f64) -> bool {
        let before = self.current.steps;
        while self.current.steps > 0 && self.current.share_at_floor(frame) * margin <= 1.0 {
            let mut larger = self.current.resized(-1);
            if !larger.fits(frame, now) {
                break;
            }
            self.current = larger;
        }
        self.resized_at = Some(now);
        self.current.steps != before
    }
}
