//! Puts the access checks and the security headers around a site's routes.

use std::sync::Arc;

use axum::extract::{Path, Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};

use super::access::Access;
use super::connection_limiter::ConnectionSlot;
use super::page::Page;
use super::site::{Client, Refusal, Site, SiteHooks};

/// A page may load only from its own site, and may not be framed.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'";

/// What the two middleware functions need.
struct Checks {
    access: Access,
    name: &'static str,
    page: Page,
    hooks: Arc<dyn SiteHooks>,
}

/// The whole of `site`. Each request must carry its connection's `Arc<ConnectionSlot>`.
pub fn router(site: Site, access: Access) -> Router {
    let page = site.page;
    let checks = Arc::new(Checks {
        access,
        name: site.name,
        page,
        hooks: site.hooks,
    });
    let file = move |Path(name): Path<String>| async move { page.file_response(&name) };
    site.routes
        .route("/", get(move || async move { page.index_response() }))
        .route_layer(from_fn_with_state(checks.clone(), require_token))
        .merge(site.public_routes)
        .route("/{*asset}", get(file))
        .layer(from_fn_with_state(checks, require_same_site))
}

/// Checks `Host` and `Origin`, and adds the security headers to whatever the response is.
async fn require_same_site(
    State(checks): State<Arc<Checks>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match checks.access.check_host_and_origin(request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.respond(&*checks.hooks),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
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

/// Checks the token and the limit on connections, and gives the handler its [`Client`].
async fn require_token(
    State(checks): State<Arc<Checks>>,
    Extension(slot): Extension<Arc<ConnectionSlot>>,
    mut request: Request,
    next: Next,
) -> Response {
    if !checks.access.has_token(request.uri(), request.headers()) {
        return ask_for_token(&checks, request.uri().path());
    }
    if !slot.authenticate() {
        return Refusal::Full.respond(&*checks.hooks);
    }
    let client = Client {
        address: checks.access.client_address(slot.peer, request.headers()),
        hooks: checks.hooks.clone(),
    };
    request.extensions_mut().insert(client);
    next.run(request).await
}

/// The 401 for a request to `path` that lacks the token.
fn ask_for_token(checks: &Checks, path: &str) -> Response {
    let refusal = Refusal::Token.respond(&*checks.hooks);
    if path == "/" {
        // The page explains a wrong link itself, where Basic would bring up a login box.
        let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
        (refusal.status(), challenge, checks.page.index_response()).into_response()
    } else {
        // Media players send a password only when Basic asks for it.
        let challenge = format!("Basic realm=\"{}\"", checks.name);
        ([(header::WWW_AUTHENTICATE, challenge)], refusal).into_response()
    }
}
