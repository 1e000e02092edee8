//! The binary on a real X server, its files in real players.

#[path = "../rig/mod.rs"]
mod rig;

mod access;
mod endings;
mod formats;
mod limits;
mod playing;
mod recipes;
mod refusals;
mod repair;
mod shots;
mod streams;
mod timing;
mod viewer;
mod x11;
