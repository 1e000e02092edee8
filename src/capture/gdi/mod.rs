//! Capture on Windows, through GDI, in the monitors' own pixels whatever their scales.
//!
//! GDI tells of no changes, so each grab copies the whole target into one reused bitmap, and the
//! tile comparison finds what is new. xcap is not used here: it has no cursor, allocates and
//! converts each picture, and resamples a window's.

mod bitmap;
mod driver;
mod focus;
mod hider;
mod monitors;
mod pointer;
mod select;
mod source;
mod window;
mod window_lister;

pub use driver::GdiDriver;
