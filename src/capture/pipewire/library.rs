//! Loading libpipewire, and the functions that we call in it.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};
use std::ptr::null_mut;
use std::sync::OnceLock;

use super::abi::{Handle, Hook, PwBuffer, StreamEvents};
use crate::capture::error::CaptureError;

const FILE: &str = "libpipewire-0.3.so.0";

/// Declares a field for each function, and finds it under its name.
macro_rules! functions {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        /// The loaded libpipewire, with a pointer to each function that we call.
        pub struct Library {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _loaded: libloading::Library,
        }

        fn find_functions(loaded: libloading::Library) -> Result<Library, libloading::Error> {
            Ok(Library {
                // SAFETY: the types are those of PipeWire's headers, and `_loaded` keeps the code.
                $($name: *unsafe { loaded.get(stringify!($name).as_bytes()) }?,)*
                _loaded: loaded,
            })
        }
    };
}

functions! {
    pw_init(Handle, Handle);
    pw_properties_new_string(*const c_char) -> Handle;
    pw_thread_loop_new(*const c_char, Handle) -> Handle;
    pw_thread_loop_get_loop(Handle) -> Handle;
    pw_thread_loop_start(Handle) -> c_int;
    pw_thread_loop_stop(Handle);
    pw_thread_loop_lock(Handle);
    pw_thread_loop_unlock(Handle);
    pw_thread_loop_destroy(Handle);
    pw_context_new(Handle, Handle, usize) -> Handle;
    pw_context_connect_fd(Handle, c_int, Handle, usize) -> Handle;
    pw_context_destroy(Handle);
    pw_stream_new(Handle, *const c_char, Handle) -> Handle;
    pw_stream_add_listener(Handle, *mut Hook, *const StreamEvents, Handle);
    pw_stream_connect(Handle, u32, u32, u32, *const *const u64, u32) -> c_int;
    pw_stream_update_params(Handle, *const *const u64, u32) -> c_int;
    pw_stream_dequeue_buffer(Handle) -> *mut PwBuffer;
    pw_stream_queue_buffer(Handle, *mut PwBuffer) -> c_int;
    pw_stream_destroy(Handle);
}

/// The library, which stays loaded. After a failure the next call tries again, so that a
/// running daemon finds what was installed meanwhile.
pub fn load() -> Result<&'static Library, CaptureError> {
    static LIBRARY: OnceLock<Library> = OnceLock::new();
    if let Some(library) = LIBRARY.get() {
        return Ok(library);
    }
    let library = open(FILE)?;
    Ok(LIBRARY.get_or_init(|| {
        // SAFETY: it takes null for "no command line".
        unsafe { (library.pw_init)(null_mut(), null_mut()) };
        library
    }))
}

fn open(file: &str) -> Result<Library, CaptureError> {
    // SAFETY: loading runs only libpipewire's own constructors, which ask nothing of us.
    unsafe { libloading::Library::new(file) }
        .and_then(find_functions)
        .map_err(|error| CaptureError::NoPipeWire(error.to_string()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_library_that_is_absent_or_lacks_a_function_gets_the_package_named() {
        for (file, cause) in [("libabsent.so.0", "No such file"), ("libc.so.6", "pw_init")] {
            let error = super::open(file).err().unwrap().to_string();
            assert!(
                error.contains(cause) && error.contains("install libpipewire-0.3-0"),
                "{error}"
            );
        }
    }
}
