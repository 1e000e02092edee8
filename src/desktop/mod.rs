//! The desktop's services other than capture: its portal, notifications, screen lock, idle timer
//! and systemd. Each may be missing, and the callers then do without.

mod app_id;
pub mod bus;
pub mod config_lines;
mod environment;
pub mod idle;
pub mod notifications;
pub mod portal;
pub mod screen_lock;
pub mod user_manager;

pub use app_id::APP_ID;
pub use environment::Environment;
