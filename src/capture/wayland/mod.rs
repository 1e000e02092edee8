//! Capture from a compositor with ext-image-copy-capture, or else with wlr-screencopy.
//!
//! A monitor or a window has a request out that the compositor answers when something
//! changes, into the one of two buffers that is not being read. So a grab never
//! waits for a still screen, and shows the newest answer.

mod buffer;
mod compositor;
mod copier;
mod hide;
mod image_copy;
mod outputs;
mod screencopy;
mod secret_windows;
mod slurp;
mod source;
mod toplevels;
mod window_choice;

pub use compositor::Compositor;
pub use hide::check as check_hiding;
pub use slurp::select;
pub use source::WaylandSource;
