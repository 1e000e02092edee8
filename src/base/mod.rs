//! Small tools that know nothing of pictures and that every layer may use.

pub mod advice;
pub mod child;
pub mod clock;
pub mod deflate;
pub mod file_names;
pub mod files;
pub mod fps;
pub mod gate;
mod hidden_file;
#[cfg(windows)]
mod in_use;
pub mod job_thread;
pub mod memory;
pub mod name_suffix;
mod nameless_file;
pub mod new_file;
pub mod number;
pub mod own_program;
pub mod pool;
#[cfg(any(target_os = "linux", windows))]
pub mod priority;
pub mod removal;
#[cfg(any(windows, test))]
pub mod retry;
pub mod simd;
#[cfg(target_os = "linux")]
pub mod socket_watch;
pub mod text;
pub mod threads;
#[cfg(unix)]
mod unix_files;
pub mod waker;
#[cfg(windows)]
pub mod windows;
pub mod workers;
