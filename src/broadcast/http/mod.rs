//! The broadcast as a site for `web` to serve, with a file for each kind of route.

mod jpeg;
mod pacing;
mod page;
mod pictures;
mod site;
mod socket;
mod sound_listener;
mod web_socket;

pub use site::site;
