//! Safe wrappers of the calls into Windows that several layers need.

pub mod clock;
pub mod connections;
pub mod console;
pub mod files;
pub mod listener;
pub mod pixels;
pub mod power;
pub mod process;
pub mod text;
pub mod user;
pub mod waker;
pub mod window_thread;
