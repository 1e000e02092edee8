//! Why a broadcast fails.

use crate::base::advice::Cure;
use crate::capture::CaptureError;
use crate::frame::OutOfMemory;
use crate::web::WebError;

/// Why a broadcast did not start, or ended early.
#[derive(Debug, thiserror::Error)]
pub enum BroadcastError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
    /// Holds a [`WebError::Listen`].
    #[error("{0} ({cure})", cure = Cure::ListenAddress)]
    Listen(WebError),
    #[error(transparent)]
    Web(WebError),
    #[error("the {0} thread stopped, which is a bug")]
    Thread(&'static str),
}

impl From<WebError> for BroadcastError {
    fn from(error: WebError) -> Self {
        match error {
            WebError::Listen { .. } => Self::Listen(error),
            _ => Self::Web(error),
        }
    }
}
