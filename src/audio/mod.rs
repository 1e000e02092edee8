//! Sound from the PulseAudio protocol, on the steady clock.
//!
//! ```text
//! device ─► its thread ─► aligner ─┬─► tape ─► the recording's writer
//! device ─► its thread ─► aligner ─┘
//! ```
//!
//! A sample's place on the tape is the time at which it sounded, so mixing is adding,
//! and whatever no device delivers is silence.

mod aligner;
mod choice;
#[cfg(target_os = "linux")]
mod pulse;
#[cfg(target_os = "linux")]
mod pulse_cookie;
#[cfg(target_os = "linux")]
mod pulse_sources;
mod resampler;
mod sound;
mod tape;

pub use choice::Choice;
#[cfg(target_os = "linux")]
pub use pulse::{check, devices};
pub use sound::{Absence, Sound};

pub use crate::codec::pcm::SAMPLE_RATE as RATE;

/// Left and right.
pub type Sample = [i16; 2];

/// Sound starts and stops over this many samples, since a step would click.
pub const FADE: usize = 144;

/// `sample` at the `step`th of [`FADE`] steps up from silence.
pub fn faded(sample: Sample, step: usize) -> Sample {
    sample.map(|value| (i32::from(value) * step.min(FADE) as i32 / FADE as i32) as i16)
}

/// Why there is no sound.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SoundError {
    #[error(
        "no sound server answers ({0}); start PulseAudio or pipewire-pulse, or record without audio"
    )]
    NoServer(String),
    #[error("there is no sound device \"{name}\"; use desktop, mic, both, or one of: {known}")]
    Unknown { name: String, known: String },
    #[error("there is no microphone; plug one in, or name a device that \"deskreel doctor\" lists")]
    NoMicrophone,
    #[error("the desktop has no sound output; name a device that \"deskreel doctor\" lists")]
    NoOutput,
    #[error("the sound server has stopped answering; restart it")]
    Frozen,
    #[error("the device has gone")]
    Gone,
    #[cfg(not(target_os = "linux"))]
    #[error(
        "sound is recorded on Linux only; {}",
        crate::base::advice::Cure::NoAudio
    )]
    Unsupported,
}

#[cfg(not(target_os = "linux"))]
pub fn check(_: &Choice) -> Result<(), SoundError> {
    Err(SoundError::Unsupported)
}
