//! deskreel on today's desktops. `scripts/desktops` builds those, and runs this in them.

#[path = "../rig/mod.rs"]
mod rig;

mod compositors;
mod gnome;
mod kde;
mod kwin;
mod systemd;
