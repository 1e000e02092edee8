//! Video streams from PipeWire, through a libpipewire that is loaded when it is first needed.
//! So one binary starts on every desktop, and builds without PipeWire's headers.
//!
//! PipeWire's thread takes each frame as it comes and keeps only the newest. The capture thread
//! reads the pixels in place, from the compositor's memory.

mod abi;
mod buffer;
mod frame_slot;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod library;
mod params;
mod pod;
mod remote;
mod stream;

pub use buffer::VideoFrame;
pub use library::load;
pub use remote::Remote;
pub use stream::Stream;
