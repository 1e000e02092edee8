//! Gives way to all other work.
#![allow(unsafe_code)]

/// Lets this thread, and the processes that it starts, have a processor and the disk only when
/// nothing else wants them.
#[cfg(target_os = "linux")]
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

/// Lets this process, and those that it starts, have a processor only when nothing else wants it.
/// This thread also gives way at the disk.
#[cfg(windows)]
pub fn take_idle_priority() {
    use windows::Win32::System::Threading::{
        GetCurrentProcess, GetCurrentThread, IDLE_PRIORITY_CLASS, SetPriorityClass,
        SetThreadPriority, THREAD_MODE_BACKGROUND_BEGIN,
    };
    // SAFETY: the calls take no pointer. If either is refused, the priority stays as it was.
    unsafe {
        let _ = SetPriorityClass(GetCurrentProcess(), IDLE_PRIORITY_CLASS);
        let _ = SetThreadPriority(GetCurrentThread(), THREAD_MODE_BACKGROUND_BEGIN);
    }
}
