//! Keeps one device's samples on the steady clock.
//!
//! A sound card counts its own 48,000 samples a second: if it is 200 ppm off, that makes seven
//! seconds in ten hours. Measurements say when its samples really sounded. A small error is
//! left alone, and a larger one is corrected by an inaudible change of speed. After a gap the
//! sound is faded out, and starts again at the right position.

use std::collections::VecDeque;

use super::resampler::Resampler;
use super::sample::{FADE, SAMPLE_RATE, Sample, faded};

/// In samples, as are the limits below.
const MILLISECOND: f64 = SAMPLE_RATE as f64 / 1000.0;
/// An error up to this is not corrected.
const TOLERATED_ERROR: f64 = 4.0 * MILLISECOND;
/// An error over this is a gap, and starts a new run.
const RESTART_ERROR: f64 = 35.0 * MILLISECOND;
/// Single measurements jitter, so the median of this many counts.
const MEASUREMENTS: usize = 5;
/// A measurement this far from the median is no jitter, and replaces all before it.
const MAX_JITTER: f64 = 150.0 * MILLISECOND;
/// As a share of the speed. It changes the pitch by five cents.
const MAX_SPEED_CHANGE: f64 = 0.003;

/// Gives the samples of one stream their positions.
pub struct Aligner {
    /// The last measurements: a sample's position, less its number in the device's count.
    offsets: VecDeque<f64>,
    received: u64,
    resampler: Resampler,
    run: Option<Run>,
    /// Where the run before ended. A run that starts earlier is silent up to there, since
    /// the two would be added together.
    previous_end: i64,
    last_sample: Sample,
    out: Vec<Sample>,
}

/// A stretch of output without a gap.
#[derive(Clone, Copy)]
struct Run {
    /// The position of the next sample out.
    next: i64,
    /// The samples put out since the first that was not zero, which is where the fade begins.
    audible: usize,
}

impl Aligner {
    /// For a stream that has delivered nothing yet.
    pub fn new() -> Self {
        Self {
            offsets: VecDeque::new(),
            received: 0,
            resampler: Resampler::new(),
            run: None,
            previous_end: i64::MIN,
            last_sample: [0; 2],
            out: Vec::new(),
        }
    }

    fn median_offset(&self) -> Option<f64> {
        let mut offsets = Vec::from(self.offsets.clone());
        offsets.sort_by(f64::total_cmp);
        offsets.get(offsets.len() / 2).copied()
    }

    /// Takes a measurement: the next sample to be pushed belongs at `position`.
    pub fn observe(&mut self, position: f64) {
        let offset = position - self.received as f64;
        let median = self.median_offset();
        if median.is_some_and(|median| (offset - median).abs() > MAX_JITTER) {
            self.offsets.clear();
        }
        self.offsets.truncate(MEASUREMENTS - 1);
        self.offsets.push_front(offset);
    }

    /// Calls `emit` with a position and the samples that begin there. Blocks that come
    /// before the first measurement are dropped.
    pub fn push(&mut self, block: &[Sample], mut emit: impl FnMut(i64, &[Sample])) {
        let wanted = (self.median_offset()).map(|offset| offset + self.received as f64);
        self.received += block.len() as u64;
        let Some(wanted) = wanted else { return };
        // By how many samples the output is ahead of its time.
        let mut early = self.run.map_or(0.0, |run| {
            wanted - run.next as f64 - self.resampler.pending()
        });
        if early.abs() > RESTART_ERROR {
            self.fade_out(&mut emit);
            early = 0.0;
        }
        let run = self.run.get_or_insert(Run {
            next: wanted.round() as i64,
            audible: 0,
        });
        let excess = (early.abs() - TOLERATED_ERROR).max(0.0).copysign(early);
        let step = 1.0 - MAX_SPEED_CHANGE * excess / (RESTART_ERROR - TOLERATED_ERROR);
        self.out.clear();
        self.resampler.push(block, step, &mut self.out);
        let overlap = self.previous_end.saturating_sub(run.next);
        let overlap = overlap.clamp(0, self.out.len() as i64) as usize;
        self.out[..overlap].fill([0; 2]);
        // PipeWire sends zeros first. Were they counted, the fade would be over too soon.
        let leading_zeros = (self.out.iter())
            .take_while(|sample| run.audible == 0 && **sample == [0; 2])
            .count();
        for (step, sample) in (run.audible..FADE).zip(&mut self.out[leading_zeros..]) {
            *sample = faded(*sample, step);
        }
        emit(run.next, &self.out);
        run.next += self.out.len() as i64;
        run.audible = run.audible.saturating_add(self.out.len() - leading_zeros);
        self.last_sample = self.out.last().copied().unwrap_or(self.last_sample);
    }

