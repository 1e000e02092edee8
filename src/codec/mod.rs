//! From frames to bytes, and back. Nothing here knows of a container.
//!
//! [`video`] is the interface to the codecs of a recording, each of which has a folder of its own.

pub mod jpeg;
mod mjpeg;
pub mod opus;
pub mod pcm;
pub mod pixel;
mod raw;
pub mod sound;
pub mod still;
pub mod tiles;
pub mod video;
pub mod yuv;
mod zmbv;

#[cfg(any(fuzzing, test))]
pub use tiles::fuzzing as tiles_fuzzing;
#[cfg(any(fuzzing, test))]
pub use zmbv::fuzzing as zmbv_fuzzing;
