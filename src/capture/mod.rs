//! Where pictures come from.
//!
//! An [`Opener`] turns [`SourceSettings`] into a [`Source`], which gives a [`Grab`] whenever it is
//! asked. Each kind of source has a file or a folder of its own with a `Driver`, which opens it and
//! answers questions about its desktop. `backend.rs` is the one list of them.

mod backend;
pub mod consent;
mod cursor;
mod demo;
mod density;
mod driver;
mod error;
mod focus;
mod focus_follower;
#[cfg(windows)]
mod gdi;
mod grace_period;
mod hide;
#[cfg(target_os = "linux")]
mod image_file;
#[cfg(any(windows, test))]
mod listed_windows;
mod opener;
mod orientation;
#[cfg(target_os = "linux")]
mod pipewire;
#[cfg(target_os = "linux")]
mod portal;
mod queries;
#[cfg(any(not(target_os = "linux"), feature = "xcap", test))]
mod refusals;
#[cfg(any(target_os = "linux", windows))]
mod selection;
mod settings;
#[cfg(target_os = "linux")]
mod shared_memory;
mod source;
mod stitcher;
mod target;
mod tracker;
mod wait;
#[cfg(target_os = "linux")]
mod wayland;
#[cfg(target_os = "linux")]
mod x11;
mod xcap;

pub use backend::Backend;
pub use cursor::Cursor;
#[cfg(test)]
pub use density::Density;
pub use error::{CaptureError, DISPLAY_TIMEOUT};
pub use focus_follower::{FocusFollower, check_titles};
pub use hide::HidePattern;
pub use opener::Opener;
#[cfg(all(target_os = "linux", any(fuzzing, test)))]
pub use pipewire::fuzzing as pipewire_fuzzing;
pub use queries::{check_hiding, monitors, select, windows};
pub use settings::SourceSettings;
#[cfg(test)]
pub use source::IdleUntil;
pub use source::{Grab, Source};
pub use target::{Target, WindowChoice};
pub use wait::wait_for;
#[cfg(target_os = "linux")]
pub use x11::Display as X11Display;
#[cfg(all(target_os = "linux", any(fuzzing, test)))]
pub use x11::fuzzing as x11_fuzzing;
