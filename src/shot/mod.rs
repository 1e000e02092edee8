//! Screenshots, to a file or the clipboard.

#[cfg(target_os = "linux")]
pub mod clipboard;
mod file;
#[cfg(target_os = "linux")]
mod png_copy;
mod request;
#[cfg(target_os = "linux")]
mod x11_clipboard;

pub use file::save;
pub use request::{ShotFile, ShotRequest};
