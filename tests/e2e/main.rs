//! The binary on a real X server, its files in real players.

#[path = "../rig/mod.rs"]
mod rig;

mod access;
mod archive;
mod blanking;
mod clip;
mod compositors;
mod conformance;
mod control;
mod damage;
mod desktop;
mod endings;
mod exports;
mod foreign;
mod formats;
mod gaps;
mod hotkeys;
mod library;
mod limits;
mod memory;
mod new_files;
mod pauses;
mod playing;
mod portal;
mod readme;
mod recipes;
mod recovery;
mod refusals;
mod reloads;
mod repair;
mod retention;
mod setup;
mod sharing;
mod shots;
mod sound;
mod sound_servers;
mod streams;
mod timing;
mod typing;
mod viewer;
mod wayland;
mod x11;
mod x11_desktops;
mod zmbv;
