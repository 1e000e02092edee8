//! Checks beforehand whether large buffers can be allocated, since an allocation that fails aborts
//! the process.
//!
//! A stage checks once, when it is set up for a size of picture. The check allocates blocks, never
//! touches them, and frees them. That detects `ulimit -v`, `ulimit -d` and a kernel that does not
//! overcommit. It does not detect a cgroup's limit.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicU64, Ordering};

/// Bytes left free for the stacks of threads and for small allocations.
const HEADROOM: u64 = 24 << 20;
/// The smallest trial block. Freeing one under 32 MiB would make glibc keep later ones of that
/// size.
const MIN_BLOCK_BYTES: u64 = 33 << 20;
/// The largest trial block. A kernel that overcommits refuses only single blocks that are larger
/// than its memory.
const MAX_BLOCK_BYTES: u64 = 256 << 20;

/// The bytes of all reservations.
static RESERVED: AtomicU64 = AtomicU64::new(0);

/// Whether `bytes` can be allocated now, beside what is reserved.
fn is_available(bytes: u64) -> bool {
    let total = bytes + RESERVED.load(Ordering::Relaxed) + HEADROOM;
    let count = total.div_ceil(MAX_BLOCK_BYTES);
    let each = total.div_ceil(count).max(MIN_BLOCK_BYTES) as usize;
    let take = |_| {
        let mut block = Vec::<u8>::new();
        block.try_reserve_exact(each).ok()?;
        // Without this the optimiser would leave the allocation out.
        Some(std::hint::black_box(block))
    };
    (0..count).map(take).collect::<Option<Vec<_>>>().is_some()
}

/// Memory set aside for buffers that grow later. While it lasts, other stages' checks count it as
/// taken.
pub struct Reservation(u64);

impl Reservation {
    /// Sets `bytes` aside; `None` if they are not available.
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
