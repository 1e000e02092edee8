//! Serves a site over HTTP or HTTPS, to those who have its token.
//!
//! A [`Site`] gives its name, token, page, routes and limit, and [`Server::start`] runs it on
//! a thread of its own. Each request passes through these files, in this order:
//!
//! | file | job |
//! |---|---|
//! | `connections` | TLS, and the limits on a request's time and size |
//! | `connection_limiter` | the limits on the number of connections |
//! | `router` | security headers, and the checks of `Host`, `Origin` and the token (in `access`) |
//! | `page`, or the site's own routes | the response |
//!
//! Any number of sites can run at once, in one process or on one host, and none admits the
//! token of another. No cookie is set or read, since a browser sends a host's cookies to all
//! of its ports, and so would hand one site's secret to the others.

mod access;
mod connection_limiter;
mod connections;
mod credentials;
#[cfg(unix)]
mod descriptors;
mod error;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod page;
mod peer;
mod public_url;
mod router;
mod server;
mod site;
#[cfg(test)]
mod tests;
mod ticket;
mod tls;
mod token;

pub use connections::PEER_TIMEOUT;
pub use credentials::CredentialsDigest;
pub use error::WebError;
pub(crate) use page::page_files;
pub use page::{Page, PageFile};
pub use peer::Peer;
pub use public_url::PublicUrl;
pub use server::{Endpoint, Server, StopHandle};
pub use site::{Client, Refusal, Site, SiteHooks};
pub use ticket::Tickets;
pub use tls::Tls;
pub use token::Token;
