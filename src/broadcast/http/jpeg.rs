//! Whole pictures: `/stream.mjpg` and `/snapshot.jpg`.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::body::Body;
use axum::extract;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use futures_util::stream::{self, StreamExt};
use ring::digest::{SHA256, digest};
use tokio::sync::watch;
use tokio::time::timeout;

use crate::base::text::hex;
use crate::broadcast::metrics::Route;
use crate::broadcast::protocol::State;
use crate::broadcast::shared::{Published, Shared, ViewerSlot};
use crate::capture::DISPLAY_TIMEOUT;
use crate::web::{Client, Refusal};

const BOUNDARY: &str = "deskreel";
/// Chromium and Firefox paint a part only when the next one begins, and WebKit
/// wants the last picture twice. So a picture that stays this long is sent again.
const FIRST_REPEAT: Duration = Duration::from_millis(150);
/// After that it is repeated this often, since players give up on a silent stream.
const KEEP_ALIVE: Duration = Duration::from_secs(1);

/// `/snapshot.jpg`: the present picture, for which capture is started if need be.
pub async fn snapshot(
    extract::State(shared): extract::State<Arc<Shared>>,
    Extension(client): Extension<Client>,
    headers: HeaderMap,
) -> Result<Response, Response> {
    let slot = (shared.admit(Route::Snapshot, client.address))
        .ok_or_else(|| client.refuse(Refusal::Full))?;
    let mut published = shared.whole.subscribe();
    let ready = published.wait_for(|whole| whole.picture.is_some() || whole.state != State::Live);
    let whole = timeout(DISPLAY_TIMEOUT, ready)
        .await
        .ok()
        .and_then(Result::ok);
    let jpeg = match whole.map(|whole| (whole.state, whole.picture.clone())) {
        Some((State::Live, Some(jpeg))) => Ok(jpeg),
        Some((State::Paused, _)) => Err("The broadcast is paused.\n"),
        Some((State::Ended, _)) => Err("The broadcast has ended.\n"),
        _ => Err("There is no picture at the moment.\n"),
    };
    let jpeg = jpeg.map_err(|why| (StatusCode::SERVICE_UNAVAILABLE, why).into_response())?;

    // The tag is a hash and not a frame number, since capture stops between requests.
    let hash = hex(&digest(&SHA256, &jpeg).as_ref()[..12]);
    let tag = format!("\"{hash}\"");
    let cached_tags = headers
        .get(header::IF_NONE_MATCH)
        .and_then(|tags| tags.to_str().ok());
    if cached_tags.is_some_and(|tags| tags == "*" || tags.contains(&tag)) {
        return Ok((StatusCode::NOT_MODIFIED, [(header::ETAG, tag)]).into_response());
    }
    slot.count_sent(jpeg.len());
    Ok((
        [(header::CONTENT_TYPE, "image/jpeg"), (header::ETAG, &tag)],
        jpeg,
    )
        .into_response())
}

/// `/stream.mjpg`: a multipart response with a JPEG for each change.
pub async fn stream(
    extract::State(shared): extract::State<Arc<Shared>>,
    Extension(client): Extension<Client>,
) -> Result<Response, Response> {
    let slot = (shared.admit(Route::Stream, client.address))
        .ok_or_else(|| client.refuse(Refusal::Full))?;
    let mut published = shared.whole.subscribe();
    published.mark_changed();
    let viewer = StreamViewer {
        slot,
        published,
        last: None,
        repeat_after: KEEP_ALIVE,
    };
    // The connection asks for a part only when it has sent the last, and so gets the newest.
    let parts = stream::unfold(viewer, async |mut viewer| {
        Some((viewer.next_part().await?, viewer))
    });
    let body = Body::from_stream(parts.flat_map(stream::iter).map(Ok::<_, Infallible>));
    let content_type = format!("multipart/x-mixed-replace; boundary={BOUNDARY}");
    // The second header keeps nginx from collecting the stream.
    Ok((
        [
            ("content-type", content_type.as_str()),
            ("x-accel-buffering", "no"),
        ],
        body,
    )
        .into_response())
}

/// The state of one response of `/stream.mjpg`.
struct StreamViewer {
    slot: ViewerSlot,
    published: watch::Receiver<Published<Option<Bytes>>>,
    last: Option<Bytes>,
    repeat_after: Duration,
}

impl StreamViewer {
    /// Waits for a new picture, or for the time to repeat the last. `None` ends the stream.
    async fn next_part(&mut self) -> Option<[Bytes; 3]> {
        let jpeg = loop {
            if timeout(self.repeat_after, self.published.changed())
                .await
                .is_err()
            {
                self.repeat_after = KEEP_ALIVE;
            } else {
                let whole = self.published.borrow_and_update();
                match (whole.state, &whole.picture) {
                    (State::Ended, _) => return None,
                    (State::Live, Some(jpeg)) => {
                        self.last = Some(jpeg.clone());
                        self.repeat_after = FIRST_REPEAT;
                    }
                    _ => continue,
                }
            }
            if let Some(jpeg) = &self.last {
                break jpeg.clone();
            }
        };
        self.slot.count_sent(jpeg.len());
        let head = format!(
            "--{BOUNDARY}\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
            jpeg.len()
        );
        Some([head.into(), jpeg, Bytes::from_static(b"\r\n")])
    }
}
