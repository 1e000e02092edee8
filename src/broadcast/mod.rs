//! The live broadcast.
//!
//! ```text
//! feed ─► encoder thread ─┬─► the newest whole JPEG ─► /stream.mjpg, /snapshot.jpg
//!          encodes once   └─► the patch stack ───────► /ws
//!                ▲                (`Shared`)            server thread (`web`)
//!                └──────────── who is watching ─────────────┘
//! ```
//!
//! Drop policy: there is no queue for a viewer. Only the present picture is kept, and a
//! viewer takes what it lacks of that whenever it is ready. So a slow viewer skips
//! pictures, and costs nobody else time or memory.

mod encoder;
mod error;
mod handle;
mod http;
mod metrics;
mod patch_stack;
mod protocol;
mod settings;
mod shared;

pub use error::BroadcastError;
pub use handle::{Broadcast, ViewerCounter};
#[cfg(any(fuzzing, test))]
pub use protocol::FromViewer;
pub use settings::{BroadcastSettings, LISTEN, MAX_VIEWERS};
