//! Turns the portal's errors into ours.

use ashpd::desktop::ResponseError;

use crate::capture::error::CaptureError;

impl From<ashpd::Error> for CaptureError {
    fn from(error: ashpd::Error) -> Self {
        match error {
            ashpd::Error::Response(ResponseError::Cancelled) => Self::Declined,
            other => Self::Portal(other.to_string()),
        }
    }
}
