//! Why a site cannot be served.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

/// Why a server did not start, or ended early.
#[derive(Debug, thiserror::Error)]
pub enum WebError {
    /// The message names no option, since each site has its own for the address.
    #[error("cannot listen on {address}: {cause}; {}", listen_advice(.cause))]
    Listen {
        address: SocketAddr,
        cause: io::Error,
    },
    #[error("cannot use {path} as the {role}: {problem}")]
    File {
        path: PathBuf,
        /// `token`, `certificate` or `key`.
        role: &'static str,
        problem: String,
    },
    #[error("cannot start the server: {0}")]
    Start(String),
}

impl WebError {
    /// A failure to start that the user can do little about, such as a lack of threads.
    pub fn start(cause: impl std::fmt::Display) -> Self {
        Self::Start(cause.to_string())
    }
}

fn listen_advice(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => "stop the program that has the port, or choose another",
        io::ErrorKind::PermissionDenied => "choose a port above 1023",
        _ => "choose an address of this machine",
    }
}
