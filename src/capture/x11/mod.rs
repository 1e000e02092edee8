//! Capture from an X server.
//!
//! | extension | gives | without it |
//! |---|---|---|
//! | MIT-SHM | pixels written straight into our memory | `GetImage` through the socket |
//! | DAMAGE | where to look | every grab reads everything |
//! | XFIXES | the cursor, and regions for DAMAGE | no cursor |
//! | XInput | word that the pointer moves | every grab asks where it is |
//! | RANDR | monitors | the screen is one monitor |
//! | Composite | a window's own pixels | whatever covers it shows |

mod damage;
mod display;
mod hide;
mod mirror;
mod pointer;
mod screen;
mod select;
mod shm;
mod source;
mod text;
mod window;
mod window_list;
mod window_mark;

pub use display::Display;
pub use hide::check as check_hiding;
pub use select::select;
pub use source::X11Source;
pub use window_list::windows;

use x11rb::errors::{ConnectionError, ReplyError, ReplyOrIdError};

use super::CaptureError;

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

/// Tells the server's "no", which a caller can often work around, from a lost
/// connection, which it cannot.
fn granted<T>(reply: Result<T, ReplyError>) -> Result<Option<T>, CaptureError> {
    match reply {
        Ok(reply) => Ok(Some(reply)),
        Err(ReplyError::ConnectionError(error)) => Err(error.into()),
        Err(ReplyError::X11Error(error)) => {
            tracing::debug!(?error.error_kind, error.request_name, "the X server refused");
            Ok(None)
        }
    }
}
