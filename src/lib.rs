//! A screen recorder that costs what changed and never loses a recording.
//!
//! The library's one entry is [`run`], the whole command line. The modules, each
//! of which imports only from those below it, are described in
//! `docs/architecture.md`.
// What only the daemon uses has no user elsewhere.
#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports))]

mod cli;

#[cfg(target_os = "linux")]
mod daemon;

mod config;

mod broadcast;

mod clip;

mod record;

mod shot;

mod pipeline;

mod capture;

mod audio;

mod codec;

mod avi;

mod frame;

mod base;

pub use cli::run;
