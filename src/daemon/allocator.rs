//! Sets up glibc's allocator for a process that runs for weeks.
#![allow(unsafe_code)]

/// Has large blocks go back to the system when they are freed. By itself, glibc takes the first
/// frame that is freed as the usual size, and from then on keeps frames in every thread's arena:
/// a dozen screenshots leave 100 MB behind.
pub fn return_large_blocks() {
    #[cfg(target_env = "gnu")]
    for (option, bytes) in [
        (libc::M_MMAP_THRESHOLD, 1 << 20),
        (libc::M_TRIM_THRESHOLD, 2 << 20),
    ] {
        // SAFETY: it only sets a number, under the allocator's lock.
        unsafe { libc::mallopt(option, bytes) };
    }
}

/// Gives the free pages of all threads' arenas back to the system, after work that took many small
/// blocks. glibc would keep them for good: 40 MB for each thread that has saved a replay.
pub fn return_free_pages() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it only releases pages that hold no block, under the allocator's locks.
    unsafe {
        libc::malloc_trim(0)
    };
}
