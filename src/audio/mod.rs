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
mod sample;
mod sound;
mod tape;

pub use choice::DeviceChoice;
#[cfg(target_os = "linux")]
pub use pulse::{check, devices};
pub use sample::{FADE, SAMPLE_BYTES, SAMPLE_RATE, Sample, faded};
pub use sound::{MissingDevices, Sound};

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
pub fn check(_: &DeviceChoice) -> Result<(), SoundError> {
    Err(SoundError::Unsupported)
}
