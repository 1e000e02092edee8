//! Plays samples very slightly faster or slower, through a windowed sinc. At a step of
//! one from a whole position it changes no bit.

use std::f32::consts::PI;
use std::sync::LazyLock;

use super::Sample;

const TAPS: usize = 16;
/// The taps before the sample at hand.
const BEHIND: usize = TAPS / 2 - 1;
const PHASES: usize = 64;

static KERNELS: LazyLock<[[f32; TAPS]; PHASES + 1]> = LazyLock::new(|| {
    std::array::from_fn(|phase| {
        let kernel: [f32; TAPS] = std::array::from_fn(|tap| {
            let x = PI * (tap as f32 - BEHIND as f32 - phase as f32 / PHASES as f32);
            let turn = x / (TAPS / 2) as f32;
            let blackman = 0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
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

pub struct Resampler {
    input: Vec<Sample>,
    /// Where in `input` the next output's first tap is.
    position: f64,
}

impl Resampler {
    pub fn new() -> Self {
        Self {
            input: vec![[0; 2]; BEHIND],
            position: 0.0,
        }
    }

    /// How many samples have gone in and not come out.
    pub fn pending(&self) -> f64 {
        (self.input.len() - BEHIND) as f64 - self.position
    }

    /// Appends to `out` a sample for every `step` of `block`.
    pub fn push(&mut self, block: &[Sample], step: f64, out: &mut Vec<Sample>) {
        self.input.extend(block);
        let room = (self.input.len() + 1).saturating_sub(TAPS) as f64 - self.position;
        let count = (room / step - 1e-6).ceil().max(0.0) as usize;
        if self
            .input
            .as_flattened()
            .iter()
            .fold(0, |bits, value| bits | value)
            == 0
        {
            out.resize(out.len() + count, [0; 2]);
        } else {
            out.extend((0..count).map(|n| self.at(self.position + n as f64 * step)));
        }
        self.position += count as f64 * step;
        self.input.drain(..self.position as usize);
        self.position = self.position.fract();
    }

    fn at(&self, position: f64) -> Sample {
        let (first, phase) = (position as usize, position.fract() * PHASES as f64);
        let (below, share) = (phase as usize, phase.fract() as f32);
        let weights = KERNELS[below].iter().zip(&KERNELS[below + 1]);
        let mut sum = [0.0; 2];
        for ((low, high), sample) in weights.zip(&self.input[first..first + TAPS]) {
            let weight = low + (high - low) * share;
            sum = [0, 1].map(|side| sum[side] + weight * f32::from(sample[side]));
        }
        sum.map(|value: f32| (value + 0.5f32.copysign(value)) as i16)
    }
}
