//! The live broadcast.
//!
//! ```text
//! feed ─► studio thread ─┬─► the newest whole JPEG ─► /stream.mjpg, /snapshot.jpg
//!          encodes once  └─► the board of patches ──► /ws
//!                ▲                     (the hub)        server thread (tokio)
//!                └──────────── who is watching ─────────────┘
//! ```
//!
//! Drop policy: there is no queue for a viewer. The hub holds only the present
//! picture, and a viewer takes what it lacks of that whenever it is ready. So a
//! slow one skips pictures, and costs nobody else time or memory.

mod board;
mod credentials;
mod handle;
mod http;
mod hub;
mod link;
mod metrics;
mod protocol;
mod studio;
mod tls;
mod token;

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

pub use credentials::Credentials;
pub use handle::{Audience, Broadcast};
pub use link::PublicUrl;
#[cfg(any(fuzzing, test))]
pub use protocol::FromViewer;
pub use tls::Tls;
pub use token::Token;

use crate::base::advice::Cure;
use crate::base::fps::Fps;
use crate::capture::CaptureError;
use crate::codec::jpeg::JpegSettings;

/// The defaults.
pub const LISTEN: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8642);
pub const MAX_VIEWERS: u16 = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BroadcastSettings {
    pub listen: SocketAddr,
    /// The address that viewers use, if a proxy or a name stands before `listen`.
    pub public_url: Option<PublicUrl>,
    pub tls: Tls,
    pub max_viewers: usize,
    pub fps: Fps,
    /// With a limit that can be met.
    pub jpeg: JpegSettings,
}

/// Why a broadcast did not start, or ended early.
#[derive(Debug, thiserror::Error)]
pub enum BroadcastError {
    #[error(transparent)]
    Capture(#[from] CaptureError),
    #[error("cannot listen on {address}: {cause}; {} ({})", listening_cure(.cause), Cure::ListenAddress)]
    Listen {
        address: SocketAddr,
        cause: io::Error,
    },
    #[error("cannot use {path} as the {role}: {problem}")]
    File {
        path: PathBuf,
        role: &'static str,
        problem: String,
    },
    #[error("cannot start the server: {0}")]
    Start(String),
    #[error("the {0} thread stopped, which is a bug")]
    Thread(&'static str),
}

impl BroadcastError {
    fn start(cause: impl std::fmt::Display) -> Self {
        Self::Start(cause.to_string())
    }
}

fn listening_cure(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => "stop the program that has the port, or choose another",
        io::ErrorKind::PermissionDenied => "choose a port above 1023",
        _ => "choose an address of this machine",
    }
}
