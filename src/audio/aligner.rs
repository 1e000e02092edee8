//! Keeps one device's samples on the steady clock.
//!
//! A sound card counts its own 48,000 a second: 200 ppm off, that is seven seconds in ten
//! hours. Readings say when its samples really sounded. A small difference is left alone,
//! a larger one is worn down by a change of speed that nobody hears, and after a hole in
//! the sound it fades out and starts again in the right place.

use std::collections::VecDeque;

use super::resampler::Resampler;
use super::{FADE, SAMPLE_RATE, Sample, faded};

const MILLISECOND: f64 = SAMPLE_RATE as f64 / 1000.0;
const LEFT_ALONE: f64 = 4.0 * MILLISECOND;
const RESTART: f64 = 35.0 * MILLISECOND;
/// Single readings jitter, so the median of this many counts, unless one is far off.
const READINGS: usize = 5;
const FAR_OFF: f64 = 150.0 * MILLISECOND;
/// The change of speed at the most: five cents.
const MOST_BEND: f64 = 0.003;

pub struct Aligner {
    /// A sample's place on the tape, less its number in the device's count.
    offsets: VecDeque<f64>,
    received: u64,
    resampler: Resampler,
    /// The place of the next sample out, and how many have come out since it was first heard.
    run: Option<(i64, usize)>,
    /// Where the run before ended. One that starts earlier must not be added to it.
    floor: i64,
    last: Sample,
    out: Vec<Sample>,
}

impl Aligner {
    pub fn new() -> Self {
        Self {
            offsets: VecDeque::new(),
            received: 0,
            resampler: Resampler::new(),
            run: None,
            floor: i64::MIN,
            last: [0; 2],
            out: Vec::new(),
        }
    }

    fn offset(&self) -> Option<f64> {
        let mut offsets = Vec::from(self.offsets.clone());
        offsets.sort_by(f64::total_cmp);
        offsets.get(offsets.len() / 2).copied()
    }

    /// Takes a reading: the next sample to be pushed belongs at `place`.
    pub fn observe(&mut self, place: f64) {
        let offset = place - self.received as f64;
        if self
            .offset()
            .is_some_and(|usual| (offset - usual).abs() > FAR_OFF)
        {
            self.offsets.clear();
        }
        self.offsets.truncate(READINGS - 1);
        self.offsets.push_front(offset);
    }

    /// Calls `emit` with samples and their place. Before the first reading there are none.
    pub fn push(&mut self, block: &[Sample], mut emit: impl FnMut(i64, &[Sample])) {
        let wanted = self.offset().map(|offset| offset + self.received as f64);
        self.received += block.len() as u64;
        let Some(wanted) = wanted else { return };
        let mut early = self.run.map_or(0.0, |(next, _)| {
            wanted - next as f64 - self.resampler.pending()
        });
        if early.abs() > RESTART {
            self.end(&mut emit);
            early = 0.0;
        }
        let (next, done) = self.run.get_or_insert((wanted.round() as i64, 0));
        let excess = (early.abs() - LEFT_ALONE).max(0.0).copysign(early);
        self.out.clear();
        self.resampler.push(
            block,
            1.0 - MOST_BEND * excess / (RESTART - LEFT_ALONE),
            &mut self.out,
        );
        let overlap = self
            .floor
            .saturating_sub(*next)
            .clamp(0, self.out.len() as i64);
        self.out[..overlap as usize].fill([0; 2]);
        // PipeWire sends zeros first, which would use the fade up.
        let lead = self
            .out
            .iter()
            .take_while(|sample| *done == 0 && **sample == [0; 2])
            .count();
        for (step, sample) in (*done..FADE).zip(&mut self.out[lead..]) {
            *sample = faded(*sample, step);
        }
        emit(*next, &self.out);
        *next += self.out.len() as i64;
        *done = done.saturating_add(self.out.len() - lead);
        self.last = self.out.last().copied().unwrap_or(self.last);
    }

