//! Sorts the outputs' errors into the causes that the machine tells apart.

use super::machine::{Cause, Problem};
use crate::broadcast::BroadcastError;
use crate::capture::CaptureError;
use crate::record::RecordError;
use crate::web::WebError;

impl From<CaptureError> for Problem {
    fn from(error: CaptureError) -> Self {
        match error {
            CaptureError::Revoked => Problem::new(Cause::Interrupted, error),
            CaptureError::Declined => Problem::new(Cause::Declined, error),
            CaptureError::WindowClosed(_)
            | CaptureError::UnknownWindow(_)
            | CaptureError::SharedWindowGone => Problem::new(Cause::WindowGone, error),
            _ => Problem::new(Cause::Display, error),
        }
    }
}

impl From<RecordError> for Problem {
    fn from(error: RecordError) -> Self {
        match error {
            RecordError::Capture(error) => error.into(),
            RecordError::Resized(size) => Problem::new(Cause::Resized, size),
            RecordError::Create(_) | RecordError::Write { .. } => Problem::new(Cause::Disk, error),
            _ => Problem::new(Cause::Other, error),
        }
    }
}

impl From<BroadcastError> for Problem {
    fn from(error: BroadcastError) -> Self {
        match error {
            BroadcastError::Capture(error) => error.into(),
            _ => Problem::new(Cause::Other, error),
        }
    }
}

impl From<WebError> for Problem {
    fn from(error: WebError) -> Self {
        BroadcastError::from(error).into()
    }
}
