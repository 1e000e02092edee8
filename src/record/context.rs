//! What the encoder thread and the writer thread of one recording share.

use std::sync::{Arc, Mutex};

use super::progress::Progress;
use super::rate_limiter::RateLimiter;
use super::settings::RecordSettings;
use crate::base::clock::Clock;

/// Each thread has a clone.
#[derive(Clone)]
pub struct Context {
    pub settings: RecordSettings,
    pub clock: Clock,
    /// The encoder thread counts new pictures against it, and the writer thread repeats.
    pub rate_limiter: Arc<Mutex<RateLimiter>>,
    pub progress: Arc<Progress>,
}
