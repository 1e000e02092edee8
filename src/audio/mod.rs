//! Records sound through the PulseAudio protocol or WASAPI, in time with the steady clock.
//!
//! ```text
//! device ─► device thread ─► aligner ─┬─► mix buffer ─► the recording's writer
//! device ─► device thread ─► aligner ─┘
//! ```
//!
//! A sample's *position* is the time at which it sounded, counted in samples from the start
//! of capture. The mix buffer is indexed by position, so mixing is adding, and whatever no
//! device delivers is silence.

mod aligner;
mod choice;
mod device_thread;
mod error;
mod event;
#[cfg(any(windows, test))]
mod gap_filler;
mod mix_buffer;
#[cfg(target_os = "linux")]
mod pulse;
mod resampler;
mod sample;
mod sound;
#[cfg(not(any(target_os = "linux", windows)))]
mod unsupported;
#[cfg(windows)]
mod wasapi;

#[cfg(windows)]
pub use self::wasapi::{check, devices};
pub use choice::DeviceChoice;
pub use error::SoundError;
#[cfg(all(target_os = "linux", any(fuzzing, test)))]
pub use pulse::fuzzing;
#[cfg(target_os = "linux")]
pub use pulse::{check, devices};
pub use sample::{FADE, SAMPLE_RATE, Sample, faded};
pub use sound::{MissingDevices, Sound};
#[cfg(not(any(target_os = "linux", windows)))]
pub use unsupported::check;
