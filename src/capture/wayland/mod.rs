//! Capture from a compositor with wlr-screencopy.
//!
//! Each monitor has a request out that the compositor answers when something
//! changes, into the one of two buffers that is not being read. So a grab never
//! waits for a still screen, and shows the newest answer.

mod buffer;
mod compositor;
mod copier;
mod slurp;
mod source;

pub use compositor::Compositor;
pub use slurp::select;
pub use source::WaylandSource;
