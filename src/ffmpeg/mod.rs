//! The user's FFmpeg: choosing its encoders, running it, and recording through it.
//!
//! ```text
//! a recording ─► YUV and PCM as AVI ─► FFmpeg ─► Matroska ─► remuxer ─► .mp4, .mkv or .webm
//! ```
//!
//! For a recording FFmpeg only encodes. We write the file, so that it plays whichever process is
//! killed, and so that we see how far behind the encoder is.
//!
//! FFmpeg never gets a name of the user's, which it might take for an option or a protocol.

mod choice;
mod container;
mod encoder_list;
mod encoders;
mod error;
mod filler;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod live;
mod live_settings;
mod process;
mod remuxer;

pub use choice::choose_for;
pub use container::Container;
pub use encoders::{EncoderName, Encoders};
pub use error::FfmpegError;
pub use live::{EncoderWatch, LiveEncoder};
pub use live_settings::{DEFAULT_KEYFRAME_INTERVAL, LiveSettings};
pub use process::Process;
