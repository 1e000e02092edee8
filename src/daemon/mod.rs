//! The daemon: recording, replay, screenshots and a broadcast from one capture.
//!
//! ```text
//! control socket ─┐                        ┌─► gates, which stop outputs at once
//! hotkeys, tray ──┼─► events ─► machine ─► effects ─► a thread for each task, the archive,
//! screen lock ────┘     ▲      (main thread)           the history, the config file, notices
//!                       └──────────── the result of each ─────────────┘
//! ```
//!
//! The [`machine`] decides everything, and the `runner` carries its effects out. Whatever touches
//! a disk or a display runs on another thread, so the main thread never waits for one.
//!
//! Only `control`, `hotkeys`, `tray`, `notifier`, `systemd`, `allocator` and `unadjusted_clock` differ
//! between Linux and Windows.
//!
//! Drop policy: the queue of events is bounded, and its senders wait. Those that must not wait
//! drop a hotkey's press, a click in the tray, or the report of a failure.

#[cfg(target_os = "linux")]
mod allocator;
mod archive_thread;
pub mod control;
mod disk_usage;
mod environment;
mod event_queue;
mod history_thread;
pub mod hotkeys;
mod machine;
#[cfg(windows)]
mod no_systemd;
mod notifier;
mod outputs;
mod problems;
mod protocol;
mod replays;
mod runner;
mod saved_state;
mod settings_threads;
mod shots;
mod status;
#[cfg(target_os = "linux")]
mod systemd;
mod task_thread;
mod task_worker;
pub mod tray;
mod unadjusted_clock;
#[cfg(target_os = "linux")]
mod watchdog;

pub use environment::check_environment;
pub use history_thread::INDEXER_SUBCOMMAND;
pub use machine::Event;
pub use protocol::{ScrollState, State, Status};
pub use runner::{Runner, starting_config};
