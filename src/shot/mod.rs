//! Screenshots and their text, to a file or the clipboard.

#[cfg(target_os = "linux")]
pub mod clipboard;
mod file;
mod grab;
#[cfg(target_os = "linux")]
mod png_copy;
mod request;
pub mod scroll;
mod text_request;
#[cfg(target_os = "linux")]
mod x11_clipboard;

pub use file::save;
pub use grab::Grab;
pub use request::{Shot, ShotFile, ShotRequest};
pub use text_request::TextRequest;
