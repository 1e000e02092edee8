//! Hiding windows on X11: which parts of a grab may show a hidden window.
//!
//! A thread with a connection of its own follows every window, so that it learns even the names
//! that last for less than a frame. It sleeps until the server sends an event.
//!
//! There is no race with the pixels. After they were read, a round trip on that connection brings
//! every event from before the read, and the grab is covered wherever a hidden window was at any
//! time since before it. What ceases to be covered is read again, since the buffer keeps old rows.
//!
//! A screenshot beside a recording, or a recording after a reload, has a watcher of its own, which
//! begins with what an earlier one knows.
//!
//! | file | job |
//! |---|---|
//! | `hider` | what the source calls before and after each read |
//! | `thread` | the watcher's thread, and inheriting from earlier watchers |
//! | `watcher` | from events to the areas that must be covered |
//! | `tree`, `tree_updater`, `properties` | our copy of the server's windows |
//! | `hidden_windows`, `redraws` | which windows are hidden, and until when |
//! | `stale`, `effects` | where their pixels may be after they have left |

mod effects;
mod hidden_windows;
mod hider;
mod properties;
mod redraws;
mod region;
mod stale;
mod thread;
mod tree;
mod tree_updater;
mod watcher;

pub use hider::{Hider, check};
