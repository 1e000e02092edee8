//! What a site gives the server, and what its routes get back.

use std::net::IpAddr;
use std::sync::Arc;

use axum::Router;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

use super::page::Page;
use super::token::Token;

/// All that differs from one site to another.
pub struct Site {
    /// The realm under which a client is asked for the token as a password.
    pub name: &'static str,
    pub token: Token,
    pub page: Page,
    /// Routes that need the token. Their handlers may extract an `Extension<Client>`.
    pub routes: Router,
    /// Routes that need no token. `Host` and `Origin` are still checked. Their handlers may
    /// extract an `Extension<Peer>`.
    pub public_routes: Router,
    /// How many connections that have shown the token may be open at once.
    pub max_connections: usize,
    pub hooks: Arc<dyn SiteHooks>,
}

/// What the server asks of a site and tells it, always on the server's thread.
pub trait SiteHooks: Send + Sync {
    /// The body of the response that refuses a request.
    fn refusal_text(&self, refusal: Refusal) -> String;

    /// Called once for each request or connection that is refused.
    fn on_refusal(&self, _refusal: Refusal) {}

    /// Whether a long response or a WebSocket is still open. A server that has been told to
    /// stop waits a moment for these to end.
    fn has_open_streams(&self) -> bool {
        false
    }

    /// Called when the server's thread ends, for whatever reason.
    fn on_exit(&self) {}
}

/// Why a request or a connection was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The token is wrong or missing.
    Token,
    /// The `Host` header is not a name of this server.
    Host,
    /// The request comes from another site's page.
    Origin,
    /// The site has as many clients as it allows.
    Full,
    /// A connection that had not shown the token was closed, unanswered, to make room.
    Crowded,
}

impl Refusal {
    /// Reports the refusal to the site, and makes the response.
    pub(super) fn respond(self, hooks: &dyn SiteHooks) -> Response {
        hooks.on_refusal(self);
        tracing::debug!(refusal = ?self, "refused a request");
        let status = match self {
            Self::Token => StatusCode::UNAUTHORIZED,
            Self::Host | Self::Origin => StatusCode::FORBIDDEN,
            Self::Full | Self::Crowded => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, hooks.refusal_text(self)).into_response()
    }
}

/// The sender of a request that has shown the token.
#[derive(Clone)]
pub struct Client {
    /// Behind a proxy on this machine, the address that the proxy reports.
    pub address: IpAddr,
    pub(super) hooks: Arc<dyn SiteHooks>,
}

impl Client {
    /// Refuses the request as the server would, for a route that has a limit of its own.
    pub fn refuse(&self, refusal: Refusal) -> Response {
        refusal.respond(&*self.hooks)
    }
}
