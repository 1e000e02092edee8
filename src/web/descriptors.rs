//! Raises the limit on open files, which all the servers of a process share.

use std::sync::Mutex;

use rustix::process::{Resource, getrlimit, setrlimit};

use crate::base::threads::lock;

/// For all that the process opens besides connections.
const OTHER_FILES: u64 = 64;

/// The sum of all [`Reservation`]s.
static RESERVED: Mutex<u64> = Mutex::new(0);

/// One server's share of the limit. Dropping it frees the share, but does not lower the limit.
pub struct Reservation(u64);

/// Raises the limit, as far as the process may, to leave room for `count` descriptors beside
/// those of the other servers.
pub fn reserve(count: u64) -> Reservation {
    let mut reserved = lock(&RESERVED);
    *reserved += count;
    let wanted = *reserved + OTHER_FILES;
    let mut limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < wanted) {
        limit.current = Some(limit.maximum.map_or(wanted, |most| most.min(wanted)));
        let _ = setrlimit(Resource::Nofile, limit);
    }
    Reservation(count)
}

impl Drop for Reservation {
    fn drop(&mut self) {
        *lock(&RESERVED) -= self.0;
    }
}
