//! A client of the PulseAudio protocol, which PipeWire serves too.

mod connection;
mod cookie;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod lookup;
mod sources;
mod stream;

pub use lookup::{check, devices};
pub use stream::record;
