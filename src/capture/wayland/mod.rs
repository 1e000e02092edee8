//! Capture from a compositor with ext-image-copy-capture, or else with wlr-screencopy.
//!
//! A monitor or a window has a request out that the compositor answers when something
//! changes, into the one of two buffers that is not being read. So a grab never
//! waits for a still screen, and shows the newest copy.
//!
//! `state.rs` receives every event, and hands it to the file of its protocol. Those files do not
//! know the state's type: each has a trait that lists the objects whose events it must receive.

mod buffer;
mod compositor;
mod copier;
mod copy_schedule;
mod copy_target;
mod double_buffer;
mod driver;
mod focus;
mod globals;
mod hide;
mod image_copy;
mod outputs;
mod private_windows;
mod screencopy;
mod slurp;
mod source;
mod state;
mod toplevels;
mod window_choice;

pub use compositor::Compositor;
pub use driver::WaylandDriver;
