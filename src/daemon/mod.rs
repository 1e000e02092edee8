//! The daemon: recording, replay, screenshots and a broadcast from one capture.
//!
//! ```text
//! control socket ─┐
//! hotkeys ────────┼─► events ─► service ─► recording, replay, broadcast
//! screen lock ────┘             (main thread) ─► notifications, systemd
//! ```
//!
//! The service knows what is *wanted*, and after every event makes what is
//! *running* match that. Starting again after a failure is no special case.
//!
//! Drop policy: the queue of events is bounded, and its senders wait, except the
//! hotkeys', which drops a key press.

mod commands;
pub mod control;
pub mod hotkeys;
mod janitor;
mod job;
mod memory;
pub mod notifier;
mod pending;
mod service;
mod shots;
mod status;
mod systemd;
mod tasks;
pub mod tray;

use crossbeam_channel::Sender;

pub use service::Service;
pub use status::Status;

use control::{Reply, Request};

pub enum Event {
    /// With where to answer, unless it came from a hotkey or a signal.
    Request(Request, Option<Sender<Reply>>),
    Locked(bool),
    /// From another thread, for the user to know.
    Failed(String),
}