    /// Fades out.
    pub fn end(&mut self, mut emit: impl FnMut(i64, &[Sample])) {
        if let Some((next, _)) = self.run.take() {
            let last = std::mem::take(&mut self.last);
            emit(
                next,
                &std::array::from_fn::<_, FADE, _>(|step| faded(last, FADE - 1 - step)),
            );
            (self.resampler, self.floor) = (Resampler::new(), next);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const BLOCK: usize = 2400;

    /// Runs a card that is `ppm` fast for `seconds`, with readings up to 10 ms off and a
    /// rare one 100 ms off. `fill` gets each block and the true place of its start.
    fn run(
        ppm: f64,
        seconds: u64,
        mut fill: impl FnMut(&mut [Sample], f64),
        mut emit: impl FnMut(i64, &[Sample]),
    ) {
        let (mut aligner, mut block) = (Aligner::new(), [[0; 2]; BLOCK]);
        for number in 0..seconds * 20 {
            let place = (number * BLOCK as u64) as f64 / (1.0 + ppm / 1e6);
            if number % 4 == 0 {
                let jitter =
                    (number.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 54) as f64 / 512.0 - 1.0;
                let stall = f64::from(number % 404 == 400) * 100.0;
                aligner.observe(place + (10.0 * jitter + stall) * MILLISECOND);
            }
            fill(&mut block, place);
            aligner.push(&block, &mut emit);
        }
    }

    #[test]
    fn ten_hours_of_a_card_200_ppm_off_stay_in_time_without_a_gap() {
        for ppm in [200.0, -200.0] {
            let (sounded, mut blocks, mut beeps, mut end) = (std::cell::Cell::new(0.0), 0, 0, None);
            let beep_each_minute = |block: &mut [Sample], place| {
                block[0] = [i16::from(blocks == 0) * 1000; 2];
                block[100] = [i16::from(blocks % 1200 == 600) * 20_000; 2];
                sounded.set(place + 100.0);
                blocks += 1;
            };
            run(ppm, 36_000, beep_each_minute, |place, samples| {
                assert_eq!(
                    end.replace(place + samples.len() as i64).unwrap_or(place),
                    place
                );
                if let Some(at) = samples[..200].iter().position(|sample| sample[0] > 9000) {
                    assert!((place as f64 + at as f64 - sounded.get()).abs() < 15.0 * MILLISECOND);
                    beeps += 1;
                }
            });
            assert_eq!(beeps, 600);
        }
    }

    #[test]
    fn a_tone_from_a_drifting_card_has_no_click() {
        let turn = TAU * 3000.0 / f64::from(SAMPLE_RATE);
        let (mut count, mut out) = (0.0, Vec::new());
        let tone = |block: &mut [Sample], _| {
            for sample in block {
                (*sample, count) = ([(20_000.0 * f64::sin(turn * count)) as i16; 2], count + 1.0);
            }
        };
        run(200.0, 200, tone, |_, samples| {
            out.extend(samples.iter().map(|sample| f64::from(sample[0])))
        });
        // Two samples of a sine foretell the third; a lost sample misses by thousands.
        let misses = out[FADE..]
            .windows(3)
            .map(|s| (s[0] + s[2] - 2.0 * turn.cos() * s[1]).abs());
        assert!(misses.fold(0.0, f64::max) < 20.0);
        assert!(out.len() < count as usize - 200);
    }

    #[test]
    fn a_start_after_zeros_is_faded_and_a_step_back_is_not_heard_twice() {
        let (mut aligner, mut tape) = (Aligner::new(), vec![0; 30_000]);
        for (place, level) in [(0.0, 0), (9600.0, 10_000), (11_000.0, 10_000)] {
            aligner.observe(place);
            aligner.push(&[[level; 2]; 9600], |place, samples| {
                (place as usize..)
                    .zip(samples)
                    .for_each(|(at, sample)| tape[at] += sample[0]);
            });
        }
        assert_eq!(tape.iter().max(), Some(&10_000));
        assert!(
            tape[..19_000]
                .windows(2)
                .all(|pair| pair[0].abs_diff(pair[1]) < 100)
        );
    }

    #[test]
    fn a_true_clock_changes_no_sample_and_a_hole_is_faded_and_kept() {
        let (mut aligner, mut tape) = (Aligner::new(), vec![0; 60_000]);
        let ramp: Vec<_> = (0..4800).map(|n| [1 + n * 6; 2]).collect();
        for place in [0.0, 48_000.0] {
            aligner.observe(place);
            aligner.push(&ramp, |place, samples| {
                (place as usize..)
                    .zip(samples)
                    .for_each(|(at, sample)| tape[at] = sample[0]);
            });
        }
        for start in [0, 48_000] {
            assert!((FADE..4790).all(|n| tape[start + n] == ramp[n][0]));
        }
        assert!(
            tape[..48_000]
                .windows(2)
                .all(|pair| pair[0].abs_diff(pair[1]) <= 210)
        );
    }
}
