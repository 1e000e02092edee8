//! Gives way to all other work.
#![allow(unsafe_code)]

/// Lets this thread, and the processes that it starts, have a processor and the disk only when
/// nothing else wants them.
pub fn take_idle_priority() {
    const IOPRIO_WHO_PROCESS: libc::c_int = 1;
    const IOPRIO_IDLE: libc::c_int = 3 << 13;
    let _ = rustix::process::setpriority_process(None, 19);
    // SAFETY: zeros are a valid `sched_param`, and the first call only reads it. The second takes
    // no pointer. If either is refused, the thread stays as it was.
    unsafe {
        let parameters = std::mem::zeroed();
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_IDLE, &parameters);
        libc::syscall(libc::SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, IOPRIO_IDLE);
    }
}
