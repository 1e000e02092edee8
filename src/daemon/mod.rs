//! The daemon: recording, replay, screenshots and a broadcast from one capture.
//!
//! ```text
//! control socket ─┐                        ┌─► gates, which stop outputs at once
//! hotkeys, tray ──┼─► events ─► machine ─► effects ─► a thread for each task, the janitor,
//! screen lock ────┘     ▲      (main thread)           the config reader, the notifier
//!                       └──────────── what became of each ────────────┘
//! ```
//!
//! The [`machine`] decides everything, and the `runner` carries its effects out. Whatever touches
//! a disk or a display runs on another thread, so the main thread never waits for one.
//!
//! Drop policy: the queue of events is bounded, and its senders wait, except the
//! hotkeys' and the tray's, which drop a press.

mod allocator;
pub mod control;
mod disk_usage;
mod environment;
pub mod hotkeys;
mod janitor;
mod machine;
pub mod notifier;
mod outputs;
mod runner;
mod saved_state;
mod settings_threads;
mod shots;
mod status;
mod systemd;
mod task_thread;
pub mod tray;
mod unset_clock;

pub use environment::check_environment;
pub use machine::{Event, State, starting_config};
pub use runner::Runner;
pub use saved_state::SavedFiles;
pub use status::Status;
