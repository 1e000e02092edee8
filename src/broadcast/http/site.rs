//! The broadcast's routes, and the texts of its refusals.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use axum::routing::get;

use super::page::PAGE;
use super::{jpeg, socket};
use crate::base::advice::Setting;
use crate::broadcast::shared::Shared;
use crate::web::{Refusal, Site, SiteHooks, Token};

/// Connections allowed beside the viewers', for pages, snapshots and metrics.
const SPARE_CONNECTIONS: usize = 64;

/// The site that shows the broadcast to those who have `token`.
pub fn site(shared: Arc<Shared>, token: Token) -> Site {
    Site {
        name: "deskreel",
        token,
        page: PAGE,
        routes: Router::new()
            .route("/ws", get(socket::upgrade))
            .route("/stream.mjpg", get(jpeg::stream))
            .route("/snapshot.jpg", get(jpeg::snapshot))
            .route("/metrics", get(metrics))
            .with_state(shared.clone()),
        public_routes: Router::new().route("/healthz", get("ok\n")),
        max_connections: shared.max_viewers + SPARE_CONNECTIONS,
        hooks: shared,
    }
}

async fn metrics(State(shared): State<Arc<Shared>>) -> impl IntoResponse {
    let content_type = "text/plain; version=0.0.4; charset=utf-8";
    (
        [(header::CONTENT_TYPE, content_type)],
        shared.metrics.text(),
    )
}

impl SiteHooks for Shared {
    fn refusal_text(&self, refusal: Refusal) -> String {
        // These texts are part of the HTTP interface, and the same from `serve` and from the
        // daemon. So they name the flags, whichever wording the process has installed.
        let public_url = Setting::PublicUrl.key();
        let max_viewers = Setting::MaxViewers.key();
        match refusal {
            Refusal::Token => {
                "The token is wrong or missing. Ask the presenter for the link.\n".to_owned()
            }
            Refusal::Host => format!(
                "This server does not go by that name. \
                 The presenter can allow it with --{public_url}.\n"
            ),
            Refusal::Origin => format!(
                "Other sites may not read this broadcast. \
                 Behind a proxy, the presenter needs --{public_url}.\n"
            ),
            Refusal::Full | Refusal::Crowded => format!(
                "The broadcast is full. Try again later, or ask for a higher --{max_viewers}.\n"
            ),
        }
    }

    fn on_refusal(&self, refusal: Refusal) {
        self.metrics.count_refusal(refusal);
    }

    fn has_open_streams(&self) -> bool {
        self.viewer_count() > 0
    }

    fn on_exit(&self) {
        self.on_thread_exit();
    }
}
