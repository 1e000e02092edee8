//! The capture thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};

use super::composer::{CaptureSettings, Composer};
use super::feed::{self, Feed, Subscriber};
use crate::base::fps::Fps;
use crate::base::gate::Gate;
use crate::base::threads::{self, lock};
use crate::base::waker::Waker;
use crate::capture::consent::Consent;
use crate::capture::{CaptureError, IdleUntil, Opener, Target};
use crate::frame::Frame;

/// A handle on the thread, which ends when the last handle is dropped. It is
/// never joined: a frozen display must not keep a recording from ending.
#[derive(Clone)]
pub struct Capture {
    joining: Sender<Subscriber>,
    shared: Arc<Shared>,
    /// This handle's feeds end when it closes.
    gate: Gate,
}

struct Shared {
    settings: CaptureSettings,
    bell: Arc<Waker>,
    /// Since when the thread has been at one grab, if it is.
    busy: Mutex<Option<Instant>>,
    /// The target as it was last found: for the active window, which one that was.
    found: Mutex<Target>,
    consent: Arc<Consent>,
}

impl Capture {
    /// Starts the thread. The source is opened by the first feed.
    pub fn start(settings: CaptureSettings) -> Result<Self, CaptureError> {
        let target = settings.source.target.clone();
        Self::start_at(target, settings, Arc::default())
    }

    /// A capture with other `settings`, for which the user's answers to this one hold.
    /// If they name the same target, it stays with the window that this one has found.
    pub fn successor(&self, settings: CaptureSettings) -> Result<Self, CaptureError> {
        let (old, new) = (&self.settings().source, &settings.source);
        let target = match old.target == new.target && old.backend == new.backend {
            true => lock(&self.shared.found).clone(),
            false => new.target.clone(),
        };
        Self::start_at(target, settings, self.shared.consent.clone())
    }

    /// Like [`Capture::successor`], but it looks for its target anew.
    pub fn fresh_successor(&self, settings: CaptureSettings) -> Result<Self, CaptureError> {
        let target = settings.source.target.clone();
        Self::start_at(target, settings, self.shared.consent.clone())
    }

    fn start_at(
        target: Target,
        settings: CaptureSettings,
        consent: Arc<Consent>,
    ) -> Result<Self, CaptureError> {
        let (joining, arrivals) = bounded(16);
        let failed = |error: std::io::Error| CaptureError::Thread(error.to_string());
        let mut source = settings.source.clone();
        source.target = target.clone();
        let shared = Arc::new(Shared {
            settings,
            bell: Waker::new().map_err(failed)?.into(),
            busy: Mutex::default(),
            found: Mutex::new(target),
            consent,
        });
        let theirs = shared.clone();
        threads::spawn("capture", move || {
            let opener = Opener::new(source, theirs.consent.clone());
            run(&theirs, opener, &arrivals)
        })
        .map_err(failed)?;
        Ok(Self {
            joining,
            shared,
            gate: Gate::default(),
        })
    }

    /// A handle on the same capture whose feeds get nothing that is grabbed while `gate` is closed.
    pub fn with_gate(&self, gate: Gate) -> Self {
        Self {
            gate,
            ..self.clone()
        }
    }

    pub fn gate(&self) -> &Gate {
        &self.gate
    }

    pub fn settings(&self) -> &CaptureSettings {
        &self.shared.settings
    }

    pub fn consent(&self) -> &Consent {
        &self.shared.consent
    }

    /// How long the thread has been at its present grab: long, if the display is frozen.
    pub fn busy_for(&self) -> Duration {
        lock(&self.shared.busy).map_or(Duration::ZERO, |since| since.elapsed())
    }

    /// The picture now.
    pub fn snapshot(&self) -> Result<Arc<Frame>, CaptureError> {
        // At this rate, so that a source that others use slowly has a recent picture.
        Ok(self.subscribe(Fps::FIVE).first()?.frame)
    }

