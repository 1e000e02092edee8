//! Small tools that know nothing of pictures and that every layer may use.

pub mod advice;
pub mod child;
pub mod clock;
pub mod deflate;
pub mod files;
pub mod fps;
pub mod gate;
mod hidden_file;
pub mod job_thread;
pub mod memory;
pub mod new_file;
pub mod number;
#[cfg(target_os = "linux")]
pub mod own_program;
pub mod pool;
#[cfg(target_os = "linux")]
pub mod priority;
pub mod simd;
#[cfg(target_os = "linux")]
pub mod socket_watch;
pub mod text;
pub mod threads;
pub mod waker;
pub mod workers;