    /// Ends the present run, if there is one, with a ramp from its last sample to silence.
    pub fn fade_out(&mut self, mut emit: impl FnMut(i64, &[Sample])) {
        if let Some(run) = self.run.take() {
            let last = std::mem::take(&mut self.last_sample);
            let ramp: [_; FADE] = std::array::from_fn(|step| faded(last, FADE - 1 - step));
            emit(run.next, &ramp);
            self.resampler = Resampler::new();
            self.previous_end = run.next;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    const BLOCK: usize = 2400;

    /// Runs a card that is `ppm` fast for `seconds`, with measurements up to 10 ms off and a
    /// rare one 100 ms off. `fill` gets each block and the true position of its start.
    fn run(
        ppm: f64,
        seconds: u64,
        mut fill: impl FnMut(&mut [Sample], f64),
        mut emit: impl FnMut(i64, &[Sample]),
    ) {
        let mut aligner = Aligner::new();
        let mut block = [[0; 2]; BLOCK];
        for number in 0..seconds * 20 {
            let position = (number * BLOCK as u64) as f64 / (1.0 + ppm / 1e6);
            if number % 4 == 0 {
                let jitter =
                    (number.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 54) as f64 / 512.0 - 1.0;
                let stall = f64::from(number % 404 == 400) * 100.0;
                aligner.observe(position + (10.0 * jitter + stall) * MILLISECOND);
            }
            fill(&mut block, position);
            aligner.push(&block, &mut emit);
        }
    }

    #[test]
    fn ten_hours_of_a_card_200_ppm_off_stay_in_time_without_a_gap() {
        for ppm in [200.0, -200.0] {
            let sounded = std::cell::Cell::new(0.0);
            let mut blocks = 0;
            let mut beeps = 0;
            let mut end = None;
            let beep_each_minute = |block: &mut [Sample], position| {
                block[0] = [i16::from(blocks == 0) * 1000; 2];
                block[100] = [i16::from(blocks % 1200 == 600) * 20_000; 2];
                sounded.set(position + 100.0);
                blocks += 1;
            };
            run(ppm, 36_000, beep_each_minute, |position, samples| {
                assert_eq!(
                    end.replace(position + samples.len() as i64)
                        .unwrap_or(position),
                    position
                );
                if let Some(at) = samples[..200].iter().position(|sample| sample[0] > 9000) {
                    assert!(
                        (position as f64 + at as f64 - sounded.get()).abs() < 15.0 * MILLISECOND
                    );
                    beeps += 1;
                }
            });
            assert_eq!(beeps, 600);
        }
    }

    #[test]
    fn a_tone_from_a_drifting_card_has_no_click() {
        let angle = TAU * 3000.0 / f64::from(SAMPLE_RATE);
        let mut count = 0.0;
        let mut out = Vec::new();
        let tone = |block: &mut [Sample], _| {
            for sample in block {
                *sample = [(20_000.0 * f64::sin(angle * count)) as i16; 2];
                count += 1.0;
            }
        };
        run(200.0, 200, tone, |_, samples| {
            out.extend(samples.iter().map(|sample| f64::from(sample[0])))
        });
        // Two samples of a sine predict the third; a lost sample misses by thousands.
        let misses = out[FADE..]
            .windows(3)
            .map(|s| (s[0] + s[2] - 2.0 * angle.cos() * s[1]).abs());
        assert!(misses.fold(0.0, f64::max) < 20.0);
        assert!(out.len() < count as usize - 200);
    }

    #[test]
    fn a_start_after_zeros_is_faded_and_a_step_back_is_not_heard_twice() {
        let mut aligner = Aligner::new();
        let mut output = vec![0; 30_000];
        for (position, level) in [(0.0, 0), (9600.0, 10_000), (11_000.0, 10_000)] {
            aligner.observe(position);
            aligner.push(&[[level; 2]; 9600], |position, samples| {
                (position as usize..)
                    .zip(samples)
                    .for_each(|(at, sample)| output[at] += sample[0]);
            });
        }
        assert_eq!(output.iter().max(), Some(&10_000));
        assert!(
            output[..19_000]
                .windows(2)
                .all(|pair| pair[0].abs_diff(pair[1]) < 100)
        );
    }

    #[test]
    fn a_true_clock_changes_no_sample_and_a_gap_is_faded_and_kept() {
        let mut aligner = Aligner::new();
        let mut output = vec![0; 60_000];
        let ramp: Vec<_> = (0..4800).map(|n| [1 + n * 6; 2]).collect();
        for position in [0.0, 48_000.0] {
            aligner.observe(position);
            aligner.push(&ramp, |position, samples| {
                (position as usize..)
                    .zip(samples)
                    .for_each(|(at, sample)| output[at] = sample[0]);
            });
        }
        for start in [0, 48_000] {
            assert!((FADE..4790).all(|n| output[start + n] == ramp[n][0]));
        }
        assert!(
            output[..48_000]
                .windows(2)
                .all(|pair| pair[0].abs_diff(pair[1]) <= 210)
        );
    }
}
