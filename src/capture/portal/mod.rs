//! Capture through the ScreenCast portal and PipeWire.
//!
//! The user chooses monitors or a window in the desktop's dialog, and those are all that we see.
//! A session lasts while something captures, so the desktop's indicator shows just while capture
//! runs, and the stored token opens the next one without a dialog.

mod desktop_watcher;
mod driver;
mod error;
mod interruption;
mod monitors;
mod placement;
mod reconnect;
mod request;
mod screenshot;
mod session;
mod status;
mod streams;
mod token;
mod window;

pub use driver::PortalDriver;