    /// A feed whose first frame comes at once, and the others at most at `fps`.
    pub fn subscribe(&self, fps: Fps) -> Feed {
        let (subscriber, feed) = feed::channel(fps, self.shared.bell.clone(), self.gate.permit());
        // The queue is full when earlier feeds have given up on a frozen display.
        if let Err(refused) = self.joining.try_send(subscriber) {
            refused.into_inner().fail(&CaptureError::Timeout);
        }
        self.shared.bell.wake();
        feed
    }
}

fn run(shared: &Shared, mut opener: Opener, arrivals: &Receiver<Subscriber>) {
    let busy = &shared.busy;
    for first in arrivals.iter().filter(Subscriber::is_wanted) {
        let mut subscribers = vec![first];
        *lock(busy) = Some(Instant::now());
        // A panic fails the feeds that there are, but not those to come.
        let served = catch_unwind(AssertUnwindSafe(|| {
            serve(shared, &mut opener, arrivals, &mut subscribers)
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
    shared: &Shared,
    opener: &mut Opener,
    arrivals: &Receiver<Subscriber>,
    subscribers: &mut Vec<Subscriber>,
) -> Result<(), CaptureError> {
    let Shared {
        settings,
        bell,
        busy,
        ..
    } = shared;
    if !settings.masks.is_empty() {
        opener.check_maskable()?;
    }
    let mut source = opener.open(fastest(subscribers))?;
    *lock(&shared.found) = source.target();
    let mut composer = Composer::new(settings);
    // The last frame, unless the screen changes in every slot: a lull would then only add a wake-up.
    let (mut resting, mut has_skipped) = (None, false);
    while let Some(due) = subscribers.iter().map(Subscriber::due).min() {
        *lock(busy) = None;
        if arrivals.is_empty() && subscribers.iter().all(Subscriber::is_wanted) {
            let may_rest =
                resting.is_some_and(|version| subscribers.iter().all(|one| one.has(version)));
            let lull = may_rest.then(|| source.idle_until()).transpose()?.flatten();
            match lull.filter(|lull| lull.until > due.max(Instant::now())) {
                Some(lull) => {
                    sleep_through(lull, subscribers, bell);
                    has_skipped |= subscribers.iter().all(|one| one.due() > due);
                    continue;
                }
                None => bell.wait(due, None),
            }
        }
        match arrivals.try_recv() {
            Ok(subscriber) => subscribers.push(subscriber),
            Err(TryRecvError::Empty) if Instant::now() < due => {
                subscribers.retain(Subscriber::is_wanted);
                if !subscribers.is_empty() {
                    source.set_rate(fastest(subscribers));
                }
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
        source.set_rate(fastest(subscribers));
        let grab = source.grab()?;
        let ended = Instant::now();
        let is_quiet = std::mem::take(&mut has_skipped)
            || grab.as_ref().is_some_and(|grab| grab.damage.is_empty());
        let frame = grab.map(|grab| composer.compose(&grab)).transpose()?;
        resting = frame
            .as_ref()
            .filter(|_| is_quiet && !settings.timestamp)
            .map(|frame| frame.version());
        tracing::trace!(grab = ?ended - began, compose = ?ended.elapsed(), "grabbed");
        for subscriber in subscribers.iter_mut() {
            subscriber.introduce(|| source.description());
            subscriber.offer(frame.as_ref(), began, ended);
        }
    }
    Ok(())
}

fn fastest(subscribers: &[Subscriber]) -> Fps {
    let rates = subscribers.iter().map(Subscriber::fps);
    rates.max().unwrap_or(Fps::ONE)
}

/// Sleeps until the lull ends or the bell rings, and lets the slots of that time go.
fn sleep_through(lull: IdleUntil<'_>, subscribers: &mut [Subscriber], bell: &Waker) {
    let limit = subscribers.iter().map(|one| one.due_from(lull.until)).min();
    bell.wait(limit.unwrap_or(lull.until), Some(lull.socket));
    let end = lull.until.min(Instant::now());
    subscribers.iter_mut().for_each(|one| one.skip_to(end));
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
            hide: Vec::new(),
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
