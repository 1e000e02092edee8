//! The one sample format of all sound: 16-bit stereo at 48 kHz.

/// Samples a second.
pub const SAMPLE_RATE: u32 = 48_000;

/// One moment of sound: the left channel's value and the right's.
pub type Sample = [i16; 2];

/// The size of a [`Sample`], in memory and in a file.
pub const SAMPLE_BYTES: usize = size_of::<Sample>();

/// Sound starts and stops over this many samples (3 ms), since a sudden step would click.
pub const FADE: usize = 144;

/// `sample` at the `step`th of [`FADE`] steps up from silence.
pub fn faded(sample: Sample, step: usize) -> Sample {
    sample.map(|value| (i32::from(value) * step.min(FADE) as i32 / FADE as i32) as i16)
}
