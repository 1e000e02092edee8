//! What the encoder thread needs of capture, so that a test can take its place.

use crossbeam_channel::Receiver;

use crate::base::fps::Fps;
use crate::capture::CaptureError;
use crate::pipeline::{Delivery, Feed};

/// Opens a feed at a rate. The screen is captured until the feed is dropped.
pub type Subscribe<F> = Box<dyn Fn(Fps) -> F + Send>;

/// The part of [`Feed`] that the encoder uses.
pub trait FrameFeed {
    /// The changed frames. It disconnects when capture fails.
    fn frames(&self) -> &Receiver<Delivery>;

    /// Why the frames ended.
    fn error(&self) -> CaptureError;

    /// How many changed frames did not fit in the queue since the last call.
    fn take_dropped(&self) -> u64;
}

impl FrameFeed for Feed {
    fn frames(&self) -> &Receiver<Delivery> {
        &self.frames
    }

    fn error(&self) -> CaptureError {
        Feed::error(self)
    }

    fn take_dropped(&self) -> u64 {
        Feed::take_dropped(self)
    }
}
