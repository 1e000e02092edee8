//! Where the devices' samples wait, mixed, for the writer.
//!
//! Drop policy: it holds a minute, and the oldest goes first. What comes after its
//! place has been read is lost. Both read as silence.

use std::collections::VecDeque;

use super::{SAMPLE_RATE, Sample};

const MOST: i64 = 60 * SAMPLE_RATE as i64;

pub struct Tape {
    start: i64,
    samples: VecDeque<Sample>,
    /// How far each device has delivered; one that has gone keeps nobody waiting.
    pub frontiers: Vec<i64>,
}

impl Tape {
    pub fn new(devices: usize) -> Self {
        Self {
            start: 0,
            samples: VecDeque::new(),
            frontiers: vec![0; devices],
        }
    }

    fn forget_before(&mut self, place: i64) {
        let count = (place - self.start).clamp(0, self.samples.len() as i64);
        self.samples.drain(..count as usize);
        self.start = self.start.max(place);
    }

    pub fn add(&mut self, device: usize, place: i64, samples: &[Sample]) {
        let end = place + samples.len() as i64;
        self.frontiers[device] = end;
        self.forget_before(end - MOST);
        let length = (end - self.start).max(0) as usize;
        self.samples.resize(length.max(self.samples.len()), [0; 2]);
        for (mixed, sample) in self
            .samples
            .range_mut(..length)
            .rev()
            .zip(samples.iter().rev())
        {
            *mixed = [0, 1].map(|side| mixed[side].saturating_add(sample[side]));
        }
    }

    /// Fills `out` from `place` on, and forgets all before its end.
    pub fn take(&mut self, place: i64, out: &mut [Sample]) {
        self.forget_before(place);
        out.fill([0; 2]);
        let missing = (self.start - place) as usize;
        (out.iter_mut().skip(missing).zip(&self.samples)).for_each(|(to, from)| *to = *from);
        self.forget_before(place + out.len() as i64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn devices_are_added_in_their_places_and_the_rest_is_silence() {
        let (mut tape, mut out) = (Tape::new(2), [[9; 2]; 6]);
        tape.add(0, -1, &[[5; 2], [1; 2], [30_000; 2]]);
        tape.add(1, 1, &[[30_000; 2], [2; 2]]);
        tape.take(-2, &mut out);
        assert_eq!(out.map(|sample| sample[0]), [0, 0, 1, i16::MAX, 2, 0]);
        tape.add(0, 100 * MOST, &[[7; 2]]);
        assert_eq!(tape.samples.len() as i64, MOST);
    }
}
