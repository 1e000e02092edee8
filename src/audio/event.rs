//! What a device's stream hands to the thread that records it.

use std::ops::ControlFlow;
use std::time::Instant;

use super::sample::Sample;

/// Sound, or a measurement of its timing.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// The samples that follow those before.
    Samples(&'a [Sample]),
    /// The next sample to come sounded, or will sound, at this time.
    NextSampleAt(Instant),
}

/// Takes each event of a stream, and returns `Break` to close the stream.
pub type OnEvent<'a> = &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>;
