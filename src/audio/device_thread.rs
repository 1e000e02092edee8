//! The thread that records one device into the mix buffer, and reconnects when it is lost.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use super::aligner::Aligner;
use super::choice::Device;
use super::error::SoundError;
use super::event::{Event, OnEvent};
use super::mix_buffer::MixBuffer;
use super::sample::{Sample, position_at};
use crate::base::clock::Clock;
use crate::base::gate::Permit;
use crate::base::threads::lock;

const RETRY_INTERVAL: Duration = Duration::from_millis(300);

/// Shows the user a message about a missing device.
pub type Warn = Arc<dyn Fn(&str) + Send + Sync>;

/// All that one device's thread works with.
pub struct DeviceThread {
    pub device: Device,
    /// The device's number in `buffer` and in `missing`.
    pub index: usize,
    /// The time of position 0.
    pub epoch: Instant,
    /// The thread ends when the buffer's owner drops it.
    pub buffer: Weak<Mutex<MixBuffer>>,
    /// The thread also ends when this is revoked.
    pub permit: Permit,
    pub warn: Warn,
    pub missing: Arc<[AtomicBool]>,
    pub clock: Clock,
}

impl DeviceThread {
    /// The thread's body. `record` opens the device and hands on its events. When it fails it
    /// is called again after a pause, and when it ends without an error, at once.
    pub fn run(
        self,
        mut record: impl FnMut(&Device, &Clock, OnEvent<'_>) -> Result<(), SoundError>,
    ) {
        while self.is_wanted() {
            let mut aligner = Aligner::new();
            let outcome = record(&self.device, &self.clock, &mut |event| {
                self.handle_event(event, &mut aligner)
            });
            aligner.fade_out(|position, samples| self.mix(position, samples));
            if let Err(error) = outcome {
                let Some(buffer) = self.buffer.upgrade() else {
                    return;
                };
                lock(&buffer).mark_missing(self.index);
                drop(buffer);
                self.warn_once(&error);
                self.clock.sleep(RETRY_INTERVAL);
            }
        }
    }

    fn is_wanted(&self) -> bool {
        self.buffer.strong_count() > 0 && !self.permit.is_revoked()
    }

    fn handle_event(&self, event: Event<'_>, aligner: &mut Aligner) -> ControlFlow<()> {
        if !self.is_wanted() {
            return ControlFlow::Break(());
        }
        match event {
            Event::Samples(block) => {
                aligner.push(block, |position, samples| self.mix(position, samples));
                if self.missing[self.index].swap(false, Ordering::Relaxed) {
                    tracing::info!("The sound from {} is back", self.device);
                }
            }
            Event::NextSampleAt(time) => aligner.observe(position_at(self.epoch, time)),
        }
        ControlFlow::Continue(())
    }

    fn mix(&self, position: i64, samples: &[Sample]) {
        if let Some(buffer) = self.buffer.upgrade() {
            lock(&buffer).add(self.index, position, samples);
        }
    }

    /// Warns, unless the device was already known to be missing.
    fn warn_once(&self, error: &SoundError) {
        if !self.missing[self.index].swap(true, Ordering::Relaxed) {
            let device = &self.device;
            (self.warn)(&format!(
                "silence is recorded until the sound from {device} returns: {error}"
            ));
        }
    }
}
