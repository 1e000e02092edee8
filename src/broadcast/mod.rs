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
mod error;
mod handle;
mod http;
mod hub;
mod metrics;
mod protocol;
mod studio;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

pub use error::BroadcastError;
pub use handle::{Broadcast, ViewerCounter};
#[cfg(any(fuzzing, test))]
pub use protocol::FromViewer;

use crate::base::fps::Fps;
use crate::codec::jpeg::JpegSettings;
use crate::web::{PublicUrl, Tls};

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
