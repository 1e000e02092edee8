//! Samples in memory, their fades, and their positions in time.

use std::time::Instant;

use crate::base::fps::seconds_between;
pub use crate::codec::pcm::{SAMPLE_BYTES, SAMPLE_RATE};

/// One moment of sound: the left channel's value and the right's.
pub type Sample = [i16; 2];

/// Sound starts and stops over this many samples (3 ms), since a sudden step would click.
pub const FADE: usize = 144;

/// `sample` at the `step`th of [`FADE`] steps up from silence.
pub fn faded(sample: Sample, step: usize) -> Sample {
    sample.map(|value| (i32::from(value) * step.min(FADE) as i32 / FADE as i32) as i16)
}

/// How many samples `time` lies after `epoch`; negative if it lies before.
pub fn position_at(epoch: Instant, time: Instant) -> f64 {
    seconds_between(epoch, time) * f64::from(SAMPLE_RATE)
}
