//! The server: connections, access, and a file for each kind of route.

mod access;
mod connections;
mod jpeg;
mod lobby;
mod pacing;
mod page;
mod routes;
mod socket;

use std::time::Duration;

pub use access::Access;
pub use connections::Site;

/// A viewer that takes or answers nothing for this long is dropped.
const DEAD: Duration = Duration::from_secs(30);
