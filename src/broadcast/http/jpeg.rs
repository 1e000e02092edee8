//! Whole pictures: `/stream.mjpg` and `/snapshot.jpg`.

use std::convert::Infallible;
use std::time::Duration;

use axum::Extension;
use axum::body::Body;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use futures_util::stream::{self, StreamExt};
use ring::digest::{SHA256, digest};
use tokio::sync::watch;
use tokio::time::timeout;

use super::routes::Guest;
use crate::broadcast::hub::{Seat, Showing};
use crate::broadcast::metrics::Route;
use crate::broadcast::protocol::State;
use crate::capture::DISPLAY_TIMEOUT;

const BOUNDARY: &str = "deskreel";
/// Chromium and Firefox paint a part only when the next one begins, and WebKit
/// wants the last picture twice. So one that stays this long is sent again.
const FLUSH: Duration = Duration::from_millis(150);
/// And again this often, since players give up on a silent stream.
const KEEP_ALIVE: Duration = Duration::from_secs(1);

pub async fn snapshot(
    Extension(guest): Extension<Guest>,
    request: HeaderMap,
) -> Result<Response, Response> {
    let seat = guest.seat(Route::Snapshot).map_err(|refusal| *refusal)?;
    let mut showing = seat.hub.whole.subscribe();
    let ready = showing.wait_for(|now| now.picture.is_some() || now.state != State::Live);
    let now = timeout(DISPLAY_TIMEOUT, ready)
        .await
        .ok()
        .and_then(Result::ok);
    let jpeg = match now.map(|now| (now.state, now.picture.clone())) {
        Some((State::Live, Some(jpeg))) => Ok(jpeg),
        Some((State::Paused, _)) => Err("The broadcast is paused.\n"),
        Some((State::Ended, _)) => Err("The broadcast has ended.\n"),
        _ => Err("There is no picture at the moment.\n"),
    };
    let jpeg = jpeg.map_err(|why| (StatusCode::SERVICE_UNAVAILABLE, why).into_response())?;

    // From the bytes, so that it outlasts the stops of capture between requests.
    let hash: String = digest(&SHA256, &jpeg).as_ref()[..12]
        .iter()
        .map(|b| format!("{b:02x}"))
        .collect();
    let tag = format!("\"{hash}\"");
    let known = request
        .get(header::IF_NONE_MATCH)
        .and_then(|tags| tags.to_str().ok());
    if known.is_some_and(|tags| tags == "*" || tags.contains(&tag)) {
        return Ok((StatusCode::NOT_MODIFIED, [(header::ETAG, tag)]).into_response());
    }
    seat.count_sent(jpeg.len());
    Ok((
        [(header::CONTENT_TYPE, "image/jpeg"), (header::ETAG, &tag)],
        jpeg,
    )
        .into_response())
}

pub async fn stream(Extension(guest): Extension<Guest>) -> Result<Response, Response> {
    let seat = guest.seat(Route::Stream).map_err(|refusal| *refusal)?;
    let mut showing = seat.hub.whole.subscribe();
    showing.mark_changed();
    let viewer = StreamViewer {
        seat,
        showing,
        last: None,
        repeat_after: KEEP_ALIVE,
    };
    // The connection asks for a part only when it has sent the last, and so gets the newest.
    let parts = stream::unfold(viewer, async |mut viewer| {
        Some((viewer.next_part().await?, viewer))
    });
    let body = Body::from_stream(parts.flat_map(stream::iter).map(Ok::<_, Infallible>));
    let kind = format!("multipart/x-mixed-replace; boundary={BOUNDARY}");
    // The second header keeps nginx from collecting the stream.
    Ok((
        [("content-type", kind.as_str()), ("x-accel-buffering", "no")],
        body,
    )
        .into_response())
}

struct StreamViewer {
    seat: Seat,
    showing: watch::Receiver<Showing<Option<Bytes>>>,
    last: Option<Bytes>,
    repeat_after: Duration,
}

impl StreamViewer {
    async fn next_part(&mut self) -> Option<[Bytes; 3]> {
        let jpeg = loop {
            if timeout(self.repeat_after, self.showing.changed())
                .await
                .is_err()
            {
                self.repeat_after = KEEP_ALIVE;
            } else {
                let now = self.showing.borrow_and_update();
                match (now.state, &now.picture) {
                    (State::Ended, _) => return None,
                    (State::Live, Some(jpeg)) => {
                        (self.last, self.repeat_after) = (Some(jpeg.clone()), FLUSH)
                    }
                    _ => continue,
                }
            }
            if let Some(jpeg) = &self.last {
                break jpeg.clone();
            }
        };
        self.seat.count_sent(jpeg.len());
        let head = format!(
            "--{BOUNDARY}\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
            jpeg.len()
        );
        Some([head.into(), jpeg, Bytes::from_static(b"\r\n")])
    }
}
