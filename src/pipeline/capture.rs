//! The handle through which outputs use the capture thread.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};

use super::composer::CaptureSettings;
use super::feed::{self, Feed, Subscriber};
use super::thread::{self, Shared};
use crate::base::clock::Clock;
use crate::base::fps::Fps;
use crate::base::gate::Gate;
use crate::base::threads::{self, lock};
use crate::capture::consent::Consent;
use crate::capture::{CaptureError, Opener, Target};
use crate::frame::Frame;

/// How many new feeds may wait for the thread. More fail at once.
const MAX_NEW_SUBSCRIBERS: usize = 16;

/// A handle on the thread, which ends when the last handle is dropped. It is
/// never joined: a frozen display must not keep a recording from ending.
#[derive(Clone)]
pub struct Capture {
    new_subscribers: Sender<Subscriber>,
    shared: Arc<Shared>,
    consent: Arc<Consent>,
    /// This handle's feeds end when it closes.
    gate: Gate,
}

impl Capture {
    /// Starts the thread. The source is opened by the first feed.
    pub fn start(settings: CaptureSettings) -> Result<Self, CaptureError> {
        let target = settings.source.target.clone();
        Self::start_at(target, settings, Arc::default())
    }

    /// Starts a capture with other `settings`, for which the user's answers to this one hold.
    /// If they name the same target, it stays with the window that this one has found.
    pub fn successor(&self, settings: CaptureSettings) -> Result<Self, CaptureError> {
        let old = &self.settings().source;
        let new = &settings.source;
        let target = match old.target == new.target && old.backend == new.backend {
            true => self.found_target(),
            false => new.target.clone(),
        };
        Self::start_at(target, settings, self.consent.clone())
    }

    /// Like [`Capture::successor`], but it looks for its target anew.
    pub fn fresh_successor(&self, settings: CaptureSettings) -> Result<Self, CaptureError> {
        let target = settings.source.target.clone();
        Self::start_at(target, settings, self.consent.clone())
    }

    /// Starts a thread that captures `target` in place of the one that `settings` name.
    fn start_at(
        target: Target,
        settings: CaptureSettings,
        consent: Arc<Consent>,
    ) -> Result<Self, CaptureError> {
        let failed = |error: std::io::Error| CaptureError::Thread(error.to_string());
        let mut source = settings.source.clone();
        source.target = target.clone();
        let (sender, new_subscribers) = bounded(MAX_NEW_SUBSCRIBERS);
        let shared = Arc::new(Shared::new(settings, target, Clock::system()).map_err(failed)?);
        let handle = Self {
            new_subscribers: sender,
            shared: shared.clone(),
            consent: consent.clone(),
            gate: Gate::default(),
        };
        threads::spawn("capture", move || {
            let mut opener = Opener::new(source, consent);
            thread::run(&shared, &new_subscribers, |fps| {
                if !shared.settings.masks.is_empty() {
                    opener.check_maskable()?;
                }
                opener.open(fps)
            });
        })
        .map_err(failed)?;
        Ok(handle)
    }

    /// A handle on the same capture whose feeds get nothing that is grabbed while `gate` is closed.
    pub fn with_gate(&self, gate: Gate) -> Self {
        Self {
            gate,
            ..self.clone()
        }
    }

    /// The gate of this handle's feeds. Unless one was given, nobody closes it.
    pub fn gate(&self) -> &Gate {
        &self.gate
    }

    /// The settings that it was started with.
    pub fn settings(&self) -> &CaptureSettings {
        &self.shared.settings
    }

    /// The target as the source last found it: a window by its id, a monitor by its name.
    pub fn found_target(&self) -> Target {
        lock(&self.shared.found_target).clone()
    }

    /// What the user has answered to the desktop's dialog, for this capture and its successors.
    pub fn consent(&self) -> &Consent {
        &self.consent
    }

    /// How long the thread has been at its present grab: long, if the display is frozen.
    pub fn busy_for(&self) -> Duration {
        self.shared.busy_for()
    }

    /// Waits for one frame of the screen as it is now.
    pub fn snapshot(&self) -> Result<Arc<Frame>, CaptureError> {
        // The rate makes a source that other feeds use slowly deliver a recent picture.
        Ok(self.subscribe(Fps::FIVE).first()?.frame)
    }

    /// A feed whose first frame comes at once, and the others at most at `fps`.
    pub fn subscribe(&self, fps: Fps) -> Feed {
        let (subscriber, feed) = feed::channel(fps, self.shared.waker.clone(), self.gate.permit());
        // The queue is full when earlier feeds have given up on a frozen display.
        if let Err(refused) = self.new_subscribers.try_send(subscriber) {
            refused.into_inner().fail(&CaptureError::Timeout);
        }
        self.shared.waker.wake();
        feed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::{Backend, SourceSettings, Target};

    fn demo(target: Target) -> Capture {
        let source = SourceSettings {
            backend: Backend::Demo,
            target,
            cursor: false,
            hide: Vec::new(),
        };
        Capture::start(source.into()).unwrap()
    }

    #[test]
    fn a_feed_that_nobody_reads_holds_back_no_other() {
        let capture = demo(Target::Primary);
        let fps = Fps::new(100, 1).unwrap();
        let stalled = capture.subscribe(fps);
        let healthy = capture.subscribe(fps);
        let slots: Vec<_> = (0..20).map(|_| healthy.first().unwrap().slot).collect();
        assert!(slots.is_sorted_by(|a, b| a < b), "{slots:?}");
        assert_eq!(stalled.frames.len(), 2);
        assert!(stalled.take_dropped() >= 10);
    }

    #[test]
    fn every_feed_learns_why_the_source_does_not_open() {
        let capture = demo(Target::monitor("HDMI-9"));
        for _ in 0..2 {
            let error = capture.subscribe(Fps::new(1, 1).unwrap()).first().err();
            assert!(matches!(error, Some(CaptureError::UnknownMonitor { .. })));
        }
    }
}
