//! Where the devices' samples wait, mixed, for the writer.
//!
//! Drop policy: it holds a minute, and the oldest goes first. Samples that arrive after
//! their position has been read are lost. Both read as silence.

use std::collections::VecDeque;

use super::sample::{SAMPLE_RATE, Sample};

const CAPACITY: i64 = 60 * SAMPLE_RATE as i64;

/// The sum of all devices' samples, by position.
pub struct MixBuffer {
    /// The position of the first of `samples`.
    start: i64,
    samples: VecDeque<Sample>,
    /// How far each device has delivered; `i64::MAX` for one that is missing.
    delivered: Vec<i64>,
}

impl MixBuffer {
    /// An empty buffer for this many devices.
    pub fn new(devices: usize) -> Self {
        Self {
            start: 0,
            samples: VecDeque::new(),
            delivered: vec![0; devices],
        }
    }

    fn forget_before(&mut self, position: i64) {
        let count = (position - self.start).clamp(0, self.samples.len() as i64);
        self.samples.drain(..count as usize);
        self.start = self.start.max(position);
    }

    /// The position up to which all devices have delivered; `None` if there are none.
    pub fn delivered_until(&self) -> Option<i64> {
        self.delivered.iter().copied().min()
    }

    /// Stops waiting for `device`, until it next adds samples.
    pub fn mark_missing(&mut self, device: usize) {
        self.delivered[device] = i64::MAX;
    }

    /// Mixes in the `samples` of `device`, which begin at `position`.
    pub fn add(&mut self, device: usize, position: i64, samples: &[Sample]) {
        let end = position + samples.len() as i64;
        self.delivered[device] = end;
        self.forget_before(end - CAPACITY);
        let length = (end - self.start).max(0) as usize;
        self.samples.resize(length.max(self.samples.len()), [0; 2]);
        for (mixed, sample) in self
            .samples
            .range_mut(..length)
            .rev()
            .zip(samples.iter().rev())
        {
            *mixed = [0, 1].map(|channel| mixed[channel].saturating_add(sample[channel]));
        }
    }

    /// Fills `out` from `position` on, and forgets all before its end.
    pub fn take(&mut self, position: i64, out: &mut [Sample]) {
        self.forget_before(position);
        out.fill([0; 2]);
        let missing = (self.start - position) as usize;
        for (to, from) in out.iter_mut().skip(missing).zip(&self.samples) {
            *to = *from;
        }
        self.forget_before(position + out.len() as i64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_are_added_at_their_positions_and_the_rest_is_silence() {
        let mut buffer = MixBuffer::new(2);
        let mut out = [[9; 2]; 6];
        buffer.add(0, -1, &[[5; 2], [1; 2], [30_000; 2]]);
        buffer.add(1, 1, &[[30_000; 2], [2; 2]]);
        buffer.take(-2, &mut out);
        assert_eq!(out.map(|sample| sample[0]), [0, 0, 1, i16::MAX, 2, 0]);
        buffer.add(0, 100 * CAPACITY, &[[7; 2]]);
        assert_eq!(buffer.samples.len() as i64, CAPACITY);
    }
}
