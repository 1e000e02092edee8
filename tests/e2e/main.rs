//! The binary on a real X server, its files in real players.

#[path = "../rig/mod.rs"]
mod rig;

mod endings;
mod formats;
mod limits;
mod playing;
mod refusals;
mod repair;
mod shots;
mod timing;
mod x11;
