//! The routes, and what each takes. A GET changes nothing that the user has recorded.

#[cfg(any(fuzzing, test))]
pub mod fuzzing;

use std::sync::Arc;

use axum::Router;
use axum::extract::{Extension, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use serde::Deserialize;
use serde_json::{Value, json};

use super::page::PAGE;
use super::pictures::{Format, Look};
use super::reply::{Failure, json_response};
use super::request::{InBody, InQuery, checked_stretch, checked_time};
use super::shared::Shared;
use super::{changes, overview, sound, text, timeline};
use crate::archive::{Millis, Stretch};
use crate::base::threads::lock;
use crate::frame::Rect;
use crate::history::search::Query;
use crate::web::{Peer, Refusal, Site, SiteHooks};

/// A few tabs, each with a browser's six connections.
const MAX_CONNECTIONS: usize = 64;
const DEFAULT_LIMIT: usize = 30;
const MAX_LIMIT: usize = 500;

type Answer = Result<Response, Failure>;
type SharedState = State<Arc<Shared>>;

/// The site that shows the history to those who have its token.
pub fn site(shared: Arc<Shared>) -> Site {
    Site {
        name: "deskreel history",
        token: shared.token.clone(),
        page: PAGE,
        routes: Router::new()
            .route(
                "/api/status",
                get(|State(it)| as_json(it, overview::status)),
            )
            .route("/api/days", get(|State(it)| as_json(it, overview::days)))
            .route("/api/timeline", get(timeline))
            .route("/api/picture", get(picture))
            .route("/api/sound", get(sound))
            .route("/api/text", get(indexed_text))
            .route("/api/search", get(search))
            .route("/api/read", post(read_text))
            .route("/api/export", post(export))
            .route("/api/forget", post(forget))
            .with_state(shared.clone()),
        public_routes: Router::new()
            .route("/api/enter", post(enter))
            .with_state(shared.clone()),
        max_connections: MAX_CONNECTIONS,
        hooks: shared,
    }
}

impl SiteHooks for Shared {
    fn refusal_text(&self, refusal: Refusal) -> String {
        match refusal {
            Refusal::Token => "The token is wrong or missing. Run \"deskreel history\".\n",
            Refusal::Host | Refusal::Origin => "Other sites may not use the history.\n",
            Refusal::Full | Refusal::Crowded => "Too many connections are open. Close a tab.\n",
        }
        .to_owned()
    }
}

/// Runs `answer` on a thread that may block, which the server's own must not.
async fn blocking<T: Send + 'static>(
    shared: Arc<Shared>,
    answer: impl FnOnce(&Shared) -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    let answered = tokio::task::spawn_blocking(move || {
        shared.drop_forgotten();
        answer(&shared)
    });
    answered.await.map_err(Failure::internal)?
}

async fn as_json(
    shared: Arc<Shared>,
    answer: impl FnOnce(&Shared) -> Result<Value, Failure> + Send + 'static,
) -> Answer {
    Ok(json_response(&blocking(shared, answer).await?))
}

#[derive(Deserialize)]
struct Entry {
    ticket: String,
}

async fn enter(
    State(shared): SharedState,
    Extension(peer): Extension<Peer>,
    InBody(entry): InBody<Entry>,
) -> Answer {
    as_json(shared, move |shared| {
        // The user is checked first, so that another one cannot use the ticket up.
        if peer.may_be_another_user()
            || !shared.tickets.redeem(&entry.ticket, jiff::Timestamp::now())
        {
            let problem = "this link has been used, or is not yours; run \"deskreel history\"";
            return Err(Failure(StatusCode::FORBIDDEN, json!({"error": problem})));
        }
        Ok(json!({"token": shared.token.reveal()}))
    })
    .await
}

#[derive(Deserialize)]
struct TimelineFields {
    from: Millis,
    to: Millis,
    buckets: usize,
}

async fn timeline(State(shared): SharedState, InQuery(it): InQuery<TimelineFields>) -> Answer {
    let times = checked_stretch(it.from, it.to)?;
    as_json(shared, move |shared| {
        timeline::timeline(shared, times, it.buckets)
    })
    .await
}

