//! The desktop's services other than capture: its portal, screen lock, idle timer and systemd.
//! Each may be missing, and the callers then do without.

pub mod bus;
pub mod config_lines;
mod environment;
pub mod idle;
pub mod portal;
pub mod screen_lock;
mod screen_savers;
pub mod user_manager;

pub use environment::Environment;

/// The name under which desktops know us. The portal wants a desktop entry of this name.
pub const APP_ID: &str = "org.deskreel.Deskreel";
