//! The history's page and its routes. docs/history.md lists them.
//!
//! The server decodes, and the page only shows pictures and plays samples, so it needs no codec
//! of its own.

mod browser;
mod changes;
mod overview;
mod page;
mod pictures;
mod recordings;
mod reply;
mod request;
mod routes;
mod server;
mod shared;
mod sound;
mod text;
mod timeline;

pub use browser::open_in_browser;
#[cfg(any(fuzzing, test))]
pub use routes::fuzzing;
pub use server::{HistoryServer, LISTEN, Running};
pub use shared::SiteSettings;
