//! Which application and title had the focus, and when.

mod log;
mod recorder;

#[cfg(any(fuzzing, test))]
pub use log::fuzzing;
pub use log::{Focus, TitleLog, WindowNames, remainders};
pub use recorder::TitleRecorder;
