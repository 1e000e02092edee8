//! Keeps every JPEG of a series within a size, at the best quality that allows.
//!
//! A frame is coded at the level of the one before and then *measured*, so no JPEG over
//! the limit is ever returned. A change of level costs a full encode, so it happens only:
//!
//! | when | the new level aims at |
//! |---|---|
//! | a frame is over the limit after a small change | the limit |
//! | a frame is over the limit after a large change | a little less, to leave room for the next |
//! | every frame for a while was well under the limit | a little less, for the largest of them |
//! | the picture has stopped changing | the limit |
//!
//! The gap between the thresholds for lowering and for raising keeps the quality from flickering.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::encoder::Encoder;
use super::error::TooSmall;
use super::quant::Level;
use super::settings::JpegSettings;
use crate::frame::{Frame, Rect, Size};

/// The share of the limit to aim at while the picture moves.
const MOVING_TARGET: f64 = 0.93;
/// The level is raised when all frames for [`RAISE_AFTER`] were under this share of the limit.
const RAISE_BELOW: f64 = 0.84;
/// How long frames must have had room before their quality or their size is raised.
pub const RAISE_AFTER: Duration = Duration::from_millis(1500);
/// A picture that has not changed for this long is still, and is encoded again if it can be
/// better.
pub const SETTLE_TIME: Duration = Duration::from_millis(300);
/// Predictions to try before falling back on bisection.
const PREDICTIONS: usize = 4;

/// An [`Encoder`] whose level is chosen so that each JPEG meets a size limit.
pub struct Limiter {
    encoder: Encoder,
    limit: usize,
    /// The lowest level that it may use.
    floor: Level,
    /// The highest level that it may use, which is the quality that was asked for.
    ceiling: Level,
    /// The start of the present period of measuring, and the largest JPEG in it.
    peak_since: Option<(Instant, usize)>,
    /// The last frame and its time, while a better level may fit it.
    unsettled: Option<(Arc<Frame>, Instant)>,
}

impl Limiter {
    /// A limiter that never scales and always fits, by dropping as much detail as it takes.
    /// Fails if even that could not meet the limit.
    pub fn keeping_size(size: Size, settings: JpegSettings) -> Result<Self, TooSmall> {
        let limiter = Self::new(size.rect(), settings, Level::COARSEST);
        match limiter.encoder.max_bytes_at_coarsest() {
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
            limit: settings.limit(),
            floor: floor.min(ceiling),
            ceiling,
            peak_since: None,
            unsettled: None,
        }
    }

    /// The encoder, which holds the JPEG of the last frame.
    pub fn encoder(&self) -> &Encoder {
        &self.encoder
    }

    /// Whether the limit has forced a level at which small text is hard to read.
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
        let coded_before = self.encoder.pictures_coded();
        self.encoder.update(frame);
        let bytes = self.encoder.len();
        let limit = self.limit as f64;
        let is_large_change =
            self.peak_since.is_some() && self.encoder.pictures_coded() - coded_before > 0.1;
        let (since, peak) = self.peak_since.get_or_insert((now, 0));
        *peak = bytes.max(*peak);

        if bytes > self.limit {
            self.search_level(
                frame,
                if is_large_change {
                    MOVING_TARGET * limit
                } else {
                    limit
                },
            );
            self.peak_since = Some((now, self.encoder.len()));
        } else if now - *since >= RAISE_AFTER {
            let peak = *peak as f64;
            if peak < RAISE_BELOW * limit {
                self.search_level(frame, MOVING_TARGET * limit * bytes as f64 / peak);
            }
            self.peak_since = Some((now, self.encoder.len()));
        }
        self.unsettled = (self.encoder.level() < self.ceiling).then(|| (frame.clone(), now));
        let work = self.encoder.pictures_coded() - coded_before;
        tracing::trace!(level = %self.encoder.level(), work, "fitted");
        self.encoder.len() <= self.limit
    }

    /// Encodes the last frame again if it has been still for [`SETTLE_TIME`] and a better level
    /// fits. True if the JPEG has changed.
    pub fn settle(&mut self, now: Instant) -> bool {
        let Some((frame, _)) = self
            .unsettled
            .take_if(|(_, time)| now - *time >= SETTLE_TIME)
        else {
            return false;
        };
        let level = self.encoder.level();
        let coded_before = self.encoder.pictures_coded();
        self.search_level(&frame, self.limit as f64);
        let work = self.encoder.pictures_coded() - coded_before;
        tracing::trace!(level = %self.encoder.level(), work, "settled");
        self.encoder.level() != level
    }

    /// Moves to about the best level at which `frame`, which the encoder holds, takes `target`
    /// bytes. The level that it ends at is within the limit, if any is.
    fn search_level(&mut self, frame: &Frame, target: f64) {
        // The search lies between a level that fits, or the floor, and one that does not.
        let (mut low, mut high) = (self.floor, self.ceiling + 1);
        for round in 0.. {
            let level = self.encoder.level();
            let fits = self.encoder.len() <= self.limit;
            if fits {
                low = level;
            } else {
                high = level;
            }
            let next = match round < PREDICTIONS {
                true => self.predict(frame, target, low, high),
                false => low.midpoint(high),
            };
            // One level more is not worth a full encode, unless it reaches the ceiling or
            // the text is illegible.
            let is_near = next == level + 1 && next != self.ceiling && level >= Level::LEGIBLE;
            if next == level || fits && is_near {
                return;
            }
            self.encoder.set_level(next);
            self.encoder.update(frame);
        }
    }

    /// The best level below `high` that by a sample takes at most `target` bytes, or else
    /// `low`. The answer is usually near the present level, so the probes start there.
    fn predict(&mut self, frame: &Frame, target: f64, mut low: Level, mut high: Level) -> Level {
        let level = self.encoder.level();
        let mut max_step = 2;
        while high > low + 1 {
            let probe = (low
                .midpoint(high)
                .clamp(level + -max_step, level + max_step))
            .clamp(low + 1, high + -1);
            if self.encoder.estimate(frame, probe) <= target {
                low = probe;
            } else {
                high = probe;
            }
            max_step = (max_step * 3).min(100);
        }
        low
    }
}

#[cfg(test)]
mod tests;
