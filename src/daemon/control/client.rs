//! The end of the socket that `deskreel ctl` uses.

use std::io::{self, ErrorKind};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::Duration;

use super::directory::{check_private, runtime_directory, socket_error, socket_path};
use super::error::ControlError;
use super::json_line;
use crate::daemon::protocol::{Reply, Request};
use crate::history::{CaptureControl, ForgetCapture};

/// The longest wait for a status. Other requests have no limit, since they may wait for the user.
const STATUS_TIMEOUT: Duration = Duration::from_secs(10);

/// Sends `request` to the daemon, and waits until it is done.
pub fn send(request: Request) -> Result<Reply, ControlError> {
    check_private(&runtime_directory())?;
    let stream = UnixStream::connect(socket_path()).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound | ErrorKind::ConnectionRefused => ControlError::NotRunning,
        _ => socket_error(cause),
    })?;
    if request == Request::Status {
        let timeout = Some(STATUS_TIMEOUT);
        stream.set_read_timeout(timeout).map_err(socket_error)?;
    }
    json_line::write(&stream, &request).map_err(socket_error)?;
    json_line::read(stream).map_err(|cause| match cause.kind() {
        ErrorKind::UnexpectedEof | ErrorKind::WouldBlock => {
            socket_error(io::Error::other("the daemon gave no answer"))
        }
        _ => socket_error(cause),
    })
}

/// The way by which a forget reaches the daemon, if one runs.
pub fn capture_control() -> CaptureControl {
    Arc::new(
        |ForgetCapture {
             until,
             closes_segment,
         }| {
            match send(Request::Forget {
                until,
                closes_segment,
            }) {
                Ok(reply) => reply.error.map_or(Ok(()), Err),
                Err(ControlError::NotRunning) => Ok(()),
                Err(error) => Err(error.to_string()),
            }
        },
    )
}
