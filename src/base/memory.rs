//! Asking beforehand whether large buffers can be had, since an allocation that fails
//! aborts the process.
//!
//! A stage asks once, when it is set up for a size of picture. The question is put to the
//! allocator: blocks are taken, never touched, and given back. That shows `ulimit -v` and
//! `ulimit -d` and a kernel that does not overcommit. It does not show a cgroup's limit.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU64, Ordering};

/// For the stacks of threads, and all that is small.
const HEADROOM: u64 = 24 << 20;
/// Freeing a block under 32 MiB would make glibc keep later ones of that size. A kernel
/// that overcommits refuses only single blocks that are larger than its memory.
const BLOCK_BYTES: (u64, u64) = (33 << 20, 256 << 20);

/// The bytes of all reservations.
static RESERVED: AtomicU64 = AtomicU64::new(0);

/// Whether `bytes` can be allocated now, beside what is reserved.
fn is_available(bytes: u64) -> bool {
    let total = bytes + RESERVED.load(Ordering::Relaxed) + HEADROOM;
    let count = total.div_ceil(BLOCK_BYTES.1);
    let each = total.div_ceil(count).max(BLOCK_BYTES.0) as usize;
    let take = |_| {
        let mut block = Vec::<u8>::new();
        block.try_reserve_exact(each).ok()?;
        // Or the optimiser would leave the allocation out.
        Some(std::hint::black_box(block))
    };
    (0..count).map(take).collect::<Option<Vec<_>>>().is_some()
}

/// Room for buffers that grow later. While it lasts, no other stage is offered that room.
pub struct Reservation(u64);

impl Reservation {
    /// `None` if `bytes` are not available.
    pub fn new(bytes: u64) -> Option<Self> {
        is_available(bytes).then(|| {
            RESERVED.fetch_add(bytes, Ordering::Relaxed);
            Self(bytes)
        })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        RESERVED.fetch_sub(self.0, Ordering::Relaxed);
    }
}

/// Under `ulimit -v`, has all threads share one arena. Otherwise glibc takes 64 MiB of
/// addresses for each new thread, out of the room that was found for pictures.
pub fn adapt_to_address_limit() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if (rustix::process::getrlimit(rustix::process::Resource::As).current).is_some() {
        // SAFETY: it only sets a number, under the allocator's lock.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}
