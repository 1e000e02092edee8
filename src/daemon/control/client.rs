//! The end of the socket that `deskreel ctl` uses.

use std::io::{self, ErrorKind};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use super::directory::{check_private, runtime_directory, socket_error, socket_path};
use super::error::ControlError;
use super::json_line;
use crate::daemon::protocol::{Reply, Request};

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
