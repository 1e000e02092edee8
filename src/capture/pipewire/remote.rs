//! A connection to PipeWire, and the thread that serves it.
#![allow(unsafe_code)]

use std::os::fd::{IntoRawFd, OwnedFd};
use std::ptr::null_mut;
use std::rc::Rc;

use super::abi::Handle;
use super::library::{self, Library};
use crate::capture::error::CaptureError;

/// A connection to PipeWire, whose loop runs on a thread of its own.
pub struct Remote {
    pub(super) library: &'static Library,
    thread: Handle,
    context: Handle,
    pub(super) core: Handle,
}

/// While this lives, PipeWire's thread runs no callback, and its objects may be used.
pub(super) struct LoopGuard<'a>(&'a Remote);

/// The error for a `step` that PipeWire has just failed at, with the reason from `errno`.
pub(super) fn failed(step: &str) -> CaptureError {
    let cause = std::io::Error::last_os_error();
    CaptureError::Portal(format!("PipeWire cannot {step} ({cause})"))
}

impl Remote {
    /// Connects through `socket`, which the portal opened for the shared screens alone.
    pub fn connect(socket: OwnedFd) -> Result<Rc<Self>, CaptureError> {
        let library = library::load()?;
        let mut remote = Self {
            library,
            thread: null_mut(),
            context: null_mut(),
            core: null_mut(),
        };
        // SAFETY: each handle is checked before its use, and `drop` frees those that were made.
        // No other thread has them before the last call. The calls take over the properties
        // and the socket.
        unsafe {
            remote.thread = (library.pw_thread_loop_new)(c"pipewire".as_ptr(), null_mut());
            if remote.thread.is_null() {
                return Err(failed("start"));
            }
            // Video needs no real-time priority, which PipeWire would ask of the system.
            let properties = (library.pw_properties_new_string)(c"module.rt=false".as_ptr());
            let events = (library.pw_thread_loop_get_loop)(remote.thread);
            remote.context = (library.pw_context_new)(events, properties, 0);
            if remote.context.is_null() {
                return Err(failed("load its configuration"));
            }
            let socket = socket.into_raw_fd();
            remote.core = (library.pw_context_connect_fd)(remote.context, socket, null_mut(), 0);
            if remote.core.is_null() || (library.pw_thread_loop_start)(remote.thread) < 0 {
                return Err(failed("connect"));
            }
        }
        Ok(Rc::new(remote))
    }

    /// Locks PipeWire's loop, which every call on its objects needs.
    pub(super) fn lock(&self) -> LoopGuard<'_> {
        // SAFETY: the loop lives as long as `self`.
        unsafe { (self.library.pw_thread_loop_lock)(self.thread) };
        LoopGuard(self)
    }
}

impl Drop for LoopGuard<'_> {
    fn drop(&mut self) {
        // SAFETY: this thread took the lock, since a `LoopGuard` cannot be sent to another.
        unsafe { (self.0.library.pw_thread_loop_unlock)(self.0.thread) };
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        if self.thread.is_null() {
            return;
        }
        // SAFETY: every stream holds the remote, so none is left. The thread has ended before
        // the context goes, which takes the core with it.
        unsafe {
            (self.library.pw_thread_loop_stop)(self.thread);
            if !self.context.is_null() {
                (self.library.pw_context_destroy)(self.context);
            }
            (self.library.pw_thread_loop_destroy)(self.thread);
        }
    }
}
