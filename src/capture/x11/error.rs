//! Turns x11rb's errors into ours.

use x11rb::errors::{ConnectionError, ReplyError, ReplyOrIdError};

use crate::capture::error::CaptureError;

impl From<ConnectionError> for CaptureError {
    fn from(error: ConnectionError) -> Self {
        Self::Lost(match error {
            ConnectionError::IoError(_) => "the X server closed the connection".to_owned(),
            other => other.to_string(),
        })
    }
}

impl From<ReplyOrIdError> for CaptureError {
    fn from(error: ReplyOrIdError) -> Self {
        match error {
            ReplyOrIdError::ConnectionError(error) => error.into(),
            ReplyOrIdError::X11Error(error) => {
                let request = error.request_name.unwrap_or("a request");
                Self::Refused(format!("{:?} error in {request}", error.error_kind))
            }
            ReplyOrIdError::IdsExhausted => Self::Refused(error.to_string()),
        }
    }
}

impl From<ReplyError> for CaptureError {
    fn from(error: ReplyError) -> Self {
        ReplyOrIdError::from(error).into()
    }
}

/// The reply, or `None` if the server refused the request, which a caller can often work around.
/// Only a lost connection is an error.
pub fn unless_refused<T>(reply: Result<T, ReplyError>) -> Result<Option<T>, CaptureError> {
    match reply {
        Ok(reply) => Ok(Some(reply)),
        Err(ReplyError::ConnectionError(error)) => Err(error.into()),
        Err(ReplyError::X11Error(error)) => {
            tracing::debug!(?error.error_kind, error.request_name, "the X server refused");
            Ok(None)
        }
    }
}
