//! The capture thread, and the fan-out of its frames.
//!
//! One [`Capture`] serves any number of [`Feed`]s, each at its own rate; feeds
//! that are due together share one grab. With no feed the source is closed, and
//! nothing is grabbed or held. A feed can have a gate, whose closing ends it at once.
//!
//! Drop policy: a feed queues two frames. When it is full, the new frame is not
//! queued and counts as dropped; the newest one follows as soon as there is room.
//! No feed ever delays the thread or another feed.

mod capture;
mod composer;
mod feed;
mod pacer;
mod thread;
mod timestamp;

pub use capture::Capture;
pub use composer::CaptureSettings;
pub use feed::{Delivery, Feed};
pub use timestamp::Timestamp;
