//! Reads the fields of a request, and checks its times.

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use serde::de::DeserializeOwned;
use serde_json::json;

use super::reply::Failure;
use crate::archive::{Millis, Stretch};

const MAX_BODY_BYTES: usize = 16_384;

/// The fields in a request's query.
pub struct InQuery<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for InQuery<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Failure> {
        let parsed = axum::extract::Query::try_from_uri(&parts.uri);
        Ok(Self(parsed.map_err(Failure::bad_request)?.0))
    }
}

/// The fields in a request's JSON. No form on another site can send that type.
pub struct InBody<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for InBody<T> {
    type Rejection = Failure;

    async fn from_request(request: Request, _: &S) -> Result<Self, Failure> {
        let media_type = request.headers().get(header::CONTENT_TYPE);
        if !media_type.is_some_and(|it| it.as_bytes().starts_with(b"application/json")) {
            let problem = json!({"error": "send the type application/json"});
            return Err(Failure(StatusCode::UNSUPPORTED_MEDIA_TYPE, problem));
        }
        let bytes = axum::body::to_bytes(request.into_body(), MAX_BODY_BYTES).await;
        let parsed = serde_json::from_slice(&bytes.map_err(Failure::bad_request)?);
        Ok(Self(parsed.map_err(Failure::bad_request)?))
    }
}

/// `time`, if it is one that a recording can have. Sums of such times do not overflow.
pub fn checked_time(time: Millis) -> Result<Millis, Failure> {
    let problem = || Failure::bad_request("a time is in milliseconds since 1970");
    Stretch::ALL
        .contains(time)
        .then_some(time)
        .ok_or_else(problem)
}

/// The stretch between two such times, which have to be in order.
pub fn checked_stretch(from: Millis, to: Millis) -> Result<Stretch, Failure> {
    match checked_time(from)? < checked_time(to)? {
        true => Ok(Stretch::new(from, to)),
        false => Err(Failure::bad_request(
            "the stretch would end before it begins",
        )),
    }
}
