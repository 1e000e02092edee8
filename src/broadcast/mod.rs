//! The live broadcast.
//!
//! ```text
//! feed ─► encoder thread ─┬─► the newest whole JPEG ─► /stream.mjpg, /snapshot.jpg
//!          encodes once   ├─► the patch stack ───────► /ws
//!                         └─► the log of updates ────► /ws?version=2
//! devices ─► sound thread ──► the last packets ──────► /ws?version=2
//!                ▲                (`Shared`)            server thread (`web`)
//!                └──────────── who is watching ─────────────┘
//! ```
//!
//! Drop policy: there is no queue for a viewer. Only the present picture and the last moments are
//! kept, and a viewer takes what it lacks of those whenever it is ready. So a slow viewer skips
//! pictures, and costs nobody else time or memory.

mod encoder;
mod error;
mod handle;
mod http;
mod jpeg_areas;
mod messages;
mod metrics;
mod patch_stack;
mod protocol;
mod settings;
mod shared;
mod sound;
mod sound_channel;
mod updates;

pub use error::BroadcastError;
pub use handle::{Broadcast, ViewerCounter};
#[cfg(any(fuzzing, test))]
pub use protocol::FromViewer;
pub use settings::{BroadcastSettings, LISTEN, MAX_VIEWERS};
pub use updates::StillPhotos;
