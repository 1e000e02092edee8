//! The forms of an answer and of a failure.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use crate::archive::ArchiveError;
use crate::history::error::HistoryError;

/// A request that was not answered, as its status and its JSON.
pub struct Failure(pub StatusCode, pub Value);

impl Failure {
    /// The failure of a request that makes no sense.
    pub fn bad_request(text: impl ToString) -> Self {
        Self(StatusCode::BAD_REQUEST, json!({"error": text.to_string()}))
    }

    /// A failure on our side.
    pub fn internal(text: impl ToString) -> Self {
        let status = StatusCode::INTERNAL_SERVER_ERROR;
        Self(status, json!({"error": text.to_string()}))
    }
}

impl From<HistoryError> for Failure {
    fn from(error: HistoryError) -> Self {
        Self::internal(error)
    }
}

impl From<ArchiveError> for Failure {
    fn from(error: ArchiveError) -> Self {
        match error {
            ArchiveError::NotRecorded { .. } | ArchiveError::Empty(_) => {
                Self(StatusCode::NOT_FOUND, json!({"error": error.to_string()}))
            }
            _ => Self::internal(error),
        }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, json_response(&self.1)).into_response()
    }
}

/// A response with `value`.
pub fn json_response(value: &Value) -> Response {
    (
        [(header::CONTENT_TYPE, "application/json")],
        value.to_string(),
    )
        .into_response()
}
