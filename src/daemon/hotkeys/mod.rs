//! Global hotkeys, on a thread of their own: grabbed from the server on X11, and requested from
//! the desktop's portal on Wayland.

mod actions;
pub mod bindings;
pub mod portal;
mod repeat_filter;
mod report;
pub mod taken;
mod thread;
mod wait;
pub mod x11;

pub use report::Reporter;
pub use thread::Hotkeys;

pub use super::protocol::KeyReport;
