//! The broadcast as a site for `web` to serve, with a file for each kind of route.

mod jpeg;
mod pacing;
mod site;
mod socket;

pub use site::site;
