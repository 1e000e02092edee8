//! The capture thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};

use super::composer::{CaptureSettings, Composer};
use super::feed::{self, Feed, Subscriber};
use crate::base::fps::Fps;
use crate::base::threads::{self, lock};
use crate::capture::{self, CaptureError};
use crate::frame::Frame;

/// A handle on the thread, which ends when the last handle is dropped. It is
/// never joined: a frozen display must not keep a recording from ending.
#[derive(Clone)]
pub struct Capture {
    joining: Sender<Subscriber>,
    thread: Thread,
    busy: Arc<Busy>,
}

/// Since when the thread has been at one grab, if it is.
type Busy = Mutex<Option<Instant>>;

impl Capture {
    /// Starts the thread. The source is opened by the first feed.
    pub fn start(settings: CaptureSettings) -> Result<Self, CaptureError> {
        let (joining, arrivals) = bounded(16);
        let busy = Arc::<Busy>::default();
        let theirs = busy.clone();
        let handle = threads::spawn("capture", move || run(settings, &arrivals, &theirs))
            .map_err(|error| CaptureError::Thread(error.to_string()))?;
        let thread = handle.thread().clone();
        Ok(Self {
            joining,
            thread,
            busy,
        })
    }

    /// How long the thread has been at its present grab: long, if the display is frozen.
    pub fn busy_for(&self) -> Duration {
        lock(&self.busy).map_or(Duration::ZERO, |since| since.elapsed())
    }

    /// The picture now.
    pub fn snapshot(&self) -> Result<Arc<Frame>, CaptureError> {
        Ok(self.subscribe(Fps::ONE).first()?.frame)
    }

    /// A feed whose first frame comes at once, and the others at most at `fps`.
    pub fn subscribe(&self, fps: Fps) -> Feed {
        let (subscriber, feed) = feed::channel(fps, self.thread.clone());
        if let Err(refused) = self.joining.try_send(subscriber) {
            let error = CaptureError::Thread("it no longer answers".to_owned());
            refused.into_inner().fail(&error);
        }
        self.thread.unpark();
        feed
    }
}

fn run(mut settings: CaptureSettings, arrivals: &Receiver<Subscriber>, busy: &Busy) {
    for first in arrivals {
        let mut subscribers = vec![first];
        *lock(busy) = Some(Instant::now());
        // A panic fails the feeds that there are, but not those to come.
        let served = catch_unwind(AssertUnwindSafe(|| {
            serve(&mut settings, arrivals, &mut subscribers, busy)
        }));
        *lock(busy) = None;
        if let Ok(Err(error)) = served {
            tracing::debug!(%error, "capture failed");
            subscribers.into_iter().for_each(|one| one.fail(&error));
        }
    }
}

/// Holds the source open for as long as anyone wants its frames.
fn serve(
    settings: &mut CaptureSettings,
    arrivals: &Receiver<Subscriber>,
    subscribers: &mut Vec<Subscriber>,
    busy: &Busy,
) -> Result<(), CaptureError> {
    let mut source = capture::open(&settings.source)?;
    // The next time it is the same window, whichever is active then.
    settings.source.target = source.target();
    let mut composer = Composer::new(settings);
    while let Some(due) = subscribers.iter().map(Subscriber::due).min() {
        *lock(busy) = None;
        // Waiting on the channel would spin first, which shows on a still screen.
        if arrivals.is_empty() && subscribers.iter().all(Subscriber::is_wanted) {
            thread::park_timeout(due.saturating_duration_since(Instant::now()));
        }
        match arrivals.try_recv() {
            Ok(subscriber) => subscribers.push(subscriber),
            Err(TryRecvError::Empty) if Instant::now() < due => {
                subscribers.retain(Subscriber::is_wanted);
                continue;
            }
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => {
                return Err(CaptureError::Thread("it was shut down".to_owned()));
            }
        }
        subscribers.retain(Subscriber::is_wanted);
        if subscribers.is_empty() {
            break;
        }
        let began = Instant::now();
        *lock(busy) = Some(began);
        let grab = source.grab()?;
        let ended = Instant::now();
        let frame = grab.map(|grab| composer.compose(&grab)).transpose()?;
        tracing::trace!(grab = ?ended - began, compose = ?ended.elapsed(), "grabbed");
        for subscriber in subscribers.iter_mut() {
            subscriber.introduce(|| source.subject());
            subscriber.offer(frame.as_ref(), began, ended);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::{Backend, SourceSettings, Target};

    fn demo(target: Target) -> Capture {
        let (backend, cursor) = (Backend::Demo, false);
        let source = SourceSettings {
            backend,
            target,
            cursor,
        };
        Capture::start(source.into()).unwrap()
    }

    #[test]
    fn a_feed_that_nobody_reads_holds_back_no_other() {
        let (capture, fps) = (demo(Target::Primary), Fps::new(100, 1).unwrap());
        let (stalled, healthy) = (capture.subscribe(fps), capture.subscribe(fps));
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
