//! The control socket, a Unix socket: one line of JSON each way, on a connection of its own.

mod client;
mod directory;
mod error;
mod json_line;
mod listener;

pub use client::{capture_control, send};
pub(super) use directory::runtime_directory;
pub use error::ControlError;
pub(super) use listener::Listener;

pub use super::protocol::{Reply, Request, ShotOptions};
