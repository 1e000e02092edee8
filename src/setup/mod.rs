//! `deskreel setup`: what makes the daemon a part of one user's desktop.
//!
//! A manifest remembers each file that setup wrote, with a digest. A file that still has its
//! digest may be renewed or removed; any other is the user's, and stays.

mod directories;
#[cfg(target_os = "linux")]
mod freedesktop;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod launch;
mod manifest;
#[cfg(target_os = "linux")]
mod program;
mod report;
#[cfg(windows)]
mod run_key;
mod starter;
mod steps;

#[cfg(target_os = "linux")]
pub use freedesktop::{desktop_entry, install, undo};
pub use launch::send_or_start;
#[cfg(windows)]
pub use launch::start_unless_running;
#[cfg(windows)]
pub use run_key::{LOGIN_SUBCOMMAND, check_start_at_login, install, undo};
