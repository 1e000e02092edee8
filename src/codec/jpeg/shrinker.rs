//! A size limit for pictures that may be scaled down, which is better than a
//! quality too low to read.

use std::sync::Arc;
use std::time::Instant;

use super::encoder::Encoder;
use super::limiter::{HOLD, Limiter, SETTLE_TIME};
use super::quant::Level;
use super::{JpegSettings, TooSmall};
use crate::frame::{Frame, Rect, Scaler, Size};

/// Each step shrinks the pixel count by this factor.
const STEP: f64 = std::f64::consts::SQRT_2;
/// A picture that fits this shrinks no further, and drops detail instead.
const SMALLEST: Size = Size::new(16, 16);

/// Encodes one area of a series of frames.
pub struct Shrinker {
    rung: Rung,
    /// When the size last changed, or a larger one was last considered.
    sized: Option<Instant>,
    /// The last frame and its time, while a larger size may fit it.
    unsettled: Option<(Arc<Frame>, Instant)>,
}

/// One size of the picture.
struct Rung {
    area: Rect,
    settings: JpegSettings,
    steps: i32,
    scaler: Option<Scaler>,
    limiter: Limiter,
}

impl Rung {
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

    fn step(&self, steps: i32) -> Self {
        Self::new(self.area, self.settings, self.steps + steps)
    }

    fn scaled(&mut self, frame: &Arc<Frame>) -> Arc<Frame> {
        let scaled = self
            .scaler
            .as_mut()
            .map(|scaler| scaler.scale_part(frame, self.area, &[]));
        scaled.unwrap_or_else(|| frame.clone())
    }

    fn fits(&mut self, frame: &Arc<Frame>, now: Instant) -> bool {
        let frame = self.scaled(frame);
        self.limiter.update(&frame, now)
    }

    /// The share of the limit that `frame`, the last one, takes at the lowest level.
    fn least_share(&mut self, frame: &Arc<Frame>) -> f64 {
        let frame = self.scaled(frame);
        self.limiter.share_at_floor(&frame)
    }
}

impl Shrinker {
    /// Whether every picture can be brought within the limit.
    pub fn check(settings: JpegSettings) -> Result<(), TooSmall> {
        Limiter::keeping_size(SMALLEST, settings).map(drop)
    }

    /// For `settings` that pass [`Shrinker::check`].
    pub fn new(area: Rect, settings: JpegSettings) -> Self {
        Self {
            rung: Rung::new(area, settings, 0),
            sized: None,
            unsettled: None,
        }
    }

    pub fn area(&self) -> Rect {
        self.rung.area
    }

    /// Holds the JPEG of the last frame.
    pub fn encoder(&self) -> &Encoder {
        self.rung.limiter.encoder()
    }

    /// Whether that has its full size and the best quality.
    pub fn is_sharp(&self) -> bool {
        self.rung.scaler.is_none() && self.encoder().level() == self.rung.settings.quality.into()
    }

    pub fn update(&mut self, frame: &Arc<Frame>, now: Instant) {
        while !self.rung.fits(frame, now) {
            assert!(
                self.encoder().level() != Level::COARSEST,
                "the limit was checked"
            );
            // Bytes fall at most about with the square of the pixel count, as they
            // do for noise, so this skips no size that would fit.
            let steps = self.rung.least_share(frame).log(STEP) / 2.0;
            (self.rung, self.sized) = (self.rung.step((steps as i32).max(1)), Some(now));
        }
        if self.sized.is_some_and(|sized| now - sized >= HOLD) {
            // Bytes mostly grow slower than pixels, so this keeps the size from going to and fro.
            self.grow(frame, now, STEP);
        }
        self.unsettled = (self.rung.steps > 0).then(|| (frame.clone(), now));
    }

    /// Encodes the last frame again if it is at rest and can be better; true if so.
    pub fn settle(&mut self, now: Instant) -> bool {
        let resting = self
            .unsettled
            .take_if(|(_, time)| now - *time >= SETTLE_TIME);
        resting.is_some_and(|(frame, _)| self.grow(&frame, now, 1.0))
            || self.rung.limiter.settle(now)
    }

    /// Takes larger sizes while they fit, trying each if the last left this `room`.
    fn grow(&mut self, frame: &Arc<Frame>, now: Instant, room: f64) -> bool {
        let before = self.rung.steps;
        while self.rung.steps > 0 && self.rung.least_share(frame) * room <= 1.0 {
            let mut larger = self.rung.step(-1);
            if !larger.fits(frame, now) {
                break;
            }
            self.rung = larger;
        }
        self.sized = Some(now);
        self.rung.steps != before
    }
}
