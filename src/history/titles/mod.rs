//! Which application and title had the focus, and when.

mod log;
#[cfg(target_os = "linux")]
mod recorder;

pub use log::{Focus, TitleLog, WindowNames, remainders};
#[cfg(target_os = "linux")]
pub use recorder::TitleRecorder;
