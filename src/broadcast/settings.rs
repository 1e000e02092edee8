//! What the user can set about a broadcast.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use super::updates::StillPhotos;
use crate::audio::DeviceChoice;
use crate::base::fps::Fps;
use crate::codec::jpeg::JpegSettings;
use crate::web::{PublicUrl, Tls};

/// The default address to listen on.
pub const LISTEN: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8642);
/// The default limit on viewers.
pub const MAX_VIEWERS: u16 = 256;

/// All settings of a broadcast but its token and what it captures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BroadcastSettings {
    pub listen: SocketAddr,
    /// The address that viewers use, if a proxy or a name stands before `listen`.
    pub public_url: Option<PublicUrl>,
    pub tls: Tls,
    pub max_viewers: usize,
    pub fps: Fps,
    /// Its size limit must be one that every picture can be brought within.
    pub jpeg: JpegSettings,
    pub still_photos: StillPhotos,
    /// The sound that viewers may hear.
    pub audio: Option<DeviceChoice>,
}
