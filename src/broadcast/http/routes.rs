//! The table of routes, and the checks that stand before them.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};

use super::lobby::Visit;
use super::{Access, jpeg, page, socket};
use crate::base::advice::Setting;
use crate::broadcast::hub::{Hub, Seat};
use crate::broadcast::metrics::{Refusal, Route};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

type Gate = Arc<(Arc<Hub>, Access)>;

/// Someone who has shown the token.
#[derive(Clone)]
pub struct Guest {
    hub: Arc<Hub>,
    address: IpAddr,
}

impl Guest {
    /// A place among the viewers, or the answer that there is none.
    pub fn seat(&self, route: Route) -> Result<Seat, Box<Response>> {
        (self.hub.seat(route, self.address)).ok_or_else(|| refuse(&self.hub, Refusal::Full).into())
    }
}

pub fn router(hub: Arc<Hub>, access: Access) -> Router {
    let gate = Arc::new((hub, access));
    Router::new()
        .route("/", get(async || page::index()))
        .route("/ws", get(socket::upgrade))
        .route("/stream.mjpg", get(jpeg::stream))
        .route("/snapshot.jpg", get(jpeg::snapshot))
        .route("/metrics", get(metrics))
        .route_layer(from_fn_with_state(gate.clone(), require_token))
        .route("/healthz", get("ok\n"))
        .route("/{asset}", get(page::asset))
        .layer(from_fn_with_state(gate, guard_site))
}

async fn metrics(Extension(guest): Extension<Guest>) -> impl IntoResponse {
    let kind = [(
        header::CONTENT_TYPE,
        "text/plain; version=0.0.4; charset=utf-8",
    )];
    (kind, guest.hub.metrics.text())
}

async fn guard_site(State(gate): State<Gate>, request: Request, next: Next) -> Response {
    let (hub, access) = &*gate;
    let mut response = match access.check_site(request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refuse(hub, refusal),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn require_token(
    State(gate): State<Gate>,
    Extension(visit): Extension<Arc<Visit>>,
    mut request: Request,
    next: Next,
) -> Response {
    let (hub, access) = &*gate;
    if !access.has_token(request.uri(), request.headers()) {
        let refusal = refuse(hub, Refusal::Token);
        // The page says "wrong link" itself, where Basic would bring up a login box.
        // Players, though, send a password only when Basic asks for it.
        return match request.uri().path() {
            "/" => (
                refusal.status(),
                [(header::WWW_AUTHENTICATE, "Bearer")],
                page::index(),
            )
                .into_response(),
            _ => (
                [(header::WWW_AUTHENTICATE, "Basic realm=\"deskreel\"")],
                refusal,
            )
                .into_response(),
        };
    }
    if !visit.trust() {
        return refuse(hub, Refusal::Full);
    }
    let (hub, address) = (hub.clone(), access.viewer(visit.peer, request.headers()));
    request.extensions_mut().insert(Guest { hub, address });
    next.run(request).await
}

fn refuse(hub: &Hub, refusal: Refusal) -> Response {
    hub.metrics.refused[refusal as usize].add(1);
    tracing::debug!(?refusal, "refused a request");
    match refusal {
        Refusal::Token => (StatusCode::UNAUTHORIZED, "The token is wrong or missing. Ask the presenter for the link.\n".to_owned()),
        Refusal::Host => (StatusCode::FORBIDDEN, format!("This server does not go by that name. The presenter can allow it with {}.\n", Setting::PublicUrl)),
        Refusal::Origin => (StatusCode::FORBIDDEN, format!("Other sites may not read this broadcast. Behind a proxy, the presenter needs {}.\n", Setting::PublicUrl)),
        Refusal::Full | Refusal::Crowded => (StatusCode::SERVICE_UNAVAILABLE, format!("The broadcast is full. Try again later, or ask for a higher {}.\n", Setting::MaxViewers)),
    }
    .into_response()
}
