//! The viewer's files. They show nothing of the screen, so they need no token.

use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};

const SCRIPT: &str = "text/javascript; charset=utf-8";

pub fn index() -> Html<&'static str> {
    Html(include_str!("../page/index.html"))
}

pub async fn asset(Path(name): Path<String>) -> Response {
    let (kind, text) = match name.as_str() {
        "viewer.css" => (
            "text/css; charset=utf-8",
            include_str!("../page/viewer.css"),
        ),
        "icon.svg" => ("image/svg+xml", include_str!("../page/icon.svg")),
        "viewer.js" => (SCRIPT, include_str!("../page/viewer.js")),
        "connection.js" => (SCRIPT, include_str!("../page/connection.js")),
        "picture.js" => (SCRIPT, include_str!("../page/picture.js")),
        "meter.js" => (SCRIPT, include_str!("../page/meter.js")),
        _ => return StatusCode::NOT_FOUND.into_response(),
    };
    ([(header::CONTENT_TYPE, kind)], text).into_response()
}
