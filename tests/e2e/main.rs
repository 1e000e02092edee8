//! The binary on a real X server, its files in real players.

#[path = "../rig/mod.rs"]
mod rig;

mod endings;
mod playing;
mod refusals;
mod repair;
mod timing;
mod x11;