#[derive(Deserialize)]
struct PictureFields {
    at: Millis,
    #[serde(default)]
    format: Format,
    width: Option<u32>,
    #[serde(default)]
    within: u32,
    crop: Option<String>,
    background: Option<String>,
}

fn parse_crop(text: &str) -> Result<Rect, Failure> {
    let numbers: Result<Vec<i32>, _> = text.split(',').map(str::parse).collect();
    match numbers.as_deref() {
        Ok(&[x, y, width, height]) if width > 0 && height > 0 => {
            Ok(Rect::new(x, y, width as u32, height as u32))
        }
        _ => Err(Failure::bad_request("a crop is X,Y,WIDTH,HEIGHT")),
    }
}

async fn picture(State(shared): SharedState, InQuery(it): InQuery<PictureFields>) -> Answer {
    let time = checked_time(it.at)?;
    let look = Look {
        format: it.format,
        width: it.width,
        crop: it.crop.as_deref().map(parse_crop).transpose()?,
    };
    let rendered = blocking(shared, move |shared| {
        let pictures = match it.background {
            Some(_) => &shared.background_pictures,
            None => &shared.main_pictures,
        };
        lock(pictures).picture(&shared.recordings, time, it.within.into(), look)
    });
    Ok(rendered.await?.into_response())
}

async fn sound(State(shared): SharedState, InQuery(it): InQuery<Stretch>) -> Answer {
    let times = checked_stretch(it.from, it.to)?;
    let piece = blocking(shared, move |shared| sound::sound(shared, times));
    Ok(piece.await?.into_response())
}

#[derive(Deserialize)]
struct TextFields {
    at: Millis,
    q: Option<String>,
}

impl TextFields {
    fn checked(self) -> Result<(Millis, Query), Failure> {
        Ok((
            checked_time(self.at)?,
            Query::typed(&self.q.unwrap_or_default(), None),
        ))
    }
}

async fn indexed_text(State(shared): SharedState, InQuery(it): InQuery<TextFields>) -> Answer {
    let (time, query) = it.checked()?;
    as_json(shared, move |shared| {
        text::indexed_text(shared, time, &query)
    })
    .await
}

async fn read_text(State(shared): SharedState, InBody(it): InBody<TextFields>) -> Answer {
    let (time, query) = it.checked()?;
    as_json(shared, move |shared| text::read_text(shared, time, &query)).await
}

#[derive(Deserialize)]
struct SearchFields {
    #[serde(default)]
    q: String,
    from: Option<Millis>,
    to: Option<Millis>,
    app: Option<String>,
    limit: Option<usize>,
}

async fn search(State(shared): SharedState, InQuery(it): InQuery<SearchFields>) -> Answer {
    let mut query = Query::typed(&it.q, it.app.as_deref());
    let [from, to] = [it.from.unwrap_or(0), it.to.unwrap_or(Stretch::ALL.to - 1)];
    query.times = Stretch::new(checked_time(from)?, checked_time(to)?);
    let limit = it.limit.unwrap_or(DEFAULT_LIMIT).clamp(1, MAX_LIMIT);
    as_json(shared, move |shared| text::results(shared, &query, limit)).await
}

#[derive(Deserialize)]
struct ExportFields {
    from: Millis,
    to: Millis,
    format: String,
}

async fn export(State(shared): SharedState, InBody(it): InBody<ExportFields>) -> Answer {
    let times = checked_stretch(it.from, it.to)?;
    // Dropped with this future when the page gives up, which stops FFmpeg.
    let (_waiting, stop_requests) = crossbeam_channel::bounded(0);
    let download = blocking(shared, move |shared| {
        changes::export(shared, times, &it.format, &stop_requests)
    });
    Ok(download.await?.into_response())
}

async fn forget(State(shared): SharedState, InBody(it): InBody<Stretch>) -> Answer {
    let times = checked_stretch(it.from, it.to)?;
    as_json(shared, move |shared| changes::forget_stretch(shared, times)).await
}
