//! A client of the PulseAudio protocol, which PipeWire serves too.

mod connection;
mod cookie;
mod lookup;
mod sources;
mod stream;

pub use lookup::{check, devices};
pub use stream::record;
