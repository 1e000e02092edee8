//! Plays samples very slightly faster or slower, through a windowed sinc. At a step of
//! one from a whole position it changes no bit.

use std::f32::consts::PI;
use std::sync::LazyLock;

use super::sample::Sample;
use crate::base::simd::vectorised;

const TAPS: usize = 16;
/// The taps before the sample at hand.
const TAPS_BEFORE: usize = TAPS / 2 - 1;
const PHASES: usize = 64;

/// The filter for each of the evenly spaced positions from one sample to the next.
static KERNELS: LazyLock<[[f32; TAPS]; PHASES + 1]> = LazyLock::new(|| {
    std::array::from_fn(|phase| {
        let kernel: [f32; TAPS] = std::array::from_fn(|tap| {
            let x = PI * (tap as f32 - TAPS_BEFORE as f32 - phase as f32 / PHASES as f32);
            let angle = x / (TAPS / 2) as f32;
            let blackman = 0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos();
            if x == 0.0 {
                1.0
            } else {
                blackman * x.sin() / x
            }
        });
        let sum: f32 = kernel.iter().sum();
        kernel.map(|weight| weight / sum)
    })
});

/// The resampler of one stream, with the input that it has not yet used.
pub struct Resampler {
    /// The left channel and the right.
    input: [Vec<f32>; 2],
    /// Where in `input` the next output's first tap is.
    position: f64,
}

impl Resampler {
    /// Starts as if silence had come before.
    pub fn new() -> Self {
        Self {
            input: [0, 1].map(|_| vec![0.0; TAPS_BEFORE]),
            position: 0.0,
        }
    }

    /// How many samples have gone in and not come out.
    pub fn pending(&self) -> f64 {
        (self.input[0].len() - TAPS_BEFORE) as f64 - self.position
    }

    /// Appends to `out` a sample for every `step` of `block`.
    pub fn push(&mut self, block: &[Sample], step: f64, out: &mut Vec<Sample>) {
        for (channel, input) in self.input.iter_mut().enumerate() {
            input.extend(block.iter().map(|sample| f32::from(sample[channel])));
        }
        let available = (self.input[0].len() + 1).saturating_sub(TAPS) as f64 - self.position;
        let count = (available / step - 1e-6).ceil().max(0.0) as usize;
        let start = out.len();
        out.resize(start + count, [0; 2]);
        if self.input.iter().flatten().any(|&value| value != 0.0) {
            vectorised(
                #[inline(always)]
                || {
                    for (n, sample) in (0..).zip(&mut out[start..]) {
                        *sample = self.interpolate(self.position + f64::from(n) * step);
                    }
                },
            );
        }
        self.position += count as f64 * step;
        for input in &mut self.input {
            input.drain(..self.position as usize);
        }
        self.position = self.position.fract();
    }

    #[inline(always)]
    fn interpolate(&self, position: f64) -> Sample {
        let phases = position * PHASES as f64;
        let whole = phases as u32 as usize;
        let share = phases.fract() as f32;
        let first = whole / PHASES;
        let [low, high] = [0, 1].map(|n| &KERNELS[whole % PHASES + n]);
        let mut sample = [0; 2];
        for (value, input) in sample.iter_mut().zip(&self.input) {
            let input = &input[first..first + TAPS];
            // Four sums, which can be vectorised: the terms of one must be added in order.
            let mut sums = [0.0; 4];
            for tap in 0..TAPS {
                sums[tap % 4] += (low[tap] + (high[tap] - low[tap]) * share) * input[tap];
            }
            let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
            *value = (sum + 0.5f32.copysign(sum)) as i16;
        }
        sample
    }
}
