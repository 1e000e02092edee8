//! The user's private directory, which holds the socket and is gone when they log out.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::error::ControlError;

/// The directory of the socket, and of the state that is saved for this login.
pub fn runtime_directory() -> PathBuf {
    let fallback = || format!("/tmp/deskreel-{}", rustix::process::geteuid().as_raw()).into();
    dirs::runtime_dir().map_or_else(fallback, |runtime| runtime.join("deskreel"))
}

/// Where the daemon listens.
pub fn socket_path() -> PathBuf {
    runtime_directory().join("control.sock")
}

/// The error for an operation on the socket or its directory that failed with `cause`.
pub fn socket_error(cause: io::Error) -> ControlError {
    ControlError::Io {
        path: runtime_directory(),
        cause,
    }
}

/// Fails unless `directory` exists and only this user can reach it. In `/tmp`, another user could
/// have made it first.
pub fn check_private(directory: &Path) -> Result<(), ControlError> {
    match directory.symlink_metadata() {
        Err(_) => Err(ControlError::NotRunning),
        Ok(found)
            if found.is_dir()
                && found.uid() == rustix::process::geteuid().as_raw()
                && found.mode() & 0o077 == 0 =>
        {
            Ok(())
        }
        Ok(_) => Err(ControlError::NotPrivate(directory.to_owned())),
    }
}
