//! Makes the broadcast's sound: Opus packets, encoded once for all listeners.

mod packer;
mod thread;

pub use thread::SoundThread;
