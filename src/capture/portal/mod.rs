//! Capture through the ScreenCast portal and PipeWire.
//!
//! The user chooses monitors or a window in the desktop's dialog, and those are all that we see.
//! A session lasts while something captures, so the desktop's indicator tells the truth, and the
//! stored token opens the next one without a dialog.

mod monitors;
mod placement;
mod request;
mod screenshot;
mod session;
mod streams;
mod token;
mod watch;
mod window;

pub use monitors::MonitorSource;
pub use screenshot::select;
pub use session::Session;
pub use window::WindowSource;

use ashpd::desktop::ResponseError;

use super::CaptureError;

impl From<ashpd::Error> for CaptureError {
    fn from(error: ashpd::Error) -> Self {
        match error {
            ashpd::Error::Response(ResponseError::Cancelled) => Self::Declined,
            other => Self::Portal(other.to_string()),
        }
    }
}
