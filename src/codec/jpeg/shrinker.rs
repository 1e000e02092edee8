//! A size limit for pictures that may be scaled down, which is better than a
//! quality too low to read.

use std::sync::Arc;
use std::time::Instant;

use super::encoder::Encoder;
use super::limiter::Limiter;
use super::quant::Level;
use super::{JpegSettings, TooSmall};
use crate::frame::{Frame, Scaler, Size};

/// Each step shrinks the pixel count by this factor.
const STEP: f64 = std::f64::consts::SQRT_2;
/// A picture that fits this shrinks no further, and drops detail instead.
const SMALLEST: Size = Size::new(16, 16);

pub struct Shrinker {
    settings: JpegSettings,
    rung: Option<Rung>,
}

/// One size of the picture.
struct Rung {
    source: Size,
    steps: i32,
    scaler: Option<Scaler>,
    limiter: Limiter,
}

impl Rung {
    fn new(source: Size, steps: i32, settings: JpegSettings) -> Self {
        let size = source.scaled(STEP.sqrt().powi(-steps));
        let floor = match SMALLEST.rect().contains(size.rect()) {
            true => Level::COARSEST,
            false => Level::LEGIBLE,
        };
        Self {
            source,
            steps,
            scaler: (size != source).then(|| Scaler::new(size)),
            limiter: Limiter::new(size, settings, floor),
        }
    }

    fn fits(&mut self, frame: &Arc<Frame>, now: Instant) -> bool {
        let scaled = self.scaler.as_mut().map(|scaler| scaler.scale(frame, &[]));
        self.limiter.update(scaled.as_ref().unwrap_or(frame), now)
    }
}

impl Shrinker {
    pub fn new(settings: JpegSettings) -> Result<Self, TooSmall> {
        Limiter::keeping_size(SMALLEST, settings)?;
        let rung = None;
        Ok(Self { settings, rung })
    }

    /// Encodes `frame`, which may have any size, and returns what holds its JPEG.
    pub fn update(&mut self, frame: &Arc<Frame>, now: Instant) -> &Encoder {
        let (source, settings) = (frame.size(), self.settings);
        self.rung.take_if(|rung| rung.source != source);
        let rung = self
            .rung
            .get_or_insert_with(|| Rung::new(source, 0, settings));
        while !rung.fits(frame, now) {
            // Bytes fall at most about with the square of the pixel count, as they
            // do for noise, so this skips no size that would fit.
            let excess =
                rung.limiter.encoder().len() as f64 / settings.max_bytes.unwrap_or(1) as f64;
            let steps = (excess.log(STEP) / 2.0).floor().max(1.0) as i32;
            *rung = Rung::new(source, rung.steps + steps, settings);
        }
        rung.limiter.encoder()
    }
}
