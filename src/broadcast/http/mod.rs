//! The broadcast as a site for `web` to serve, with a file for each kind of route.

mod jpeg;
mod listener;
mod pacing;
mod page;
mod pictures;
mod site;
mod socket;
mod web_socket;

pub use site::site;
