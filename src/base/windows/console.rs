//! This process's standard streams, and the console behind them.
#![allow(unsafe_code)]

use std::io;
use std::os::windows::io::AsRawHandle;

use windows::Win32::Foundation::{HANDLE, HANDLE_FLAG_INHERIT, HANDLE_FLAGS, SetHandleInformation};
use windows::Win32::System::Console::{
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleMode,
};

/// Keeps our standard streams from children that are given others. A child would else hold them
/// too, and a script that reads our output would wait for that child's end.
pub fn keep_streams_from_children() {
    let streams = [
        io::stdin().as_raw_handle(),
        io::stdout().as_raw_handle(),
        io::stderr().as_raw_handle(),
    ];
    for stream in streams {
        // SAFETY: the call only changes a flag of the handle, and refuses one that is not open.
        let _ =
            unsafe { SetHandleInformation(HANDLE(stream), HANDLE_FLAG_INHERIT.0, HANDLE_FLAGS(0)) };
    }
}

/// Has the console obey escape sequences, which an old one would print.
pub fn allow_escape_sequences() {
    for stream in [io::stdout().as_raw_handle(), io::stderr().as_raw_handle()] {
        let mut mode = Default::default();
        // SAFETY: the pointer is to a number, and both calls refuse a handle that is no console's.
        unsafe {
            if GetConsoleMode(HANDLE(stream), &mut mode).is_ok() {
                let _ = SetConsoleMode(HANDLE(stream), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
            }
        }
    }
}
