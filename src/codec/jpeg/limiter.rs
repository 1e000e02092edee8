//! Keeps every JPEG of a series within a size, at the best quality that allows.
//!
//! A frame is coded at the level of the one before and then *measured*, so nothing
//! over the limit ever leaves. The level changes, which costs a full encode, only:
//!
//! | when | aiming at |
//! |---|---|
//! | a frame is over | the limit after a small change; below it after a large one, for the next |
//! | every frame for a while was well under | below the limit, for the largest of them |
//! | the picture has come to rest | the limit |
//!
//! The gap between those thresholds is what keeps the quality from flickering.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::encoder::Encoder;
use super::quant::Level;
use super::{JpegSettings, TooSmall};
use crate::frame::{Frame, Rect, Size};

/// The share of the limit to aim at while the picture moves.
const AIM: f64 = 0.93;
/// Frames under this share of the limit, for `HOLD`, earn a better level.
const ROOMY: f64 = 0.84;
pub const HOLD: Duration = Duration::from_millis(1500);
/// A picture unchanged for this long is at rest.
pub const SETTLE_TIME: Duration = Duration::from_millis(300);
/// Predictions to try before falling back on bisection.
const PREDICTIONS: usize = 4;

pub struct Limiter {
    encoder: Encoder,
    limit: usize,
    floor: Level,
    ceiling: Level,
    /// Since when the frames have been watched for room, and the largest of them.
    watch: Option<(Instant, usize)>,
    /// The last frame and its time, while a better level may fit it.
    unsettled: Option<(Arc<Frame>, Instant)>,
}

impl Limiter {
    /// A limiter that always fits, by dropping as much detail as it takes.
    pub fn keeping_size(size: Size, settings: JpegSettings) -> Result<Self, TooSmall> {
        let limiter = Self::new(size.rect(), settings, Level::COARSEST);
        match limiter.encoder.most_bytes_at_coarsest() {
            least if least > limiter.limit => Err(TooSmall {
                limit: limiter.limit,
                size,
                least,
            }),
            _ => Ok(limiter),
        }
    }

    /// A limiter that goes no lower than `floor`, and so may fail to fit.
    pub(super) fn new(area: Rect, settings: JpegSettings, floor: Level) -> Self {
        let ceiling = Level::from(settings.quality);
        Self {
            encoder: Encoder::new(area, settings.sampling, ceiling),
            limit: settings.max_bytes.unwrap_or(usize::MAX),
            floor: floor.min(ceiling),
            ceiling,
            watch: None,
            unsettled: None,
        }
    }

    /// Holds the JPEG of the last frame.
    pub fn encoder(&self) -> &Encoder {
        &self.encoder
    }

    pub fn is_illegible(&self) -> bool {
        self.encoder.level() < Level::LEGIBLE.min(self.ceiling)
    }

    /// About what share of the limit `frame`, the last one, takes at the floor.
    pub(super) fn share_at_floor(&self, frame: &Frame) -> f64 {
        self.encoder.estimate(frame, self.floor) / self.limit as f64
    }

    /// Encodes `frame`. False if it is over the limit even at the floor.
    #[must_use]
    pub fn update(&mut self, frame: &Arc<Frame>, now: Instant) -> bool {
        let work = self.encoder.work();
        self.encoder.update(frame);
        let (bytes, limit) = (self.encoder.len(), self.limit as f64);
        let is_large_change = self.watch.is_some() && self.encoder.work() - work > 0.1;
        let (since, peak) = self.watch.get_or_insert((now, 0));
        *peak = bytes.max(*peak);

        if bytes > self.limit {
            self.seek(frame, if is_large_change { AIM * limit } else { limit });
            self.watch = Some((now, self.encoder.len()));
        } else if now - *since >= HOLD {
            let peak = *peak as f64;
            if peak < ROOMY * limit {
                self.seek(frame, AIM * limit * bytes as f64 / peak);
            }
            self.watch = Some((now, self.encoder.len()));
        }
        self.unsettled = (self.encoder.level() < self.ceiling).then(|| (frame.clone(), now));
        tracing::trace!(level = %self.encoder.level(), work = self.encoder.work() - work, "fitted");
        self.encoder.len() <= self.limit
    }

    /// Encodes the last frame again if it is at rest and can be better; true if so.
    pub fn settle(&mut self, now: Instant) -> bool {
        let Some((frame, _)) = self
            .unsettled
            .take_if(|(_, time)| now - *time >= SETTLE_TIME)
        else {
            return false;
        };
        let (level, work) = (self.encoder.level(), self.encoder.work());
        self.seek(&frame, self.limit as f64);
        tracing::trace!(level = %self.encoder.level(), work = self.encoder.work() - work, "settled");
        self.encoder.level() != level
    }

    /// Moves to about the best level at which `frame`, which the encoder holds,
    /// takes `target` bytes; and for sure to one within the limit, if there is one.
    fn seek(&mut self, frame: &Frame, target: f64) {
        // The search lies between a level that fits, or the floor, and one that does not.
        let (mut low, mut high) = (self.floor, self.ceiling + 1);
        for round in 0.. {
            let (level, fits) = (self.encoder.level(), self.encoder.len() <= self.limit);
            *(if fits { &mut low } else { &mut high }) = level;
            let next = match round < PREDICTIONS {
                true => self.predict(frame, target, low, high),
                false => low.midpoint(high),
            };
            // One step is not worth a full encode, unless it is the last.
            let is_near = next == level + 1 && next != self.ceiling && level >= Level::LEGIBLE;
            if next == level || fits && is_near {
                return;
            }
            self.encoder.set_level(next);
            self.encoder.update(frame);
        }
    }

    /// The best level below `high` that a sample says takes at most `target`
    /// bytes, or else `low`. The answer is mostly near, so the probes start there.
    fn predict(&mut self, frame: &Frame, target: f64, mut low: Level, mut high: Level) -> Level {
        let (level, mut reach) = (self.encoder.level(), 2);
        while high > low + 1 {
            let probe =
                (low.midpoint(high).clamp(level + -reach, level + reach)).clamp(low + 1, high + -1);
            let fits = self.encoder.estimate(frame, probe) <= target;
            *(if fits { &mut low } else { &mut high }) = probe;
            reach = (reach * 3).min(100);
        }
        low
    }
}

#[cfg(test)]
mod tests;
